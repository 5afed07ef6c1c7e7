"""Attempts at a fixed number of colours: with conflicts, or with vertices left out (thesis 4.8)."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from slsrace.components.colouring.network import Network
from slsrace.components.colouring.sequential import colour_in_order
from slsrace.components.colouring.tables import ColourTables, new_tables, rebuild
from slsrace.components.colouring.task import Task
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.graphs.choosing import new_chooser
from slsrace.components.jit.jit import Array, kernel


@dataclass(frozen=True, eq=False)
class Target:
    """What the components inside `FewerColours` get as their instance."""

    task: Task
    colours: int
    previous: Array  # the best colouring so far, which has too many colours
    kind: type[Attempt]

    def attempt(self, variables: Array, run: Run, *, laxity: float = 0.0) -> Attempt:
        """A solution from colours with gaps and conflicts. Gaps that must go are filled with `laxity`."""
        run.count(len(variables))
        return self.kind(self, self.kind.mended(self, variables, run, laxity))

    def filled(self, variables: Array, run: Run, laxity: float = 0.0) -> Array:
        order = run.rng.permutation(np.flatnonzero(variables < 0))
        return colour_in_order(self.task.core, variables, order, new_chooser(self.colours, run, laxity))


class Attempt(Solution):
    """Colours for the task's core, each on its vertex's list. It is solved when nothing is wrong."""

    instance: Target
    lower_bound = 0.0

    def __init__(self, target: Target, variables: Array) -> None:
        super().__init__(target, variables, values=target.colours)

    @staticmethod
    def mended(target: Target, variables: Array, run: Run, laxity: float) -> Array:
        return target.filled(variables, run, laxity)

    @cached_property
    def tables(self) -> ColourTables:
        return new_tables(self.instance.task.core, self.variables, self.values)

    def refresh(self) -> None:
        rebuild(self.tables)

    def completed(self, run: Run) -> Array:
        return self.instance.filled(self.variables.copy(), run)

    def evaluate(self) -> float:
        return float(self.blame().sum())

    def distance(self, first: NDArray[np.int32], second: NDArray[np.int32]) -> int:
        """The partition distance (Gusfield, 2002), unless lists tell the colours apart."""
        from scipy.optimize import linear_sum_assignment

        if self.instance.task.graph.lists:
            return super().distance(first, second)
        side = self.values + 1
        shared = np.bincount((first + 1) * side + second + 1, minlength=side**2).reshape(side, side)
        classes = shared[1:, 1:]
        return len(first) - int(shared[0, 0] + classes[linear_sum_assignment(classes, maximize=True)].sum())

    def _faults(self) -> Counter[str]:
        task = self.instance.task
        colours = self.variables.tolist()
        return Counter(
            conflicts=sum(colours[u] == colours[v] >= 0 for u, v in task.edges.tolist()),
            unlisted=sum(task.core.bars(vertex, own) for vertex, own in enumerate(colours) if own >= 0),
            uncoloured=colours.count(-1),
        )


class FixedColouring(Attempt):
    """Every vertex has a colour. The cost is the number of edges whose ends share theirs."""

    def blame(self) -> NDArray[np.float64]:
        return np.asarray(self.tables.counts[self.variables, np.arange(len(self.variables))] / 2)

    def check(self) -> float:
        faults = self._faults()
        return np.inf if faults["unlisted"] or faults["uncoloured"] else faults["conflicts"]


class PartialColouring(Attempt):
    """No edge is in conflict. The cost is the number of vertices without a colour."""

    @staticmethod
    def mended(target: Target, variables: Array, run: Run, laxity: float) -> Array:
        _uncolour_conflicts(target.task.core, variables, run.rng.permutation(len(variables)))
        return variables

    def blame(self) -> NDArray[np.float64]:
        return (self.variables < 0).astype(np.float64)

    def check(self) -> float:
        faults = self._faults()
        return np.inf if faults["unlisted"] or faults["conflicts"] else faults["uncoloured"]


@kernel
def _uncolour_conflicts(network: Network, colours: Array, order: Array) -> None:
    for vertex in order:
        for other in network.ends[network.at(vertex)]:
            if colours[other] == colours[vertex]:
                colours[vertex] = -1
                break
