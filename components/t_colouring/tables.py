"""What each colour would cost at each vertex (Algorithm 5.5). A vertex's variables share one row."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.graphs.limits import new_table
from slsrace.components.jit.jit import Array, compiled, kernel, signed, unsigned
from slsrace.components.jit.lanes import padded
from slsrace.components.jit.rows import BARRED, ROW_LANES, TENT_LANES, add_tent
from slsrace.components.jit.sparse_set import SparseSet, new_sparse_set
from slsrace.components.t_colouring.network import Separations


@compiled
class SpanTables(NamedTuple):
    """Two colours that are too close by d cost their edge's weight times the lesser of d and its cap."""

    network: Separations
    colours: Array
    values: int
    costs: Array  # [vertex, colour], with what the vertex's own variables add
    conflicting: SparseSet
    weights: Array
    caps: Array

    def owner(self, variable: int) -> int:
        return signed(self.network.owners[unsigned(variable)])

    def loop(self, variable: int) -> int:
        return signed(self.network.starts[self.network.owners[unsigned(variable)]])

    def excess(self, edge: int, distance: int) -> int:
        at = unsigned(edge)
        return signed(min(max(self.network.gaps[at] - abs(distance), 0), self.caps[at]))

    def price(self, variable: int, colour: int) -> int:
        """What a variable would pay at a colour, to all the others."""
        loop = self.loop(variable)
        own = self.weights[unsigned(loop)] * self.excess(loop, colour - self.colours[unsigned(variable)])
        return signed(self.costs[unsigned(self.owner(variable)), unsigned(colour)] - own)

    def present(self, variable: int) -> int:
        return self.price(variable, signed(self.colours[unsigned(variable)]))

    def cast(self, edge: int, row: int, colour: int, weight: int) -> None:
        at = unsigned(edge)
        add_tent(self.costs, row, self.values, colour, self.network.gaps[at], self.caps[at], weight)

    def recolour(self, variable: int, new: int) -> None:
        network = self.network
        vertex = self.owner(variable)
        old = signed(self.colours[variable])
        self.colours[variable] = new
        first = signed(network.starts[vertex])
        last = signed(network.starts[vertex + 1])
        for edge in range(first, last):
            other, weight = signed(network.ends[unsigned(edge)]), signed(self.weights[unsigned(edge)])
            self.cast(edge, other, old, -weight)
            self.cast(edge, other, new, weight)
        for place in range(self.conflicting.size() - 1, -1, -1):
            if self.present(self.conflicting.at(place)) == 0:
                self.conflicting.mark(self.conflicting.at(place), False)
        left = self.present(variable)
        edge = first
        self.conflicting.mark(variable, left > 0)
        while left > 0:
            other = network.ends[unsigned(edge)]
            for rival in range(network.firsts[other], network.firsts[other + 1]):
                if abs(self.colours[rival] - new) < network.gaps[unsigned(edge)] and rival != variable:
                    self.conflicting.mark(signed(rival), True)
                    left -= self.weights[edge] * self.excess(edge, self.colours[rival] - new)
            edge += 1

    def rebuild(self) -> None:
        network = self.network
        for row in self.costs:
            for colour in range(len(row)):
                row[colour] = 0 if colour < self.values else BARRED
        for variable, vertex in enumerate(network.owners):
            for edge in range(signed(network.starts[vertex]), signed(network.starts[vertex + 1])):
                self.cast(
                    edge,
                    signed(network.ends[edge]),
                    signed(self.colours[variable]),
                    signed(self.weights[edge]),
                )
        for variable in range(len(self.colours)):
            self.conflicting.mark(variable, self.present(variable) > 0)


def new_tables(network: Separations, colours: Array, values: int, *, split: bool, graded: bool) -> SpanTables:
    """Tables that have yet to be built. Unless the graph is `split`, a vertex's own separation is a bar."""
    weights = np.ones(len(network.gaps), np.int32)
    caps = network.gaps.copy() if graded else weights.copy()
    if not split:
        weights[network.starts[:-1]] = BARRED
        caps[network.starts[:-1]] = 1
    costs = new_table(len(network.starts) - 1, padded(values + TENT_LANES, ROW_LANES))
    return SpanTables(network, colours, values, costs, new_sparse_set(len(colours)), weights, caps)


@kernel
def rebuild(tables: SpanTables) -> None:
    tables.rebuild()
