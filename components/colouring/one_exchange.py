"""The one-exchange neighbourhood, and its counterpart for partial colourings."""

from __future__ import annotations

from typing import NamedTuple

from slsrace.components.colouring.attempts import FixedColouring, PartialColouring
from slsrace.components.colouring.tables import ColourTables, new_tables, rebuild
from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.registry import component
from slsrace.components.jit.jit import signed, unsigned
from slsrace.components.jit.rows import BARRED
from slsrace.components.kernels.tabu_list import Taboo


class Recolourings(NamedTuple):
    """An item is a vertex in conflict, and an option is a colour."""

    tables: ColourTables

    def items(self) -> int:
        return self.tables.conflicting.size()

    def options(self, item: int) -> int:
        return self.tables.values()

    def present(self, vertex: int) -> int:
        return self.tables.clashes(vertex, self.tables.colours[unsigned(vertex)])

    def delta(self, item: int, option: int) -> float:
        vertex = self.tables.conflicting.at(item)
        return float(self.tables.rows[unsigned(vertex), unsigned(option)] - self.present(vertex))

    def allowed(self, item: int, option: int) -> bool:
        return bool(self.tables.rows[unsigned(self.tables.conflicting.at(item)), unsigned(option)] < BARRED)

    def lowest(self, item: int, taboo: Taboo) -> int:
        vertex = self.tables.conflicting.at(item)
        return taboo.lowest(vertex, self.tables.rows, vertex, self.tables.values(), self.present(vertex))

    def change(self, item: int, option: int, index: int) -> tuple[int, int]:
        return self.tables.conflicting.at(item), option

    def apply(self, item: int, option: int) -> None:
        self.tables.recolour(self.tables.conflicting.at(item), option)

    def plain_delta(self, item: int, option: int) -> float:
        vertex = self.tables.conflicting.at(item)
        colours = self.tables.colours
        own = colours[vertex]
        change = 0
        network = self.tables.network
        for other in network.ends[network.at(vertex)]:
            change += (colours[other] == option) - (colours[other] == own)
        return float(change)

    def penalise(self) -> None:
        tables = self.tables
        network = self.tables.network
        lightest = BARRED
        for raising in range(2):  # an edge is met from both ends, so its two weights stay equal
            for item in range(self.items()):
                vertex = tables.conflicting.at(item)
                own = tables.colours[vertex]
                left = tables.clashes(vertex, own)
                edge = unsigned(network.starts[vertex])
                while left > 0:
                    if tables.colours[network.ends[edge]] == own:
                        weight = signed(tables.weights[edge])
                        left = left - weight
                        lightest = min(lightest, weight)
                        if raising and weight == lightest:
                            tables.weights[edge] += 1
                            tables.counts[own, vertex] += 1
                    edge += unsigned(1)

    def fade(self) -> None:
        weights = self.tables.weights
        for edge in range(len(weights)):
            weights[edge] = (weights[edge] + 1) >> 1
        self.tables.rebuild()


@component(preferred=True)
class OneExchange(Neighbourhood):
    """One-exchange: give a vertex that is in conflict another colour.

    References:
        Hertz and de Werra (1987). Using tabu search techniques for graph coloring. Computing 39(4), 345-351.
    """

    works_on = FixedColouring
    moves = Recolourings
    changes_one_variable = True

    def bind(self, solution: FixedColouring) -> Recolourings:
        return Recolourings(solution.tables)

    def weighted(self, solution: FixedColouring) -> Recolourings:
        tables = new_tables(solution.tables.network, solution.variables, solution.values, weighted=True)
        rebuild(tables)
        return Recolourings(tables)


class Insertions(NamedTuple):
    """An item is a vertex without a colour, and an option is a colour."""

    tables: ColourTables

    def items(self) -> int:
        return self.tables.conflicting.size()

    def options(self, item: int) -> int:
        return self.tables.values()

    def changes(self, item: int, option: int) -> int:
        return 1 + signed(self.tables.rows[unsigned(self.tables.conflicting.at(item)), unsigned(option)])

    def delta(self, item: int, option: int) -> float:
        return float(self.changes(item, option) - 2)

    def allowed(self, item: int, option: int) -> bool:
        return self.changes(item, option) <= BARRED

    def lowest(self, item: int, taboo: Taboo) -> int:
        vertex = self.tables.conflicting.at(item)
        return taboo.lowest(vertex, self.tables.rows, vertex, self.tables.values(), 1)

    def holder(self, vertex: int, colour: int, skipped: int) -> int:
        """A neighbour that has the colour, after `skipped` others that do."""
        network = self.tables.network
        for other in network.ends[network.at(vertex)]:
            if self.tables.colours[other] == colour:
                if skipped == 0:
                    return signed(other)
                skipped -= 1
        return vertex

    def change(self, item: int, option: int, index: int) -> tuple[int, int]:
        vertex = self.tables.conflicting.at(item)
        return (vertex, option) if index == 0 else (self.holder(vertex, option, index - 1), -1)

    def apply(self, item: int, option: int) -> None:
        vertex = self.tables.conflicting.at(item)
        for left in range(self.tables.clashes(vertex, option), -1, -1):
            moved, colour = (self.holder(vertex, option, 0), -1) if left > 0 else (vertex, option)
            self.tables.recolour(moved, colour)


@component(preferred=True)
class Insertion(Neighbourhood):
    """The i-swap: colour an uncoloured vertex, and uncolour its neighbours of that colour.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 4.8.1, after Morgenstern (1996).
    """

    works_on = PartialColouring
    moves = Insertions

    def bind(self, solution: PartialColouring) -> Insertions:
        return Insertions(solution.tables)
