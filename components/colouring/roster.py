"""The variables that a neighbourhood may move, such as those in conflict."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.compiled.jit import Array, compiled, signed, unsigned


@compiled
class Roster(NamedTuple):
    members: Array
    places: Array  # in `members`, counted from 1; 0 for those absent
    length: Array

    def size(self) -> int:
        return signed(self.length[0])

    def at(self, place: int) -> int:
        return signed(self.members[unsigned(place)])

    def has(self, variable: int) -> bool:
        return bool(self.places[unsigned(variable)] != 0)

    def mark(self, variable: int, present: bool) -> None:
        """Add or remove a variable. Only the last member changes its place."""
        place, size = signed(self.places[unsigned(variable)]), self.size()
        if present and place == 0:
            self.members[unsigned(size)], self.places[unsigned(variable)] = variable, size + 1
            self.length[0] = size + 1
        elif place != 0 and not present:
            last = self.members[unsigned(size - 1)]
            self.members[unsigned(place - 1)], self.places[last] = last, place
            self.places[unsigned(variable)], self.length[0] = 0, size - 1


def new_roster(variables: int) -> Roster:
    return Roster(np.zeros(variables, np.uint32), np.zeros(variables, np.uint32), np.zeros(1, np.int64))
