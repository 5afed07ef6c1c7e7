"""A set T-colouring instance made ready for search."""

from __future__ import annotations

import copy

import numpy as np

from slsrace.components.graphs.limits import checked_limit
from slsrace.components.jit.jit import Array
from slsrace.components.t_colouring.bounds import lower_bound
from slsrace.components.t_colouring.network import count_conflicts, demands_of, separations_of, summed
from slsrace.instances.errors import InstanceError
from slsrace.instances.t_colouring import Instance


class Task:
    """An instance, with a lower `bound` on its colours.

    With `colours`, that many are enough, and the answer has no more even if it then has conflicts.

    >>> Task(Instance(2, [(0, 1)], separations=3, demands=[2, 1])).bound
    5
    """

    def __init__(self, instance: Instance, *, colours: int | None = None) -> None:
        if not isinstance(instance, Instance):
            raise InstanceError(f"expected a t_colouring.Instance or its file, not {instance!r:.60}")
        self.graph = instance
        self.limit = checked_limit(colours)
        self.network = network = separations_of(instance)
        self.size = instance.total_demand
        self.bound = lower_bound(network)
        self.enough = self.limit or self.bound
        self.obstacles = []
        if self.enough < self.bound:
            self.obstacles.append(f"{self.bound} colours are needed at least, so {self.limit} are too few")
        # First fit never needs more, since each colour forbids 2t - 1.
        forbidden = demands_of(network)[network.ends] * np.maximum(2 * network.gaps - 1, 0)
        self.ample = int(summed(network, forbidden).max()) + 1

    def within(self, kept: Array) -> Task:
        """The task on the vertices where `kept` is true. It has the same bounds, so that costs compare."""
        graph = self.graph
        inside = kept[graph.edges].all(axis=1)
        numbers = np.cumsum(kept) - 1
        part = copy.copy(self)
        part.graph = Instance(
            int(kept.sum()),
            numbers[graph.edges[inside]],
            separations=graph.separations[inside],
            demands=graph.demands[kept],
            own_separations=graph.own_separations[kept],
        )
        part.network = separations_of(part.graph)
        part.size = part.graph.total_demand
        return part

    def uncoloured(self) -> Array:
        return np.full(self.size, -1, np.int32)

    def conflicts(self, colours: Array) -> int:
        return count_conflicts(self.network, colours)
