"""Greedy colouring, DSATUR and RLF (thesis 4.7)."""

from __future__ import annotations

from typing import Annotated, Literal

import numpy as np

from slsrace.components.colouring.exact import prove
from slsrace.components.colouring.network import Network
from slsrace.components.colouring.sequential import colour_by_saturation, colour_in_order
from slsrace.components.colouring.solution import Colouring
from slsrace.components.colouring.task import Task
from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Construction
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.graphs.choosing import new_chooser
from slsrace.components.graphs.ranking import OUT, Ranking, new_ranking
from slsrace.components.jit.jit import Array, kernel


@component
class Greedy(Construction):
    """First fit: give each vertex in turn its lowest free colour.

    Args:
        order: Of the vertices: at random, or by falling degree.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, Algorithm 4.1.
    """

    works_on = Colouring

    order: Literal["random", "largest_first"] = "random"

    def build(self, instance: Task, run: Run) -> Colouring:
        order = run.rng.permutation(instance.size)
        if self.order == "largest_first":
            order = order[np.argsort(-np.diff(instance.core.starts)[order], kind="stable")]
        run.count(instance.size)
        chooser = new_chooser(instance.ample, run)
        return Colouring(instance, colour_in_order(instance.core, instance.uncoloured(), order, chooser))


@component(preferred=True)
class Dsatur(Construction):
    """DSATUR: next give its lowest free colour to the vertex whose neighbours have the most colours.

    Ties go to the vertex with the most uncoloured neighbours, and then fall at random.

    Args:
        exact_limit: On a core of up to so many vertices it goes on to backtrack, for at most a twentieth of
            the budget.

    References:
        Brélaz (1979). New methods to color the vertices of a graph. Communications of the ACM 22(4), 251-256.
    """

    works_on = Colouring

    exact_limit: Annotated[int, Range(0, 200)] = 0

    def build(self, instance: Task, run: Run) -> Colouring:
        solution = finished(instance, instance.uncoloured(), run)
        if instance.size <= self.exact_limit:
            prove(solution, run.part(0.05))
        return solution


@component
class Rlf(Construction):
    """Recursive largest first: fill one colour class at a time, so as to leave the fewest edges.

    A class starts with the vertex that has the most uncoloured neighbours. Next always comes the vertex with
    the most neighbours among those that the class has shut out.

    References:
        Leighton (1979). A graph coloring algorithm for large scheduling problems. Journal of Research of the
            National Bureau of Standards 84(6), 489-506.
    """

    works_on = Colouring

    def build(self, instance: Task, run: Run) -> Colouring:
        colours = instance.uncoloured()
        degrees = np.diff(instance.core.starts)
        ranking = new_ranking(instance.size, run.rng)
        alike = np.zeros(instance.size, np.int64)
        for colour in range(instance.ample):
            size = fill_class(instance.core, colours, colour, alike, degrees, ranking)
            if size == 0 and colour >= instance.core.named():
                break
        return finished(instance, colours, run)


def finished(task: Task, colours: Array, run: Run) -> Colouring:
    """The colouring that DSATUR makes of one with gaps."""
    ample = task.ample + int(colours.max(initial=0))
    return Colouring(task, colour_by_saturation(task.core, colours, new_chooser(ample, run), run))


@kernel
def fill_class(
    network: Network, colours: Array, colour: int, choices: Array, degrees: Array, ranking: Ranking
) -> int:
    """Colour an independent set, from the vertex with the fewest `choices` and then the highest degree.

    After that, a candidate's priority is its neighbours among those shut out.
    """
    vertex, size = OUT, 0
    for other in ranking.order:
        if colours[other] < 0 and not network.bars(other, colour):
            ranking.rank(other, 0)
            if vertex == OUT or (choices[other], -degrees[other]) < (choices[vertex], -degrees[vertex]):
                vertex = other
    while vertex != OUT:
        colours[vertex] = colour
        size = size + 1
        ranking.rank(vertex, OUT)
        for shut in network.ends[network.at(vertex)]:
            degrees[shut] -= 1
            if ranking.priority(shut) != OUT:
                ranking.rank(shut, OUT)
                degrees[shut] = -1 - degrees[shut]  # marks it until all of them are out
        for shut in network.ends[network.at(vertex)]:
            if degrees[shut] < 0:
                degrees[shut] = -1 - degrees[shut]
                for other in network.ends[network.at(shut)]:
                    if ranking.priority(other) != OUT:
                        ranking.rank(other, ranking.priority(other) + 1)
        vertex = ranking.top()
    return size
