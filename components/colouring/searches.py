"""The three ways to fewer colours of thesis 4.8, each a frame for any metaheuristic, and the exact one."""

from __future__ import annotations

from typing import Annotated

from slsrace.components.colouring.attempts import Attempt, FixedColouring, PartialColouring, Target
from slsrace.components.colouring.exact import prove
from slsrace.components.colouring.kempe import VariableColouring
from slsrace.components.colouring.solution import Colouring
from slsrace.components.framework.fields import On, Range
from slsrace.components.framework.kinds import Search, Solver
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.graphs.outcome import narrow
from slsrace.components.searches.iterated import Effort
from slsrace.instances.colouring.data import MOST_VERTICES


@component(preferred=True)
class FewerColours(Search):
    """Take one colour away, have `solver` remove the conflicts, and repeat (thesis 4.10.1).

    A try may take the share `effort` of the budget, and one that fails is made again.
    """

    works_on = Colouring

    solver: Annotated[Solver, On(FixedColouring)]
    effort: Effort = 1.0

    def improve(self, solution: Solution, run: Run) -> None:
        _narrow(solution, self.solver, FixedColouring, self.effort, run)


@component
class ExtendPartial(Search):
    """Take one colour away, have `solver` colour the vertices left without, and repeat (thesis 4.8)."""

    works_on = Colouring

    solver: Annotated[Solver, On(PartialColouring)]
    effort: Effort = 1.0

    def improve(self, solution: Solution, run: Run) -> None:
        _narrow(solution, self.solver, PartialColouring, self.effort, run)


@component
class VariableColours(Search):
    """Have `search` drain the small classes of a colouring that stays proper (thesis 4.10.2)."""

    works_on = Colouring

    search: Annotated[Search, On(VariableColouring)]

    def improve(self, solution: Solution, run: Run) -> None:
        assert isinstance(solution, Colouring)
        classes = VariableColouring(solution.instance, solution.variables)
        self.search.improve(classes, run)
        solution.offer(classes.variables)


@component
class ExactDsatur(Search):
    """Backtrack until the colouring is proved best: practical up to about 80 vertices (thesis 4.6)."""

    works_on = Colouring

    most_vertices: Annotated[int, Range(10, MOST_VERTICES, log=True)] = MOST_VERTICES

    def improve(self, solution: Solution, run: Run) -> None:
        assert isinstance(solution, Colouring)
        if solution.instance.size <= self.most_vertices:
            prove(solution, run)


def _narrow(solution: Solution, solver: Solver, kind: type[Attempt], effort: float, run: Run) -> None:
    assert isinstance(solution, Colouring)
    task, previous = solution.instance, solution.variables
    narrow(solution, solver, lambda colours: Target(task, colours, previous, kind), effort, run)
