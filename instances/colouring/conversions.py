"""Graphs from Python objects."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, Protocol, runtime_checkable

import numpy as np

from slsrace.instances.colouring.data import Graph
from slsrace.instances.errors import InstanceError


# SciPy is slow to import and NetworkX may be absent, so their objects are known by their methods.
@runtime_checkable
class _SparseMatrix(Protocol):
    shape: tuple[int, ...]

    def tocoo(self) -> Any: ...
    def nonzero(self) -> Any: ...


@runtime_checkable
class _NetworkXGraph(Protocol):
    nodes: Any
    edges: Any


def as_graph(source: Any) -> Graph:
    """A graph from an edge list, a SciPy sparse matrix or a NetworkX graph. Directions are ignored.

    An edge list of whole numbers from 0 keeps them as its vertices. Any other names, and NetworkX's nodes,
    are numbered in order of appearance and kept as `labels`.

    >>> as_graph([("a", "b"), ("b", "c")]).labels
    ('a', 'b', 'c')
    """
    if isinstance(source, Graph):
        return source
    if isinstance(source, _SparseMatrix):
        if len(source.shape) != 2 or source.shape[0] != source.shape[1]:
            raise InstanceError(f"an adjacency matrix must be square, but has the shape {source.shape}")
        return Graph(source.shape[0], np.stack(source.nonzero(), axis=1))
    if isinstance(source, _NetworkXGraph):
        return _labelled(source.nodes, list(source.edges()))
    if isinstance(source, np.ndarray) and source.dtype.kind in "iu" and source.shape[1:] == (2,):
        return Graph(int(source.max(initial=0)) + 1, source)
    pairs = _pairs(source)
    ends = [end for pair in pairs for end in pair]
    if all(isinstance(end, int | np.integer) and end >= 0 for end in ends):
        return Graph(int(max(ends, default=0)) + 1, np.array(pairs))
    return _labelled(ends, pairs)


def _pairs(source: Any) -> list[Any]:
    if isinstance(source, str | bytes) or not isinstance(source, Iterable):
        raise InstanceError(f"expected an edge list, a sparse matrix or a NetworkX graph, not {source!r:.60}")
    pairs = [tuple(pair) if isinstance(pair, Iterable) else (pair,) for pair in source]
    for position, pair in enumerate(pairs):
        if len(pair) != 2:
            raise InstanceError(f"edge {position} must be a pair of vertices, not {pair!r:.60}")
    return pairs


def _labelled(names: Iterable[Hashable], pairs: list[Any]) -> Graph:
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    edges = np.array([(numbers[first], numbers[second]) for first, second in pairs])
    return Graph(len(numbers), edges, labels=tuple(numbers))
