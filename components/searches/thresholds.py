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
    """Make a random move with probability `wander`, and otherwise one that is no worse (thesis 2.4.3)."""

    neighbourhood: Neighbourhood
    wander: Annotated[float, Range(1e-6, 0.5, log=True)] = 0.001

    def improve(self, solution: Solution, run: Run) -> None:
        threshold = new_threshold()._replace(wander=self.wander)
        with Runner(self.neighbourhood, solution, run) as runner:
            while runner.going:
                runner.slice(walk, threshold)


@component
class LateAcceptance(Search):
    """Accept what is no worse than the solution of `history` iterations ago (Burke and Bykov, 2017)."""

    neighbourhood: Neighbourhood
    history: Annotated[int, Range(1, 1_000_000, log=True)] = 2000

    def improve(self, solution: Solution, run: Run) -> None:
        threshold = new_threshold()._replace(levels=np.full(self.history, solution.cost), remember=True)
        with Runner(self.neighbourhood, solution, run) as runner:
            while runner.going:
                runner.slice(walk, threshold)


@component
class GreatDeluge(Search):
    """Accept whatever stays below a falling level (Dueck, 1993).

    The level starts at the first cost. It falls steadily, so as to end below the best cost so far by the
    share `ambition` of that cost.
    """

    neighbourhood: Neighbourhood
    ambition: Annotated[float, Range(0.001, 1.0, log=True)] = 0.8

    def improve(self, solution: Solution, run: Run) -> None:
        threshold, left = new_threshold(), 1.0
        threshold.levels[0] = solution.cost
        run = run.rest()
        with Runner(self.neighbourhood, solution, run) as runner:
            while runner.going:
                runner.slice(walk, threshold)
                goal = max(runner.track.floor, runner.best - self.ambition * abs(runner.best))
                before, left = left, 1 - run.progress
                threshold.levels[0] = goal + (threshold.levels[0] - goal) * left / max(before, 1e-12)
