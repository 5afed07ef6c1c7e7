"""Moving one colour of a vertex, or all of them at once (thesis 5.6.5)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.registry import component
from slsrace.components.jit.jit import Array, signed, unsigned
from slsrace.components.jit.randomness import scramble
from slsrace.components.jit.rows import BARRED
from slsrace.components.kernels.tabu_list import Taboo
from slsrace.components.t_colouring.attempts import FixedSets
from slsrace.components.t_colouring.tables import SpanTables, rebuild


class Shifts(NamedTuple):
    """An item is a variable in conflict, and an option is a colour."""

    tables: SpanTables

    def items(self) -> int:
        return self.tables.conflicting.size()

    def options(self, item: int) -> int:
        return self.tables.values

    def delta(self, item: int, option: int) -> float:
        variable = self.tables.conflicting.at(item)
        return float(self.tables.price(variable, option) - self.tables.present(variable))

    def allowed(self, item: int, option: int) -> bool:
        variable = self.tables.conflicting.at(item)
        return bool(option != self.tables.colours[variable] and self.tables.price(variable, option) < BARRED)

    def lowest(self, item: int, taboo: Taboo) -> int:
        tables = self.tables
        variable = self.tables.conflicting.at(item)
        vertex = tables.owner(variable)
        loop = tables.loop(variable)
        colour = signed(tables.colours[variable])
        present = tables.present(variable)
        weight = signed(tables.weights[unsigned(loop)])
        tables.cast(loop, vertex, colour, -weight)
        tables.costs[unsigned(vertex), unsigned(colour)] = BARRED
        least = taboo.lowest(variable, tables.costs, vertex, tables.values, present)
        tables.costs[unsigned(vertex), unsigned(colour)] = present
        tables.cast(loop, vertex, colour, weight)
        return least

    def change(self, item: int, option: int, index: int) -> tuple[int, int]:
        return self.tables.conflicting.at(item), option

    def apply(self, item: int, option: int) -> None:
        self.tables.recolour(self.tables.conflicting.at(item), option)

    def lack(self, variable: int, edge: int, colour: int) -> int:
        """What a variable at `colour` would pay along one edge, whatever its weight."""
        tables = self.tables
        network = self.tables.network
        total = 0
        other = network.ends[unsigned(edge)]
        for rival in range(network.firsts[other], network.firsts[other + 1]):
            total += tables.excess(edge, tables.colours[rival] - colour) * (rival != variable)
        return total

    def plain_delta(self, item: int, option: int) -> float:
        tables = self.tables
        variable = self.tables.conflicting.at(item)
        own = signed(tables.colours[variable])
        change = 0
        for edge in range(tables.loop(variable), signed(tables.network.starts[tables.owner(variable) + 1])):
            change += self.lack(variable, edge, option) - self.lack(variable, edge, own)
        return float(change)

    def penalise(self) -> None:
        tables = self.tables
        network = self.tables.network
        lightest = BARRED
        for raising in range(2):  # an edge is met from both ends, so its two weights stay equal
            for item in range(self.items()):
                variable = tables.conflicting.at(item)
                vertex = tables.owner(variable)
                own = signed(tables.colours[variable])
                for edge in range(tables.loop(variable), signed(network.starts[vertex + 1])):
                    if tables.weights[edge] <= lightest and self.lack(variable, edge, own) > 0:
                        lightest = signed(tables.weights[edge])
                        other = network.ends[edge]
                        if raising:
                            tables.weights[edge] += 1
                            for colour in tables.colours[network.firsts[other] : network.firsts[other + 1]]:
                                tables.cast(edge, vertex, signed(colour), 1)

    def fade(self) -> None:
        weights = self.tables.weights
        for edge in range(len(weights)):
            weights[edge] = (weights[edge] + 1) >> 1 if weights[edge] < BARRED else BARRED
        self.tables.rebuild()


@component(preferred=True)
class OneExchange(Neighbourhood):
    """One-exchange: move one colour that is in conflict.

    On the original graph, it keeps its vertex's own separation.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 5.6.5.
    """

    works_on = FixedSets
    moves = Shifts
    changes_one_variable = True

    def bind(self, solution: FixedSets) -> Shifts:
        return Shifts(solution.tables)

    def weighted(self, solution: FixedSets) -> Shifts:
        rebuild(tables := solution.instance.tables(solution.variables))
        return Shifts(tables)


_COUNT, _GAIN, _MOVES = range(3)


class Reassignments(NamedTuple):
    """The options of `Shifts`, and one more that gives the variable's vertex colours free of conflict."""

    shifts: Shifts
    chosen: Array
    found: Array  # the COUNT of chosen colours, or 0 if there are none; their GAIN; the MOVES made so far

    def items(self) -> int:
        return self.shifts.items()

    def options(self, item: int) -> int:
        tables = self.shifts.tables
        variable = tables.conflicting.at(item)
        vertex, loop = tables.owner(variable), tables.loop(variable)
        held = tables.colours[tables.network.firsts[vertex] : tables.network.firsts[vertex + 1]]
        for sign in range(-1, 2, 2):  # the vertex's own colours leave its row, and come back
            for colour in held:
                tables.cast(loop, vertex, signed(colour), sign * signed(tables.weights[loop]))
            if sign < 0:
                self.found[_GAIN] = 0
                for place, colour in enumerate(held):
                    self.found[_GAIN] += tables.costs[vertex, colour]
                    for earlier in held[:place]:
                        self.found[_GAIN] += tables.excess(loop, colour - earlier)
                self.found[_COUNT] = self.choose(vertex, len(held), signed(tables.network.gaps[loop]))
        return tables.values + 1

    def choose(self, vertex: int, demand: int, gap: int) -> int:
        """Draw free colours that are `gap` apart. Packing from the top shows how high each may be."""
        row = self.shifts.tables.costs[vertex]
        colour = self.shifts.tables.values - 1
        for place in range(demand - 1, -1, -1):
            while colour >= 0 and row[colour] > 0:
                colour -= 1
            if colour < 0:
                return 0
            self.chosen[place] = colour
            colour = colour - gap
        low = 0
        for place in range(demand):
            draw = scramble((self.found[_MOVES] << 40) + (vertex << 16) + place) & 0xFFFFFFFF
            colour = low + draw % (self.chosen[place] - low + 1)
            while row[colour] > 0:
                colour += 1
            self.chosen[place] = colour
            low = colour + gap
        return demand

    def whole(self, option: int) -> bool:
        return option == self.shifts.tables.values

    def delta(self, item: int, option: int) -> float:
        return float(-self.found[_GAIN]) if self.whole(option) else self.shifts.delta(item, option)

    def allowed(self, item: int, option: int) -> bool:
        return bool(self.found[_COUNT] > 0) if self.whole(option) else self.shifts.allowed(item, option)

    def lowest(self, item: int, taboo: Taboo) -> int:
        least = self.shifts.lowest(item, taboo)
        if least >= 0:  # only when no single move improves (Algorithm 5.7)
            option = self.options(item) - 1
            if self.found[_COUNT] > 0 and not taboo.forbids(self, item, option, self.delta(item, option)):
                least = -self.found[_GAIN]
        return least

    def changes(self, item: int, option: int) -> int:
        return signed(self.found[_COUNT]) if self.whole(option) else 1

    def change(self, item: int, option: int, index: int) -> tuple[int, int]:
        tables = self.shifts.tables
        variable = self.shifts.tables.conflicting.at(item)
        first = signed(tables.network.firsts[tables.owner(variable)])
        return (first + index, self.chosen[index]) if self.whole(option) else (variable, option)

    def apply(self, item: int, option: int) -> None:
        first, colour = self.change(item, option, 0)
        for index in range(self.changes(item, option)):
            self.shifts.tables.recolour(first + index, self.chosen[index] if index > 0 else colour)
        self.found[_MOVES] += 1


@component
class Reassignment(Neighbourhood):
    """One-exchange, or all new colours for a vertex in conflict whenever enough are free.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 5.6.5 and Algorithm 5.7.
    """

    works_on = FixedSets
    moves = Reassignments

    def bind(self, solution: FixedSets) -> Reassignments:
        most = int(solution.instance.task.graph.demands.max())
        return Reassignments(Shifts(solution.tables), np.zeros(most, np.int64), np.zeros(3, np.int64))
