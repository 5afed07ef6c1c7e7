"""Moves in which vertices take each other's colours: swaps, and cyclic and path exchanges."""

from __future__ import annotations

from typing import Annotated, NamedTuple

import numpy as np

from slsrace.components.colouring.attempts import FixedColouring
from slsrace.components.colouring.tables import ColourTables
from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.registry import component
from slsrace.components.jit.jit import Array, signed
from slsrace.components.jit.rows import BARRED

# The columns of a label. It stands for a path that ends at VERTEX, which has given up its colour to the one
# before it and has no new one yet.
_VERTEX, _PARENT, _COST, _LENGTH = range(4)


class Exchanges(NamedTuple):
    """An item is a vertex in conflict. An option is a path from it, and a colour for the path's last vertex.

    The first vertex's colour closes a cycle, and one that is not on the path ends a path exchange. With
    `swaps`, there is a path to every other vertex instead, and it can only be closed.
    """

    tables: ColourTables
    labels: Array
    swaps: bool

    def items(self) -> int:
        return self.tables.conflicting.size()

    def options(self, item: int) -> int:
        tables = self.tables
        first = self.tables.conflicting.at(item)
        self.label(0, first, -1, -tables.clashes(first, tables.colours[first]))
        return len(tables.colours) if self.swaps else self.grow() * tables.values()

    def label(self, place: int, vertex: int, parent: int, cost: int) -> None:
        row = self.labels[place]
        row[_VERTEX], row[_PARENT], row[_COST] = vertex, parent, cost
        row[_LENGTH] = 1 if parent < 0 else self.labels[parent, _LENGTH] + 1

    def step(self, place: int, vertex: int, joined: bool) -> int:
        """The cost of a path, once its last vertex has pushed `vertex` out of its class."""
        tables = self.tables
        colour = self.tables.colours[vertex]
        gained = tables.clashes(self.labels[place, _VERTEX], colour) - joined
        return signed(self.labels[place, _COST]) + gained - tables.clashes(vertex, colour)

    def visits(self, place: int, colour: int) -> bool:
        while place >= 0 and self.tables.colours[self.labels[place, _VERTEX]] != colour:
            place = self.labels[place, _PARENT]
        return place >= 0

    def grow(self) -> int:
        """Extend paths while their cost is negative. When room runs out, cheaper ones oust the untreated."""
        labels = self.labels
        count = 1
        place = 0
        dearest = 0
        network = self.tables.network
        while place < count and place + 1 < len(labels):
            for other in network.ends[network.at(labels[place, _VERTEX])]:
                cost = self.step(place, other, True)
                full = count == len(labels)
                if cost < (labels[dearest, _COST] if full else 0) and not self.visits(
                    place, self.tables.colours[other]
                ):
                    self.label(dearest if full else count, other, place, cost)
                    count += not full
                    dearest = self.dearest(place + 1, count)
            place += 1
            dearest = self.dearest(place + 1, count)
        return count

    def dearest(self, first: int, count: int) -> int:
        """The costliest label from `first` on. It is looked for only once there is no room for more."""
        found = first
        if count == len(self.labels):
            for place in range(first, count):
                found = place if self.labels[place, _COST] > self.labels[found, _COST] else found
        return found

    def ending(self, option: int) -> tuple[int, int]:
        """The label of an option's path, and the colour that its last vertex takes."""
        if self.swaps:
            return 1, signed(self.tables.colours[self.labels[0, _VERTEX]])
        return option // self.tables.values(), option % self.tables.values()

    def delta(self, item: int, option: int) -> float:
        tables = self.tables
        first = self.labels[0, _VERTEX]
        place, colour = self.ending(option)
        last = option if self.swaps else self.labels[place, _VERTEX]
        joined = colour == tables.colours[first] and tables.network.joined(first, last)
        if self.swaps:
            self.label(1, last, 0, self.step(0, last, joined))
        return float(self.labels[place, _COST] + tables.clashes(last, colour) - joined)

    def allowed(self, item: int, option: int) -> bool:
        place, colour = self.ending(option)
        last = self.labels[place, _VERTEX]
        colours = self.tables.colours
        if self.labels[place, _COST] + self.tables.clashes(last, colour) >= BARRED // 2:
            return False
        closes = colour == colours[self.labels[0, _VERTEX]]
        return bool(colours[last] != colour) if closes else not self.visits(place, colour)

    def changes(self, item: int, option: int) -> int:
        return signed(self.labels[self.ending(option)[0], _LENGTH])

    def change(self, item: int, option: int, index: int) -> tuple[int, int]:
        place, colour = self.ending(option)
        for _ in range(index):
            place, colour = self.labels[place, _PARENT], self.tables.colours[self.labels[place, _VERTEX]]
        return self.labels[place, _VERTEX], colour

    def apply(self, item: int, option: int) -> None:
        place, colour = self.ending(option)
        while place >= 0:
            vertex, place = self.labels[place, _VERTEX], self.labels[place, _PARENT]
            freed = signed(self.tables.colours[vertex])
            self.tables.recolour(vertex, colour)
            colour = freed


@component
class Swap(Neighbourhood):
    """A vertex that is in conflict trades colours with any other.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 4.8.1.
    """

    works_on = FixedColouring
    moves = Exchanges

    def bind(self, solution: FixedColouring) -> Exchanges:
        return Exchanges(solution.tables, np.zeros((2, _LENGTH + 1), np.int64), True)


@component
class CyclicExchange(Neighbourhood):
    """Cyclic and path exchanges: each vertex of a cycle or a path pushes the next out of its class.

    Paths start at a vertex in conflict, and must gain at every step. The one-exchanges are among them.

    Args:
        labels: How many of the cheapest paths from each vertex are followed.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, sections 4.8.1 and 4.9.3.
    """

    works_on = FixedColouring
    moves = Exchanges

    labels: Annotated[int, Range(2, 200, log=True)] = 50

    def bind(self, solution: FixedColouring) -> Exchanges:
        return Exchanges(solution.tables, np.zeros((self.labels, _LENGTH + 1), np.int64), False)
