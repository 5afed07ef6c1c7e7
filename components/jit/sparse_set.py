"""A set of small whole numbers, such as the variables in conflict, that changes in constant time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.jit.jit import Array, compiled, signed, unsigned


@compiled
class SparseSet(NamedTuple):
    """The members stand side by side, so one can be drawn at random. A removal moves only the last."""

    members: Array
    places: Array  # of each number in `members`, counted from 1; 0 for those absent
    length: Array

    def size(self) -> int:
        return signed(self.length[0])

    def at(self, place: int) -> int:
        return signed(self.members[unsigned(place)])

    def has(self, number: int) -> bool:
        return bool(self.places[unsigned(number)] != 0)

    def add(self, number: int) -> None:
        """Add a number that is absent."""
        size = self.size()
        self.members[unsigned(size)] = number
        self.places[unsigned(number)] = size + 1
        self.length[0] = size + 1

    def remove(self, number: int) -> None:
        """Remove a number that is present."""
        size = self.size()
        place = signed(self.places[unsigned(number)])
        last = self.members[unsigned(size - 1)]
        self.members[unsigned(place - 1)] = last
        self.places[last] = place
        self.places[unsigned(number)] = 0
        self.length[0] = size - 1

    def mark(self, number: int, present: bool) -> None:
        """Add or remove a number, unless it is already so."""
        if present and not self.has(number):
            self.add(number)
        elif self.has(number) and not present:
            self.remove(number)


def new_sparse_set(capacity: int) -> SparseSet:
    """An empty set for the numbers below `capacity`."""
    return SparseSet(np.zeros(capacity, np.uint32), np.zeros(capacity, np.uint32), np.zeros(1, np.int64))


def refill(numbers: SparseSet, members: Array) -> None:
    """Make `members` the whole content of a set, in that order."""
    numbers.members[: len(members)] = members
    numbers.places[:] = 0
    numbers.places[members] = np.arange(1, len(members) + 1)
    numbers.length[0] = len(members)
