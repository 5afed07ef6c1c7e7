"""Annealing's relatives, which accept worse moves by other rules."""

from __future__ import annotations

from typing import Annotated

import numpy as np

from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Neighbourhood, Search
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.kernels.runner import Runner
from slsrace.components.kernels.walk import new_threshold, walk


@component
class RandomisedImprovement(Search):
    """Randomised iterative improvement: make moves that are no worse, and now and then any move.

    Args:
        neighbourhood: The moves to choose from.
        wander: The walk probability: the chance that a move is made whatever it costs.

    References:
        Hoos and Stützle (2004). Stochastic Local Search: Foundations and Applications. Morgan Kaufmann.
    """

    neighbourhood: Neighbourhood
    wander: Annotated[float, Range(1e-6, 0.5, log=True)] = 0.001

    def improve(self, solution: Solution, run: Run) -> None:
        threshold = new_threshold()._replace(wander=self.wander)
        with Runner(self.neighbourhood, solution, run) as runner:
            while runner.going:
                runner.slice(walk, threshold)


@component
class LateAcceptance(Search):
    """Late acceptance: accept what is no worse than the present solution, or than an earlier one.

    Args:
        neighbourhood: The moves to choose from.
        history: How many iterations ago that earlier solution was the present one.

    References:
        Burke and Bykov (2017). The late acceptance hill-climbing heuristic. European Journal of Operational
            Research 258(1), 70-78.
    """

    neighbourhood: Neighbourhood
    history: Annotated[int, Range(1, 1_000_000, log=True)] = 2000

    def improve(self, solution: Solution, run: Run) -> None:
        threshold = new_threshold()._replace(levels=np.full(self.history, solution.cost), remember=True)
        with Runner(self.neighbourhood, solution, run) as runner:
            while runner.going:
                runner.slice(walk, threshold)


@component
class GreatDeluge(Search):
    """The great deluge: accept a move that is no worse, or that stays below a falling level.

    The level starts at the first cost. It falls steadily, so as to end at best - ambition x |best|, where
    best is the lowest cost so far.

    Args:
        neighbourhood: The moves to choose from.
        ambition: How far below the best cost the level aims.

    References:
        Dueck (1993). New optimization heuristics: the great deluge algorithm and the record-to-record travel.
            Journal of Computational Physics 104(1), 86-92.
    """

    neighbourhood: Neighbourhood
    ambition: Annotated[float, Range(0.001, 1.0, log=True)] = 0.8

    def improve(self, solution: Solution, run: Run) -> None:
        threshold = new_threshold()
        left = 1.0
        threshold.levels[0] = solution.cost
        run = run.rest()
        with Runner(self.neighbourhood, solution, run) as runner:
            while runner.going:
                runner.slice(walk, threshold)
                goal = max(runner.track.floor, runner.best - self.ambition * abs(runner.best))
                before = left
                left = 1 - run.progress
                threshold.levels[0] = goal + (threshold.levels[0] - goal) * left / max(before, 1e-12)
