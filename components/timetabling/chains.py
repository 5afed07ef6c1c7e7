"""Trading many events between two slots: all of them, or a Kempe chain (thesis 6.6.5)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.registry import component
from slsrace.components.jit.jit import Array, inline
from slsrace.components.jit.lanes import WIDTH, byte_matrix, load, splat, store
from slsrace.components.timetabling.room_matching import TRIAL
from slsrace.components.timetabling.schedule import Schedule
from slsrace.components.timetabling.tables import Tables
from slsrace.instances.timetabling import SLOTS

_HERE, _THERE, _LENGTH = range(3)


class Chains(NamedTuple):
    """An item is a slot, or the event that starts a chain. Its options are the other slots."""

    tables: Tables
    available: Array
    whole_slots: bool
    rematch: bool
    state: Array  # of the chain last costed: its two slots and its _LENGTH
    chain: Array  # [index, 0]: an event. Column 1 is scratch
    linked: Array  # [_HERE or _THERE, room]: whether the occupant is in the chain
    groups: Array  # [_HERE or _THERE, student]: who attends the chain there

    def items(self) -> int:
        return SLOTS if self.whole_slots else len(self.tables.slots)

    def options(self, item: int) -> int:
        return SLOTS - 1 if self.whole_slots or self.tables.slots[item] >= 0 else 0

    def delta(self, item: int, option: int) -> float:
        here = item if self.whole_slots else self.tables.slots[item]
        there = option + (option >= here)
        self.state[_HERE], self.state[_THERE] = here, there
        if not _link(self, item):
            self.state[_LENGTH] = 0
            return np.inf
        _gather_students(self)
        return float(self.tables.diary.trade(self.groups, _HERE, _THERE, here, there))

    def allowed(self, item: int, option: int) -> bool:
        for index in range(self.state[_LENGTH]):
            if not self.tables.permits(self.chain[index, 0], _destination(self, index)):
                return False
        if self.rematch:
            for side in range(2):
                if not _has_rooms(self, side):
                    return False
        return bool(self.state[_LENGTH] > 0)

    def apply(self, item: int, option: int) -> None:
        self.tables.trade(self.chain, self.state[_LENGTH], self.state[_HERE], self.state[_THERE])

    def changes(self, item: int, option: int) -> int:
        return int(self.state[_LENGTH])

    def change(self, item: int, option: int, index: int) -> tuple[int, int]:
        return self.chain[index, 0], _destination(self, index)


@inline
def _destination(moves: Chains, index: int) -> int:
    return int(moves.state[_HERE] + moves.state[_THERE] - moves.tables.slots[moves.chain[index, 0]])


@inline
def _link(moves: Chains, start: int) -> bool:
    """Collect the chain, unless a member's new slot is closed to it. Column 1 holds each member's room."""
    if not moves.whole_slots and not moves.available[start, moves.state[_THERE]]:
        return False
    tables = moves.tables
    chain = moves.chain
    linked = moves.linked
    length = 0
    occupants = tables.seating.occupants
    events = len(tables.slots)
    for side in range(2):
        for room in range(linked.shape[1]):
            occupant = occupants[moves.state[side], room]
            linked[side, room] = occupant < events if moves.whole_slots else occupant == start
            chain[length, 0], chain[length, 1] = occupant, room
            length += linked[side, room]
    index = 0
    while index < length:
        event, own_room = chain[index, 0], chain[index, 1]
        side = _THERE if tables.slots[event] == moves.state[_HERE] else _HERE
        if not moves.available[event, moves.state[side]]:
            return False
        if not moves.whole_slots:
            for room in range(linked.shape[1]):
                occupant = occupants[moves.state[side], room]
                in_the_way = (room == own_room) & (occupant < events) & (not moves.rematch)
                joins = ((tables.clashes.conflicts[event, occupant] != 0) | in_the_way) & ~linked[side, room]
                linked[side, room] |= joins
                chain[length, 0], chain[length, 1] = occupant, room
                length += joins
        index += 1
    moves.state[_LENGTH] = length
    return True


@inline
def _gather_students(moves: Chains) -> None:
    groups, attends = moves.groups, moves.tables.diary.attends
    for at in range(0, groups.shape[1], WIDTH):
        store(groups, _HERE, at, splat(0))
        store(groups, _THERE, at, splat(0))
    for index in range(moves.state[_LENGTH]):
        event = moves.chain[index, 0]
        side = _HERE if moves.tables.slots[event] == moves.state[_HERE] else _THERE
        for at in range(0, groups.shape[1], WIDTH):
            store(groups, side, at, load(groups, side, at) | load(attends, event, at))


@inline
def _has_rooms(moves: Chains, side: int) -> bool:
    """Whether one slot can seat those who stay and those who come."""
    matching = moves.tables.seating
    slot = moves.state[side]
    for word in range(matching.vacant.shape[1]):
        matching.vacant[TRIAL, word] = matching.vacant[slot, word]
    for room in range(moves.linked.shape[1]):
        matching.occupants[TRIAL, room] = matching.occupants[slot, room]
        if moves.linked[side, room]:
            matching.vacate(TRIAL, room)
    for index in range(moves.state[_LENGTH]):
        if _destination(moves, index) == slot and not matching.seat(moves.chain[index, 0], TRIAL):
            return False
    return True


def _chains(solution: Schedule, *, whole_slots: bool, rematch: bool) -> Chains:
    fixed = solution.instance
    return Chains(
        solution.tables,
        fixed.available,
        whole_slots,
        rematch,
        np.zeros(3, np.int64),
        np.zeros((2 * fixed.rooms + 1, 2), np.int64),
        np.zeros((2, fixed.rooms), bool),
        byte_matrix(2, fixed.instance.students),
    )


@component
class SwapSlots(Neighbourhood):
    """Two slots trade all their events.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.6.5, N3.
    """

    works_on = Schedule
    moves = Chains

    def bind(self, solution: Schedule) -> Chains:
        return _chains(solution, whole_slots=True, rematch=False)


@component
class KempeChain(Neighbourhood):
    """Kempe chains: two slots trade an event and all that are linked to it by conflicts.

    Args:
        rematch: Whether the rooms are then matched anew. If not, events in the same room are linked too.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.6.5, N4.
    """

    works_on = Schedule
    moves = Chains

    rematch: bool = True

    def bind(self, solution: Schedule) -> Chains:
        return _chains(solution, whole_slots=False, rematch=self.rematch)
