"""Attempts at a fixed number of colours, on the split graph or the original one (thesis 5.6.5)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.graphs.choosing import new_chooser
from slsrace.components.jit.jit import Array
from slsrace.components.t_colouring.domains import colour_greedily
from slsrace.components.t_colouring.network import demands_of
from slsrace.components.t_colouring.tables import SpanTables, new_tables, rebuild
from slsrace.components.t_colouring.task import Task


@dataclass(frozen=True, eq=False)
class Target:
    """What the components inside `FewerColours` get as their instance."""

    task: Task
    colours: int
    previous: Array  # the best colouring so far, which has too many colours
    split: bool  # a vertex's own separation may be broken, like any other
    graded: bool  # a conflict costs what it lacks of its separation, not 1

    def attempt(self, variables: Array, run: Run) -> FixedSets:
        """A solution from colours with gaps, which are filled greedily."""
        if (variables < 0).any():
            colour_greedily(self.task.network, variables, variables, new_chooser(self.colours, run), run)
        run.count(len(variables))
        return FixedSets(self, variables if self.split else self._spaced(variables))

    def tables(self, variables: Array) -> SpanTables:
        return new_tables(self.task.network, variables, self.colours, split=self.split, graded=self.graded)

    def _spaced(self, variables: Array) -> Array:
        """Push each vertex's colours apart to its own separation: upwards, and then down from the top."""
        network = self.task.network
        owners = network.owners.astype(np.int64)
        gaps = network.gaps[network.starts[:-1]][owners]
        places = np.arange(len(owners)) - network.firsts[owners]
        order = np.lexsort((variables, owners))
        apart = owners << 32  # keeps one vertex's running maximum from the next
        slack = np.maximum.accumulate(variables[order] - places * gaps + apart) - apart
        most_slack = self.colours - 1 - (demands_of(network)[owners] - 1) * gaps
        variables[order] = np.minimum(slack, most_slack) + places * gaps
        return variables


class TabledSets(Solution):
    """A colour for every variable, with the tables of its conflicts."""

    instance: Target

    def __init__(self, target: Target, variables: Array) -> None:
        super().__init__(target, variables, values=target.colours)

    @cached_property
    def tables(self) -> SpanTables:
        return self.instance.tables(self.variables)

    def refresh(self) -> None:
        rebuild(self.tables)

    def blame(self) -> NDArray[np.float64]:
        tables = self.tables
        loops = tables.network.starts[tables.network.owners]
        own = tables.weights[loops] * np.minimum(tables.network.gaps[loops], tables.caps[loops])
        return np.asarray((tables.costs[tables.network.owners, self.variables] - own) / 2)

    def evaluate(self) -> float:
        return float(self.blame().sum())

    def check(self) -> float:
        target, graph = self.instance, self.instance.task.graph
        sets = graph.sets(self.variables)
        edges = zip(graph.edges.tolist(), graph.separations.tolist(), strict=True)
        lacks = [gap - abs(a - b) for (u, v), gap in edges for a, b in product(sets[u], sets[v])]
        owns = zip(sets, graph.own_separations.tolist(), strict=True)
        own_lacks = [gap - abs(a - b) for colours, gap in owns for a, b in combinations(colours, 2)]
        if not target.split and max(own_lacks, default=0) > 0:
            return np.inf
        return sum(lack if target.graded else 1 for lack in lacks + own_lacks if lack > 0)

    def distance(self, first: NDArray[np.int32], second: NDArray[np.int32]) -> int:
        """The colours that a vertex has in one and not in the other, whichever variables hold them."""
        rows = self.tables.network.owners.astype(np.int64) << 32
        return len(np.setdiff1d(rows + first, rows + second))


class FixedSets(TabledSets):
    """The cost is that of the pairs of colours that are too close."""

    lower_bound = 0.0

    def completed(self, run: Run) -> Array:
        return self.variables
