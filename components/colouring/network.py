"""A graph in the form that compiled code reads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.jit.jit import Array, compiled

# A matrix pays where a vector pass over a row beats visiting the neighbours, and while it stays in the cache.
_LEAST_MATRIX_DENSITY = 1 / 12
_MOST_MATRIX_VERTICES = 4096


@compiled
class Network(NamedTuple):
    starts: Array
    ends: Array  # each vertex's neighbours, in ascending order
    matrix: Array  # of adjacency; empty unless the graph is small and dense
    barred: Array  # [vertex, colour]; the last column stands for all the colours that no list names

    def at(self, vertex: int) -> slice:
        """Where its neighbours stand in `ends`. Code that does not count references cannot return arrays."""
        return slice(self.starts[vertex], self.starts[vertex + 1])

    def degree(self, vertex: int) -> int:
        return int(self.starts[vertex + 1] - self.starts[vertex])

    def named(self) -> int:
        """How many colours are told apart by lists. The others are interchangeable."""
        return int(self.barred.shape[1]) - 1

    def bars(self, vertex: int, colour: int) -> bool:
        return bool(self.barred[vertex, min(colour, self.named())])

    def unlisted(self, colours: int) -> Array:
        """`bars` for every vertex and each of the first colours. Not for compiled code."""
        return self.barred[:, np.minimum(np.arange(colours), self.named())]

    def joined(self, first: int, second: int) -> bool:
        if len(self.matrix) > 0:
            return bool(self.matrix[first, second] != 0)
        low = self.starts[first]
        high = self.starts[first + 1]
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if self.ends[middle] < second else (low, middle)
        return bool(low < self.starts[first + 1] and self.ends[low] == second)


def network_of(vertices: int, edges: Array, barred: Array | None = None) -> Network:
    tails, heads = np.concatenate([edges, edges[:, ::-1]]).T
    ends = (np.sort(tails.astype(np.int64) << 32 | heads) & 0xFFFFFFFF).astype(np.uint32)
    starts = np.r_[0, np.cumsum(np.bincount(tails, minlength=vertices))].astype(np.int64)
    dense = vertices <= _MOST_MATRIX_VERTICES and len(ends) >= _LEAST_MATRIX_DENSITY * vertices**2
    matrix = np.zeros((vertices, vertices) if dense else (0, 0), np.uint8)
    if dense:
        matrix[tails, heads] = 1
    return Network(starts, ends, matrix, np.zeros((vertices, 1), bool) if barred is None else barred)


def edges_within(network: Network, kept: Array) -> Array:
    """The edges between the vertices where `kept` is true, which are numbered anew."""
    tails = np.repeat(np.arange(len(kept), dtype=np.int32), np.diff(network.starts))
    inside = (tails < network.ends) & kept[tails] & kept[network.ends]
    numbers = np.cumsum(kept, dtype=np.int32) - 1
    return np.stack([numbers[tails[inside]], numbers[network.ends[inside]]], axis=1)
