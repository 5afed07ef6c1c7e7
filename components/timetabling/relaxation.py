"""Searching among timetables that leave events out."""

from __future__ import annotations

from typing import Annotated

import numpy as np

from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Search
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Snapshot
from slsrace.components.jit.jit import Array
from slsrace.components.kernels.runner import Survey
from slsrace.components.searches.temperatures import Temperature
from slsrace.components.timetabling.schedule import Schedule

# Of the mean event's size, for each slice that an overdue event stays out. It soon makes another give way.
_SURCHARGE = 0.05


@component
class Relaxed(Search):
    """Let a search leave events unplaced for a while, which frees a timetable that is too tight to move.

    The result is the best timetable by the true cost. When the share s of the budget is spent, an unplaced
    event costs

        price x rise^s x ((1 - evenness) x its students + evenness x the mean event's students)

    Args:
        search: Minimises the soft cost plus those prices.
        price: For each student, at the start.
        rise: The factor by which the price grows over the budget.
        evenness: How far all events cost alike.
        grace: After this share of the budget, events grow dearer for as long as they are out. If half of what
            was left does not bring them all back, `search` starts afresh without the relaxation.
    """

    works_on = Schedule
    nests = True

    search: Search
    price: Annotated[float, Range(0.02, 3.0, log=True)] = 0.25
    rise: Annotated[float, Range(1.0, 100.0, log=True)] = 6.0
    evenness: Annotated[float, Range(0.0, 1.0)] = 0.25
    grace: Annotated[float, Range(0.3, 0.95)] = 0.7

    def improve(self, solution: Schedule, run: Run) -> None:
        loose = _LooseSchedule(solution, self, run.rest())
        self.search.improve(loose, run)
        loose.reprice(loose.snapshot())
        solution.restore(loose.best)
        if not loose.recovered and not solution.solved:
            self.search.improve(solution, run.rest())


class _LooseSchedule(Schedule):
    provisional = True

    def __init__(self, strict: Schedule, terms: Relaxed, run: Run) -> None:
        fixed = strict.instance
        self.best = strict.snapshot()
        self.recovered = False
        self._tolerated = strict.penalties[strict.variables < 0].sum()
        self._strict, self._terms, self._run = strict, terms, run
        self._sizes = (1 - terms.evenness) * fixed.instance.sizes + terms.evenness * fixed.mean_size
        self._sizes = np.maximum(self._sizes, 1.0)
        self._surcharges = np.zeros(fixed.events)
        super().__init__(fixed, strict.variables, penalties=self._prices())

    def reprice(self, passed: Snapshot) -> None:
        missing, out = passed.variables < 0, self.variables < 0
        penalty = self._strict.penalties[missing].sum()
        cost = round(passed.cost - self.penalties[missing].sum()) + penalty
        if cost < self.best.cost:
            self.best = Snapshot(passed.variables.copy(), float(cost), self.values)
            self._run.record(self._strict, self.best.cost)
        overdue = (self._run.progress - self._terms.grace) / (1 - self._terms.grace)
        if overdue > 0:
            self._surcharges[out] += _SURCHARGE * self.instance.mean_size
            self.recovered |= bool(penalty <= self._tolerated)
        if overdue > 0.5 and not self.recovered:
            self.lower_bound = np.inf  # which ends any search
        soft = round(self.cost - self.penalties[out].sum())
        self.penalties[:] = self._prices()
        self.cost = float(soft + self.penalties[out].sum())

    def _prices(self) -> Array:
        level = self._terms.price * self._terms.rise**self._run.progress
        # In sixteenths, so that sums of prices are exact and a cost of zero is recognised.
        return np.asarray(np.ceil(16 * (level * self._sizes + self._surcharges)) / 16)


@component
class EventSize(Temperature):
    """The temperature is factor x the mean number of students in an event: the scale of a move's cost.

    Args:
        factor: At 1, a worsening of that size is accepted with probability 1/e.
    """

    works_on = Schedule

    factor: Annotated[float, Range(0.005, 2.0, log=True)] = 0.2

    def degrees(self, survey: Survey) -> float:
        return float(self.factor * survey.solution.instance.mean_size)
