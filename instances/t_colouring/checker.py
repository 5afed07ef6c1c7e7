"""The plain count of a set T-colouring's violations. It shares nothing with the kernels."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations, product

from numpy.typing import ArrayLike

from slsrace.instances.colouring.checker import Violation, as_colours
from slsrace.instances.t_colouring.data import Instance


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """How many colours a colouring takes, and how many pairs of them are too close."""

    colours: int  # all up to the highest used: the span plus one, if the lowest is used too
    conflicts: int  # at the two ends of an edge
    own_conflicts: int  # at one vertex

    @property
    def feasible(self) -> bool:
        return self.conflicts == self.own_conflicts == 0


def check(instance: Instance, colouring: ArrayLike) -> Verdict:
    """Judge a flat list of colours."""
    kinds = [violation.kind for violation in list_violations(instance, colouring)]
    return Verdict(
        colours=int(as_colours(colouring, instance.total_demand).max()) + 1,
        conflicts=kinds.count("conflicts"),
        own_conflicts=kinds.count("own_conflicts"),
    )


def list_violations(instance: Instance, colouring: ArrayLike) -> list[Violation]:
    """Every pair of colours that are too close, in the order of the vertices concerned."""
    sets = instance.sets(colouring)
    found = []
    for vertex, gap in enumerate(instance.own_separations.tolist()):
        for low, high in combinations(sets[vertex], 2):
            if high - low < gap:
                what = f"vertex {vertex + 1} has colours {low + 1} and {high + 1}, which must be {gap} apart"
                found.append(Violation("own_conflicts", (vertex,), what))
    for (u, v), gap in zip(instance.edges.tolist(), instance.separations.tolist(), strict=True):
        for first, second in product(sets[u], sets[v]):
            if abs(first - second) < gap:
                what = f"vertices {u + 1} and {v + 1} have colours {first + 1} and {second + 1}"
                found.append(Violation("conflicts", (u, v), f"{what}, which must be {gap} apart"))
    return sorted(found, key=lambda violation: violation.vertices)
