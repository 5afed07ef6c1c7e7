"""The most promising of many constructions."""

from __future__ import annotations

from itertools import cycle, islice
from typing import Annotated, Any

from slsrace.components.framework.fields import Length, Range
from slsrace.components.framework.kinds import Construction, Descent
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.solvers.starts import improved


@component
class BestOf(Construction):
    """Build several solutions, judge each after a quick descent, and keep the best.

    Args:
        constructions: They are taken in turn.
        look_ahead: The descent after each.
        count: The most solutions to build.
        share: No more are begun after this share of the budget.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, Algorithm 6.1.
    """

    nests = True

    constructions: Annotated[tuple[Construction, ...], Length(1, 2)]
    look_ahead: Descent
    count: Annotated[int, Range(2, 1000, log=True)] = 10
    share: Annotated[float, Range(0.001, 1.0, log=True)] = 0.1

    def build(self, instance: Any, run: Run) -> Solution:
        trials = run.rest(self.share)
        # The first has the whole budget, since without a feasible start the others are of no use.
        best = improved(self.constructions[0].build(instance, run), self.look_ahead, trials, 1.0)
        for construction in islice(cycle(self.constructions), 1, self.count):
            if best.solved or trials.over:
                break
            rival = improved(construction.build(instance, trials), self.look_ahead, trials, 1.0)
            best = min(best, rival, key=lambda solution: solution.cost)
        return best
