"""The thesis's way to a feasible timetable."""

from __future__ import annotations

from typing import Annotated

from slsrace.components.framework.fields import Range
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.searches.descent import IterativeImprovement
from slsrace.components.searches.tabu import DynamicTenure, TabuSearch
from slsrace.components.timetabling.draft import Draft, MoveOrSwapViolator, MoveViolator
from slsrace.components.timetabling.ejection import Repair
from slsrace.components.timetabling.schedule import Schedule

_TYPICAL_VIOLATORS = 4


@component
class HardConstraintSolver(Repair):
    """Force every event into a cell, and then descend on the number of violations until none is left.

    Args:
        descents: After so many descents, a tabu search follows each.
        patience: That search ends once it has tried about patience x cells x events moves without a new best.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, Algorithm 6.2.
    """

    descents: Annotated[int, Range(0, 50)] = 5
    patience: Annotated[float, Range(0.01, 100.0, log=True)] = 0.4

    def complete(self, schedule: Schedule, run: Run) -> None:
        draft = Draft.of(schedule, run)
        descent = IterativeImprovement(MoveOrSwapViolator())
        events = len(draft.variables)
        moves_per_iteration = _TYPICAL_VIOLATORS * max(draft.values - events, 1)
        patience = max(10, round(self.patience * draft.values * events / moves_per_iteration))
        tabu = TabuSearch(MoveViolator(), DynamicTenure(spread=10, per_item=0.6), patience=patience)
        loops = 0
        while not draft.solved and not run.over:
            descent.improve(draft, run)
            loops += 1
            if loops > self.descents and not draft.solved:
                tabu.improve(draft, run)
        mended = Schedule(schedule.instance, draft.variables // schedule.instance.rooms)
        if mended.cost <= schedule.cost:
            schedule.variables[:] = mended.variables
