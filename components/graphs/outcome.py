"""What colouring and set T-colouring share: a best colouring, and attempts at fewer colours."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

from slsrace.components.framework.kinds import Solver
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Snapshot, Solution
from slsrace.components.jit.jit import Array


class Outcome(Solution):
    """A colouring that costs its number of colours. Its instance has `limit`, `enough` and `conflicts()`."""

    def __init__(self, instance: Any, variables: Array) -> None:
        self.lower_bound = instance.enough
        self._nearest: Snapshot | None = None
        super().__init__(instance, variables, values=instance.ample)

    @abstractmethod
    def goal(self) -> int:
        """The number of colours to try next."""

    @abstractmethod
    def squeezed(self, colours: int, run: Run) -> Array:
        """The variables, moved greedily into that many colours."""

    def offer(self, variables: Array) -> None:
        """Take a colouring if it is better. If it only has fewer colours, remember how near it came."""
        rival = type(self)(self.instance, variables)
        if rival.cost < self.cost:
            self.restore(rival.snapshot())
            self._nearest = None
        elif conflicts := self.instance.conflicts(variables):
            missed = Snapshot(rival.variables, conflicts)
            self._nearest = min(self._nearest or missed, missed, key=lambda each: each.cost)

    def nearest(self) -> Snapshot:
        """The colouring within `goal()` colours that had the fewest conflicts, with those as its cost."""
        squeezed = self.squeezed(self.goal(), Run(steps=1, seed=0))
        greedy = Snapshot(squeezed, self.instance.conflicts(squeezed))
        return min(self._nearest or greedy, greedy, key=lambda each: each.cost)

    def answer(self) -> Array:
        """The variables, within the instance's limit on colours if it has one."""
        return self.variables if self.instance.limit is None or self.solved else self.nearest().variables

    def score(self) -> float:
        """The cost, plus a fraction that grows with the conflicts left at one colour fewer."""
        return self.cost if self.solved else self.cost + 1 - 1 / (1 + self.nearest().cost)


def narrow(solution: Outcome, solver: Solver, target: Callable[[int], Any], effort: float, run: Run) -> None:
    """Have `solver` remove the conflicts from colourings with ever fewer colours."""
    while solution.cost > max(solution.lower_bound, solution.instance.enough) and not run.over:
        attempt: Any = solver.solve(target(solution.goal()), run.part(effort))
        solution.offer(attempt.completed(run))
        run.record(solution)
        run.count(1)


def narrow_exactly(solution: Outcome, decide: Callable[[int], tuple[Array | None, bool]], run: Run) -> None:
    """Ask for ever fewer colours, and raise the lower bound once that is proved impossible.

    `decide(colours)` returns a colouring if it finds one, and whether its search came to its end.
    """
    task = solution.instance
    while solution.cost > task.enough and not solution.solved and not run.over:
        found, ended = decide(solution.goal())
        if found is None:
            # Where nothing is feasible, the fewest conflicts are still to be found.
            if ended and not task.limit and not task.conflicts(solution.variables):
                solution.lower_bound = solution.cost
            return
        solution.offer(found)
        run.record(solution)
