"""The events that have no slot, and could have one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.compiled.jit import Array, compiled, signed
from slsrace.components.timetabling.faculty import Faculty

_EVENTS, _POSITIONS, _COUNT = range(3)


@compiled
class Waiting(NamedTuple):
    entries: Array

    def size(self) -> int:
        return signed(self.entries[_COUNT, 0])

    def event(self, position: int) -> int:
        return signed(self.entries[_EVENTS, position])

    def add(self, event: int) -> None:
        self.entries[_EVENTS, self.size()], self.entries[_POSITIONS, event] = event, self.size()
        self.entries[_COUNT, 0] += 1

    def remove(self, event: int) -> None:
        self.entries[_COUNT, 0] -= 1
        last, position = self.event(self.size()), self.entries[_POSITIONS, event]
        self.entries[_EVENTS, position], self.entries[_POSITIONS, last] = last, position


def new_waiting(faculty: Faculty) -> Waiting:
    return Waiting(np.zeros((3, faculty.events), np.int32))


def reset_waiting(waiting: Waiting, faculty: Faculty) -> None:
    """As for an empty timetable."""
    events = np.flatnonzero(faculty.placeable)
    waiting.entries[_EVENTS, : len(events)] = events
    waiting.entries[_POSITIONS, events] = np.arange(len(events))
    waiting.entries[_COUNT, 0] = len(events)
