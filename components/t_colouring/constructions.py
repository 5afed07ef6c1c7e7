"""The constructions of thesis 5.6.4."""

from __future__ import annotations

import heapq
from typing import Literal

import numpy as np

from slsrace.components.framework.kinds import Construction
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.graphs.choosing import new_chooser
from slsrace.components.graphs.ranking import OUT, Ranking, new_ranking
from slsrace.components.jit.jit import Array, inline, kernel, signed
from slsrace.components.t_colouring.domains import colour_greedily
from slsrace.components.t_colouring.network import Separations, demands_of, summed
from slsrace.components.t_colouring.solution import SetColouring
from slsrace.components.t_colouring.task import Task

# A degree counts a variable's neighbours in the split graph, or their separations, or the separations of all
# of its vertex's variables.
Degree = Literal["plain", "adjusted", "constraints"]


@component(preferred=True)
class Dsatur(Construction):
    """Generalised DSATUR on the split graph: the number of forbidden colours decides which variable is next.

    Args:
        first: Whether that is the one with the most forbidden colours, or with the fewest.
        degree: Breaks ties, the highest first. A variable's neighbours in the split graph (plain), the sum of
            their separations (adjusted), or that sum over all the variables of its vertex (constraints).
        least_usable: Whether it prefers, to its lowest free colour, the one in use that the fewest neighbours
            could take.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 5.6.4 and Algorithm 5.3.
    """

    works_on = SetColouring

    first: Literal["most_saturated", "least_saturated"] = "least_saturated"
    degree: Degree = "adjusted"
    least_usable: bool = False

    def build(self, instance: Task, run: Run) -> SetColouring:
        network = instance.network
        colours = colour_greedily(
            network,
            instance.uncoloured(),
            degrees(network, self.degree)[network.owners],
            new_chooser(instance.ample, run),
            run,
            saturation=1 if self.first == "most_saturated" else -1,
            least_usable=self.least_usable,
        )
        return SetColouring(instance, colours)


@component
class Sequential(Construction):
    """Colour the variables greedily, in an order that is fixed beforehand.

    Args:
        order: Of the vertices, by their degrees or at random.
        degree: A variable's neighbours in the split graph (plain), the sum of their separations (adjusted),
            or that sum over all the variables of its vertex (constraints).
        by: Whether a vertex's variables come together (row), or are dealt into columns that come in turn.
        exhausts: Whether each variable gets its lowest free colour (colours), or each colour goes to all the
            variables that can take it (variables).

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 5.6.4, after Sivarajan, McEliece and Ketchum
            (1989).
    """

    works_on = SetColouring

    order: Literal["random", "largest_first", "smallest_last"] = "largest_first"
    degree: Degree = "adjusted"
    by: Literal["row", "column"] = "row"
    exhausts: Literal["colours", "variables"] = "variables"

    def build(self, instance: Task, run: Run) -> SetColouring:
        network = instance.network
        vertices = run.rng.permutation(instance.graph.vertices)
        if self.order == "largest_first":
            vertices = vertices[np.argsort(-degrees(network, self.degree)[vertices], kind="stable")]
        elif self.order == "smallest_last":
            vertices = _smallest_last(network, self.degree, vertices)
        order = np.argsort(np.argsort(vertices)[network.owners], kind="stable")
        if self.by == "column":
            order = order[np.argsort(np.arange(len(order)) % demands_of(network).max(), kind="stable")]
        if self.exhausts == "variables":
            return _by_colour(instance, order, run, rlf=False)
        chooser = new_chooser(instance.ample, run)
        return SetColouring(
            instance, colour_greedily(network, instance.uncoloured(), -order.argsort(), chooser, run)
        )


