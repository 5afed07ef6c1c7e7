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
    """Construct one solution, and search from it.

    Args:
        start: Builds the solution.
        search: Has the rest of the budget.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.6.1.
    """

    start: Construction
    search: Search

    def solve(self, instance: Any, run: Run) -> Solution:
        return improved(self.start.build(instance, run), self.search, run, 1.0)


@component
class Restarts(Solver):
    """Random restarts: construct and search again and again, and keep the best.

    Args:
        start: Builds each solution.
        search: Improves it.
        effort: The most that one search may take, as a share of the budget.

    References:
        Hoos and Stützle (2004). Stochastic Local Search: Foundations and Applications. Morgan Kaufmann.
    """

    start: Construction
    search: Search
    effort: Effort = 0.1

    def solve(self, instance: Any, run: Run) -> Solution:
        return _best(lambda: improved(self.start.build(instance, run), self.search, run, self.effort), run)


@component
class Grasp(Solver):
    """GRASP: restarts from a construction that draws among its better choices.

    Those are the choices whose greedy cost is at most best + laxity x (worst - best).

    Args:
        construction: Builds each solution.
        search: Improves it.
        laxity: GRASP's alpha: 0 is greedy, and 1 admits every choice.
        effort: The most that one search may take, as a share of the budget.

    References:
        Feo and Resende (1995). Greedy randomized adaptive search procedures. Journal of Global Optimization
            6(2), 109-133.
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
