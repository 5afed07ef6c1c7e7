"""Searches, one after another."""

from __future__ import annotations

from typing import Annotated

from slsrace.components.framework.fields import Length, Range
from slsrace.components.framework.kinds import Search
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution


@component
class Sequence(Search):
    """Run searches in turn, each from the best solution of the one before.

    Args:
        stages: The searches. The last has all the budget that is left.
        share: The most that each of the others may take, as a share of what is left.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.6.1.
    """

    nests = True

    stages: Annotated[tuple[Search, ...], Length(2, 2)]
    share: Annotated[float, Range(0.001, 1.0, log=True)] = 0.1

    def improve(self, solution: Solution, run: Run) -> None:
        for stage in self.stages[:-1]:
            stage.improve(solution, run.rest(self.share))
        self.stages[-1].improve(solution, run.rest())
