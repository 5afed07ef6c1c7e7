"""A graph made ready for colouring: bounded from below, and reduced to its core."""

from __future__ import annotations

from typing import Any

import numpy as np

from slsrace.components.colouring.cliques import large_clique
from slsrace.components.colouring.network import edges_within, network_of
from slsrace.components.colouring.reduction import force_colours, peel
from slsrace.components.colouring.sequential import ample_colours, colour_in_order
from slsrace.components.framework.run import Run
from slsrace.components.graphs.choosing import new_chooser
from slsrace.components.graphs.limits import checked_limit, new_table
from slsrace.components.jit.jit import Array
from slsrace.instances.colouring import Graph, as_graph
from slsrace.instances.errors import InstanceError


class Task:
    """A graph, an edge list, a sparse matrix or a NetworkX graph, to be coloured with the fewest colours.

    With `colours`, that many are enough, and the answer has no more even if it then has conflicts. Searches
    see only the core that the reductions leave, unless `reduce` is false.

    >>> Task([(0, 1), (1, 2), (2, 0), (2, 3)]).bound
    3
    """

    def __init__(self, graph: Any, *, colours: int | None = None, reduce: bool = True) -> None:
        self.graph = as_graph(graph)
        self.limit = checked_limit(colours)
        self._whole = whole = network_of(
            self.graph.vertices, self.graph.edges, _barred(self.graph, self.limit)
        )
        self._forced, self.obstacles = force_colours(whole)
        self.clique = large_clique(whole)
        self.bound: int = max(len(self.clique), int(whole.barred.argmin(axis=1).max()) + 1)
        self.enough = self.limit or self.bound
        if self.enough < self.bound:
            self.obstacles.append(f"{self.bound} colours are needed at least, so {self.limit} are too few")
        self._kept = self._forced < 0
        self._peeled = peel(whole, self._kept, self.enough) if reduce else np.zeros(0, np.int64)
        self.edges = edges_within(whole, self._kept)
        self.size = int(self._kept.sum())
        self.core = whole if self._kept.all() else network_of(self.size, self.edges, whole.barred[self._kept])
        self.ample = ample_colours(self.core)

    def uncoloured(self) -> Array:
        return np.full(self.size, -1, np.int32)

    def conflicts(self, colours: Array) -> int:
        first, second = colours[self.edges.T]
        return int(((first == second) & (first >= 0)).sum())

    def lifted(self, colours: Array) -> Array:
        """A colouring of the whole graph, from one of the core."""
        whole = self._forced.copy()
        whole[self._kept] = colours if self.graph.lists else np.unique(colours, return_inverse=True)[1]
        chooser = new_chooser(ample_colours(self._whole), Run(steps=1, seed=0))
        return colour_in_order(self._whole, whole, self._peeled[::-1], chooser)


def _barred(graph: Graph, limit: int | None) -> Array:
    named = max((listed[-1] + 1 for listed in graph.lists.values()), default=0)
    barred = new_table(graph.vertices, named + 1, bool)
    for vertex, listed in graph.lists.items():
        if not (usable := [colour for colour in listed if limit is None or colour < limit]):
            raise InstanceError(f"the list of vertex {vertex + 1} has none of the first {limit} colours")
        barred[vertex] = True
        barred[vertex, usable] = False
    if limit is not None and limit <= named:
        barred[:, limit:] = True
    return barred
