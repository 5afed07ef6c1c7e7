"""How many neighbours of each vertex hold each colour (Algorithm 4.3), kept in two layouts.

A move changes two colours at many vertices, and a scan reads every colour at a few. So the full table has a
row for each colour, and only the vertices in conflict have a row of their own.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.colouring.network import Network
from slsrace.components.graphs.limits import new_table
from slsrace.components.jit.jit import Array, compiled, kernel, signed, unsigned
from slsrace.components.jit.lanes import padded
from slsrace.components.jit.rows import BARRED, ROW_LANES
from slsrace.components.jit.sparse_set import SparseSet, new_sparse_set


@compiled
class ColourTables(NamedTuple):
    network: Network
    colours: Array
    counts: Array  # [colour, vertex]. Colour -1 has the last row, all BARRED, so it always is a conflict
    rows: Array  # [vertex, colour], for the conflicting vertices, with their own colour BARRED
    conflicting: SparseSet  # the uncoloured vertices too
    weights: Array  # of each edge from each end; empty if all are 1

    def values(self) -> int:
        return len(self.counts) - 1

    def clashes(self, vertex: int, colour: int) -> int:
        """The weight of the edges that would be in conflict. The colour must not be -1."""
        return signed(self.counts[unsigned(colour), unsigned(vertex)])

    def weight(self, edge: int) -> int:
        return signed(self.weights[unsigned(edge)]) if len(self.weights) > 0 else 1

    def recolour(self, vertex: int, new: int) -> None:
        old = self.colours[vertex]
        self.colours[vertex] = new
        self.shift(vertex, old, new)
        self.conflicting.mark(vertex, False)
        self.mirror(vertex, old, new)
        if self.counts[new, vertex] > 0:
            self.enlist(vertex)
        left = self.clashes(vertex, new) if new >= 0 else 0
        edge = self.network.starts[vertex]
        while left > 0:
            other = self.network.ends[unsigned(edge)]
            if self.colours[other] == new:
                self.enlist(signed(other))
                left -= self.weight(edge)
            edge += 1

    def shift(self, vertex: int, old: int, new: int) -> None:
        network = self.network
        source = self.counts[old]
        target = self.counts[new]
        if len(network.matrix) > 0 and len(self.weights) == 0:
            joined = network.matrix[vertex]
            for other in range(unsigned(len(joined))):
                source[other] -= joined[other]
                target[other] += joined[other]
        else:
            for edge in range(network.starts[vertex], network.starts[vertex + 1]):
                other = network.ends[unsigned(edge)]
                weight = self.weight(edge)
                source[other] -= weight
                target[other] += weight

    def mirror(self, vertex: int, old: int, new: int) -> None:
        """Copy two colours into the rows that the vertex's move may have changed."""
        others = self.network.ends[self.network.at(vertex)]
        conflicting = self.conflicting
        if conflicting.size() < len(others):
            others = conflicting.members[: conflicting.size()]
        for place in range(len(others) - 1, -1, -1):
            other = others[unsigned(place)]
            if conflicting.has(other):
                row, own = self.rows[other], self.colours[other]
                row[old], row[new] = self.counts[old, other], self.counts[new, other]
                row[own] = BARRED
                if self.counts[own, other] == 0:
                    conflicting.mark(other, False)

    def enlist(self, vertex: int) -> None:
        if not self.conflicting.has(vertex):
            self.conflicting.mark(vertex, True)
            for colour in range(unsigned(self.values())):
                self.rows[unsigned(vertex), colour] = self.counts[colour, unsigned(vertex)]
            self.rows[vertex, self.colours[vertex]] = BARRED

    def rebuild(self) -> None:
        network = self.network
        vertices = len(self.colours)
        for colour in range(len(self.counts)):
            for vertex in range(unsigned(vertices)):
                self.counts[colour, vertex] = BARRED * network.bars(vertex, colour)
        for vertex in range(vertices):
            self.conflicting.mark(vertex, False)
            # Leaving colour -1 takes from the last row. Twice BARRED leaves room for that.
            self.counts[-1, vertex] = 2 * BARRED
        for vertex in range(vertices):
            self.shift(vertex, -1, self.colours[vertex])
        for vertex in range(vertices):
            if self.counts[self.colours[vertex], vertex] > 0:
                self.enlist(vertex)


def new_tables(network: Network, colours: Array, values: int, *, weighted: bool = False) -> ColourTables:
    """Tables that have yet to be built."""
    rows = new_table(len(colours), padded(values + 1, ROW_LANES))
    rows[:, values:] = BARRED
    weights = np.ones(len(network.ends) if weighted else 0, np.int32)
    counts = new_table(values + 1, len(colours))
    return ColourTables(network, colours, counts, rows, new_sparse_set(len(colours)), weights)


@kernel
def rebuild(tables: ColourTables) -> None:
    tables.rebuild()
