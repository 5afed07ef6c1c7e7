"""A set T-colouring instance."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from slsrace.instances.colouring.checker import as_colours
from slsrace.instances.colouring.data import (
    MOST_EDGES,
    MOST_VERTICES,
    Integers,
    edge_keys,
    edges_of,
    whole_numbers,
)
from slsrace.instances.colouring.dimacs import MOST_DEMAND, MOST_SEPARATION
from slsrace.instances.errors import InstanceError


class Instance:
    """Vertex v demands `demands[v]` colours, at least `own_separations[v]` apart from each other.

    The colours at the two ends of edge e are at least `separations[e]` apart. Each of the three may be one
    number for all. Loops and edges of separation 0 are dropped, and a repeated edge keeps its largest.

    >>> Instance(2, [(0, 1)], separations=3, demands=[2, 1]).sets([0, 1, 4])
    [[0, 1], [4]]
    """

    def __init__(
        self,
        vertices: int,
        edges: ArrayLike,
        *,
        separations: ArrayLike = 1,
        demands: ArrayLike = 1,
        own_separations: ArrayLike = 1,
    ) -> None:
        keys = edge_keys(vertices, edges)
        gaps = _each("a separation", separations, len(keys), 0, MOST_SEPARATION)
        order = np.lexsort((-gaps, keys))
        order = order[(np.diff(keys[order], prepend=-1) > 0) & (gaps[order] > 0)]
        self.vertices = vertices
        self.edges: Integers = edges_of(vertices, keys[order])
        self.separations: Integers = gaps[order]
        self.demands = _each("a demand", demands, vertices, 1, MOST_DEMAND)
        self.own_separations = _each("an own separation", own_separations, vertices, 1, MOST_SEPARATION)
        self._refuse_huge()

    @property
    def total_demand(self) -> int:
        return int(self.demands.sum())

    def sets(self, colouring: ArrayLike) -> list[list[int]]:
        """A colouring's colours, vertex by vertex."""
        colours = as_colours(colouring, self.total_demand)
        return [sorted(part.tolist()) for part in np.split(colours, np.cumsum(self.demands)[:-1])]

    def _refuse_huge(self) -> None:
        demands = self.demands.astype(np.int64)
        pairs = int(demands[self.edges].prod(axis=1).sum() + (demands * (demands - 1) // 2).sum())
        if self.total_demand > MOST_VERTICES:
            raise InstanceError(f"demands may add up to {MOST_VERTICES:,}, not {self.total_demand:,}")
        if pairs > MOST_EDGES:
            raise InstanceError(f"at most {MOST_EDGES:,} pairs of colours can be kept apart, not {pairs:,}")


def _each(what: str, values: Any, count: int, low: int, high: int) -> Integers:
    numbers = whole_numbers(what, values, low, high)
    if numbers.shape not in ((), (count,)):
        raise InstanceError(f"{what} is needed {count} times, but the list has the shape {numbers.shape}")
    return np.broadcast_to(numbers, count).copy()
