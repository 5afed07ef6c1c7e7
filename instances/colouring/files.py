"""Graphs in the DIMACS formats, and colourings with one line for each vertex."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from slsrace.instances.colouring.data import Graph, Integers
from slsrace.instances.colouring.dimacs import MOST_BINARY_VERTICES, read_records
from slsrace.instances.colouring.lines import read_colours
from slsrace.instances.errors import InstanceError
from slsrace.instances.numbers import StrPath, write_bytes, write_text


def read_instance(path: StrPath) -> Graph:
    """Read a DIMACS graph: text or binary, gzipped or not."""
    records = read_records(path)
    if records.generalised:
        raise InstanceError(f"{path}: the file has separations or demands, so its problem is t-colouring")
    return Graph(records.vertices, records.edges, lists=records.lists)


def write_instance(graph: Graph, path: StrPath) -> None:
    """Write a DIMACS graph: binary if the name ends in .b, and gzipped if it ends in .gz."""
    header = f"p edge {graph.vertices} {len(graph.edges)}\n"
    if Path(path).name.lower().removesuffix(".gz").endswith(".b"):
        write_bytes(path, f"{len(header)}\n{header}".encode() + _triangle(graph, path))
        return
    edges = "e %d %d\n" * len(graph.edges) % tuple((graph.edges + 1).ravel().tolist())
    lists = (f"f {vertex + 1} {counted_from_one(colours)}\n" for vertex, colours in graph.lists.items())
    write_text(path, header + edges + "".join(lists))


def read_colouring(path: StrPath, graph: Graph) -> Integers:
    """Read a colour for each vertex of `graph`."""
    return np.array(read_colours(path, [1] * graph.vertices), np.int32)


def write_colouring(colours: ArrayLike, path: StrPath) -> None:
    """Write one line for each vertex."""
    write_text(path, counted_from_one(colours).replace(" ", "\n") + "\n")


def counted_from_one(colours: ArrayLike) -> str:
    return " ".join(map(str, (np.asarray(colours) + 1).tolist()))


def _triangle(graph: Graph, path: StrPath) -> bytes:
    if graph.lists or graph.vertices > MOST_BINARY_VERTICES:
        raise InstanceError(
            f"{path}: a binary file holds no lists, and up to {MOST_BINARY_VERTICES:,} vertices"
        )
    starts = np.r_[0, np.cumsum(np.arange(graph.vertices) // 8 + 1)]
    rows = np.zeros(starts[-1], np.uint8)
    lower, upper = graph.edges.T
    np.bitwise_or.at(rows, starts[upper] + lower // 8, (128 >> lower % 8).astype(np.uint8))
    return rows.tobytes()
