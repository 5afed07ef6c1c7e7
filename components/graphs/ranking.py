"""The vertex of highest priority, while priorities change."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.jit.jit import Array, compiled

OUT = -1
_TIE_BREAKER_BITS = 21  # enough for the most vertices that a graph may have


@compiled
class Ranking(NamedTuple):
    """A tournament tree. A priority is a number from 0 to 2^42, or OUT. Ties fall to a random order."""

    tree: Array
    tie_breaker: Array
    order: Array  # the vertex that has each tie_breaker

    def priority(self, vertex: int) -> int:
        return int(self.tree[len(self.tie_breaker) + vertex] >> _TIE_BREAKER_BITS)

    def rank(self, vertex: int, priority: int) -> None:
        node = len(self.tie_breaker) + vertex
        key = priority << _TIE_BREAKER_BITS | self.tie_breaker[vertex]
        while node > 0 and self.tree[node] != key:
            self.tree[node] = key
            node, key = node >> 1, max(key, self.tree[node ^ 1])

    def top(self) -> int:
        """The first vertex, or OUT."""
        return int(self.order[self.tree[1] & (1 << _TIE_BREAKER_BITS) - 1]) if self.tree[1] >= 0 else OUT


def new_ranking(vertices: int, rng: np.random.Generator) -> Ranking:
    """A ranking with every vertex out."""
    order = rng.permutation(vertices)
    return Ranking(np.full(2 * vertices + 2, OUT << _TIE_BREAKER_BITS), np.argsort(order), order)
