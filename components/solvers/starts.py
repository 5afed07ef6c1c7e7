"""Algorithms that construct and then search, once or many times."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Construction, Search, Solver, StepwiseConstruction
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.searches.iterated import Effort


@component(preferred=True)
class Improve(Solver):
    """Construct one solution, and search from it for the rest of the budget (thesis 6.6.1)."""

    start: Construction
    search: Search

    def solve(self, instance: Any, run: Run) -> Solution:
        return improved(self.start.build(instance, run), self.search, run, 1.0)


@component
class Restarts(Solver):
    """Construct and search again and again, each time with at most `effort` of the budget (thesis 2.4.3)."""

    start: Construction
    search: Search
    effort: Effort = 0.1

    def solve(self, instance: Any, run: Run) -> Solution:
        return _best(lambda: improved(self.start.build(instance, run), self.search, run, self.effort), run)


@component
class Grasp(Solver):
    """GRASP: restarts from a construction that draws among its better choices (thesis 2.4.4).

    Those are the choices whose greedy cost is within the share `laxity` of the range from best to worst.
    """

    construction: StepwiseConstruction
    search: Search
    laxity: Annotated[float, Range(0.0, 1.0)] = 0.1
    effort: Effort = 0.1

    def solve(self, instance: Any, run: Run) -> Solution:
        def attempt() -> Solution:
            start = self.construction.extend(instance, run, laxity=self.laxity)
            return improved(start, self.search, run, self.effort)

        return _best(attempt, run)


def improved(solution: Solution, search: Search, run: Run, effort: float) -> Solution:
    """`solution`, after a search with at most the share `effort` of the budget."""
    run.record(solution)
    run.count(1)
    if not solution.solved and not run.over:
        search.improve(solution, run.part(effort))
        run.record(solution)
    return solution


def _best(attempt: Callable[[], Solution], run: Run) -> Solution:
    best = attempt()
    while not best.solved and not run.over:
        best = min(best, attempt(), key=lambda solution: solution.cost)
    return best
