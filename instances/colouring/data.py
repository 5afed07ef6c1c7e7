"""A graph to colour."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slsrace.instances.errors import InstanceError

# Far above any benchmark, and low enough that a false header is refused before memory is spent on it.
MOST_VERTICES = 2_000_000
MOST_EDGES = 50_000_000
MOST_LISTED_COLOURS = 10_000

Integers = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Graph:
    """Vertices 0 to `vertices` - 1 and the edges between them. Loops and repeated edges are dropped.

    `lists` gives the colours allowed at some vertices; a list of one colour is a precolouring. `labels` are
    the vertices' names in the object that the graph was made from.

    >>> Graph(3, [(0, 1), (1, 0), (2, 1)], lists={0: [1]}).edges.tolist()
    [[0, 1], [1, 2]]
    """

    vertices: int
    edges: Integers  # [edge, end], the lower end first, sorted
    _: KW_ONLY
    lists: Mapping[int, Sequence[int]] = field(default_factory=dict)
    labels: Sequence[Hashable] | None = None

    def __post_init__(self) -> None:
        keys = edge_keys(self.vertices, self.edges)
        keys = np.sort(keys[keys >= 0])
        object.__setattr__(self, "edges", edges_of(self.vertices, keys[np.diff(keys, prepend=-1) > 0]))
        lists = {int(vertex): self._list(vertex, colours) for vertex, colours in self.lists.items()}
        object.__setattr__(self, "lists", dict(sorted(lists.items())))
        if self.labels is not None and len(self.labels) != self.vertices:
            raise InstanceError(f"{self.vertices} vertices need as many labels, not {len(self.labels)}")

    def _list(self, vertex: int, colours: Sequence[int]) -> tuple[int, ...]:
        whole_numbers("a vertex with a list", vertex, 0, self.vertices - 1)
        listed = whole_numbers(f"a colour listed at vertex {vertex}", colours, 0, MOST_LISTED_COLOURS - 1)
        if not listed.size:
            raise InstanceError(f"the list of vertex {vertex} is empty")
        return tuple(sorted(set(listed.ravel().tolist())))


def whole_numbers(what: str, values: Any, low: int, high: int) -> Integers:
    """`values` as an array, provided that each is a whole number from `low` to `high`."""
    try:
        array = np.asarray(list(values) if isinstance(values, set | frozenset) else values)
    except ValueError:
        raise InstanceError(f"{what} must be a whole number, in rows of one length") from None
    if array.dtype.kind in "iuf":
        wrong = ~((array >= low) & (array <= high) & (np.floor(array) == array))
    else:
        wrong = np.ones(array.shape, bool)
    if wrong.any():
        found = array[wrong].tolist()[0]
        raise InstanceError(f"{what} must be a whole number from {low:,} to {high:,}, not {found!r}")
    return array.astype(np.int32)


def edge_keys(vertices: int, edges: ArrayLike) -> NDArray[np.int64]:
    """A number for each edge that is the same in both directions, and -1 for a loop."""
    whole_numbers("the number of vertices", vertices, 1, MOST_VERTICES)
    ends = whole_numbers("the end of an edge", edges, 0, vertices - 1)
    if ends.size and (ends.ndim != 2 or ends.shape[1] != 2):
        raise InstanceError(f"edges must be pairs of vertices, but have the shape {ends.shape}")
    first, second = ends.reshape(-1, 2).T
    keys = np.minimum(first, second).astype(np.int64) * vertices + np.maximum(first, second)
    return np.where(first == second, -1, keys)


def edges_of(vertices: int, keys: NDArray[np.int64]) -> Integers:
    return np.stack(np.divmod(keys, vertices), axis=1, dtype=np.int32)
