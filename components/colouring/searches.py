"""The three ways to fewer colours of thesis 4.8, each of which takes any metaheuristic, and the exact one."""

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
    """Search at fixed k: take one colour away, remove the conflicts, and repeat.

    Args:
        solver: Minimises the number of edges in conflict.
        effort: The most that one try may take, as a share of the budget. One that fails is made again.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 4.10.1.
    """

    works_on = Colouring

    solver: Annotated[Solver, On(FixedColouring)]
    effort: Effort = 1.0

    def improve(self, solution: Solution, run: Run) -> None:
        _narrow(solution, self.solver, FixedColouring, self.effort, run)


@component
class ExtendPartial(Search):
    """Search on partial colourings: take one colour away, colour the vertices left without, and repeat.

    Args:
        solver: Minimises the number of uncoloured vertices.
        effort: The most that one try may take, as a share of the budget. One that fails is made again.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 4.8.
    """

    works_on = Colouring

    solver: Annotated[Solver, On(PartialColouring)]
    effort: Effort = 1.0

    def improve(self, solution: Solution, run: Run) -> None:
        _narrow(solution, self.solver, PartialColouring, self.effort, run)


@component
class VariableColours(Search):
    """Search at variable k: drain the small classes of a colouring that stays proper.

    Args:
        search: Minimises the number of classes, and then minus the sum of their squared sizes.

    References:
        Johnson, Aragon, McGeoch and Schevon (1991). Optimization by simulated annealing: an experimental
            evaluation; part II. Operations Research 39(3), 378-406.
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 4.10.2.
    """

    works_on = Colouring

    search: Annotated[Search, On(VariableColouring)]

    def improve(self, solution: Solution, run: Run) -> None:
        assert isinstance(solution, Colouring)
        classes = VariableColouring(solution.instance, solution.variables)
        self.search.improve(classes, run)
        solution.offer(classes.variables)


@component
class ExactDsatur(Search):
    """Exact DSATUR: backtrack until the colouring is proved best. That is practical up to about 80 vertices.

    Args:
        most_vertices: On a larger core it does nothing.

    References:
        Brélaz (1979). New methods to color the vertices of a graph. Communications of the ACM 22(4), 251-256.
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 4.6.
    """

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