@component
class Rlf(Construction):
    """Generalised RLF: fill each colour in turn with the vertices most bound to those that it has shut out.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, Algorithm 5.4.
    """

    works_on = SetColouring

    def build(self, instance: Task, run: Run) -> SetColouring:
        network = instance.network
        order = run.rng.permutation(instance.size)
        order = order[np.argsort(-degrees(network, "adjusted")[network.owners[order]], kind="stable")]
        return _by_colour(instance, order, run, rlf=True)


def degrees(network: Separations, degree: Degree) -> Array:
    return summed(network, _terms(network, degree))


def _terms(network: Separations, degree: Degree) -> Array:
    """What each edge adds to the degree of the vertex that lists it."""
    demands = demands_of(network)
    loops = network.starts[:-1]
    rivals = demands[network.ends]
    rivals[loops] -= 1
    if degree == "plain":
        return rivals
    terms: Array = rivals * network.gaps
    if degree == "constraints":
        terms *= np.repeat(demands, np.diff(network.starts).astype(np.int64))
        terms[loops] //= 2
    return terms


def _smallest_last(network: Separations, degree: Degree, shuffled: Array) -> Array:
    terms = _terms(network, degree)
    left = degrees(network, degree).tolist()
    tie_breaker = shuffled.tolist()
    tails = np.repeat(np.arange(len(left)), np.diff(network.starts).astype(np.int64))
    # The graph is symmetric, so `starts` fits this order too.
    inward = np.argsort(network.ends, kind="stable")
    heap = sorted(zip(left, tie_breaker, range(len(left)), strict=True))
    removed: dict[int, None] = {}
    while heap:
        if (vertex := heapq.heappop(heap)[2]) not in removed:
            removed[vertex] = None
            edges = inward[network.starts[vertex] : network.starts[vertex + 1]]
            for other, term in zip(tails[edges].tolist(), terms[edges].tolist(), strict=True):
                if other not in removed:
                    left[other] -= term
                    heapq.heappush(heap, (left[other], tie_breaker[other], other))
    return np.array(list(removed)[::-1])


def _by_colour(task: Task, order: Array, run: Run, *, rlf: bool) -> SetColouring:
    colours = task.uncoloured()
    vertices = task.graph.vertices
    earliest, pending = np.zeros(vertices, np.int64), np.zeros(vertices, np.int64)
    waiting = order.astype(np.int64)
    ranking = new_ranking(vertices, run.rng)
    while len(waiting):
        colour = int(earliest[task.network.owners[waiting]].min())
        _fill_colour(task.network, colours, colour, waiting, earliest, pending, ranking, rlf)
        waiting = waiting[colours[waiting] < 0]
    run.count(task.size)
    return SetColouring(task, colours)


@kernel
def _fill_colour(
    network: Separations,
    colours: Array,
    colour: int,
    waiting: Array,
    earliest: Array,
    pending: Array,
    ranking: Ranking,
    rlf: bool,
) -> None:
    """Give a colour to all it fits: in the order of `waiting`, which RLF follows only for the first."""
    for place in range(len(waiting) - 1, -1, -1):
        vertex = signed(network.owners[waiting[place]])
        if earliest[vertex] <= colour:
            pending[vertex] = place
            ranking.rank(vertex, 0 if rlf else len(waiting) - place)
            first = vertex
    vertex = first
    while vertex != OUT:
        colours[waiting[pending[vertex]]] = colour
        ranking.rank(vertex, OUT)
        for edge in range(network.starts[vertex], network.starts[vertex + 1]):
            other = signed(network.ends[edge])
            earliest[other] = max(earliest[other], colour + network.gaps[edge])
            if ranking.priority(other) != OUT:
                ranking.rank(other, OUT)
                if rlf:
                    _promote_neighbours(network, other, ranking)
        vertex = ranking.top()


@inline
def _promote_neighbours(network: Separations, vertex: int, ranking: Ranking) -> None:
    for edge in range(network.starts[vertex], network.starts[vertex + 1]):
        other = signed(network.ends[edge])
        if ranking.priority(other) != OUT:
            ranking.rank(other, ranking.priority(other) + network.gaps[edge])
