"""The plain count of a colouring's violations. It shares nothing with the kernels, so it can judge them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from slsrace.instances.colouring.data import Graph, Integers, whole_numbers
from slsrace.instances.errors import InstanceError


@dataclass(frozen=True)
class Violation:
    """One broken constraint, counted in the verdict's field `kind`. The description counts from 1."""

    kind: str
    vertices: tuple[int, ...]
    description: str


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """How many colours a colouring takes, and how often it breaks each constraint."""

    colours: int  # the distinct ones; where lists name the colours, all up to the highest used
    conflicts: int  # edges whose ends share a colour
    unlisted: int  # vertices with a colour that is not on their list

    @property
    def feasible(self) -> bool:
        return self.conflicts == self.unlisted == 0


def check(graph: Graph, colouring: ArrayLike) -> Verdict:
    """Judge a colour for each vertex."""
    colours = as_colours(colouring, graph.vertices)
    return Verdict(
        colours=int(colours.max()) + 1 if graph.lists else len(np.unique(colours)),
        conflicts=len(_conflicts(graph, colours)),
        unlisted=len(_unlisted(graph, colours)),
    )


def list_violations(graph: Graph, colouring: ArrayLike) -> list[Violation]:
    """Every broken constraint, in the order of the vertices concerned."""
    colours = as_colours(colouring, graph.vertices)
    found = [
        Violation("conflicts", (u, v), f"vertices {u + 1} and {v + 1} both have colour {colours[u] + 1}")
        for u, v in _conflicts(graph, colours).tolist()
    ] + [
        Violation("unlisted", (v,), f"vertex {v + 1} has colour {colours[v] + 1}, which is not on its list")
        for v in _unlisted(graph, colours)
    ]
    return sorted(found, key=lambda violation: violation.vertices)


def as_colours(colouring: ArrayLike, count: int) -> Integers:
    colours = whole_numbers("a colour", colouring, 0, 2**31 - 2)
    if colours.shape != (count,):
        raise InstanceError(f"expected a list of {count} colours, not one of the shape {colours.shape}")
    return colours


def _conflicts(graph: Graph, colours: Integers) -> Integers:
    conflicts: Integers = graph.edges[colours[graph.edges[:, 0]] == colours[graph.edges[:, 1]]]
    return conflicts


def _unlisted(graph: Graph, colours: Integers) -> list[int]:
    return [vertex for vertex, listed in graph.lists.items() if int(colours[vertex]) not in listed]
