"""The rooms of each slot's events: a bipartite matching, kept by augmenting paths (thesis 6.6.3)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.jit.jit import Array, compiled, inline, signed
from slsrace.components.jit.lanes import (
    WIDTH,
    Lanes,
    byte_matrix,
    equal,
    load,
    lowest_bit,
    signs,
    splat,
    store,
)
from slsrace.components.timetabling.instance_tables import InstanceTables
from slsrace.instances.timetabling import SLOTS

TRIAL = SLOTS  # a spare row, in which a set of events can be tried

_QUEUE, _SOURCE, _SEEN = range(3)


@compiled
class RoomMatching(NamedTuple):
    suits: Array
    suit_bits: Array
    occupants: Array  # [slot, room]: a column. Vacant rooms, and the imaginary last one, hold the phantom
    vacant: Array  # [slot, room // WIDTH], as bits
    opens: Array  # like `suit_bits`: the rooms of its slot that can be cleared once a column has left
    reach: Array  # scratch
    search: Array  # scratch

    def seat(self, event: int, slot: int) -> bool:
        """Give an event a room, moving others of the slot if need be. If that fails, nothing changes."""
        room = _path_to_vacancy(self, event, slot)
        if room < 0:
            return False
        self.occupy(slot, room, event)
        while self.search[_SOURCE, room] >= 0:
            source = self.search[_SOURCE, room]
            self.occupants[slot, room] = self.occupants[slot, source]
            room = source
        self.occupants[slot, room] = event
        return True

    def room_of(self, event: int, slot: int) -> int:
        found = 0
        for room in range(self.occupants.shape[1]):
            found += room * (self.occupants[slot, room] == event)
        return found

    def occupy(self, slot: int, room: int, event: int) -> None:
        self.occupants[slot, room] = event
        self.vacant[slot, room // WIDTH] &= ~(1 << room % WIDTH)

    def vacate(self, slot: int, room: int) -> None:
        self.occupants[slot, room] = self.occupants[slot, -1]
        self.vacant[slot, room // WIDTH] |= 1 << room % WIDTH

    def stand_by(self, event: int) -> None:
        """Note that an event has no slot, so that whoever takes its place needs no room."""
        for plane in range(len(self.opens)):
            self.opens[plane, event] = -1

    def settle(self, slot: int) -> None:
        """Bring `opens` up to date, after the occupants of a slot have changed."""
        # A room leads to each room that suits its occupant. It can be cleared if it leads, in any number of
        # steps, to the room of the one who leaves. A phantom suits all rooms, so vacancies need no case.
        reach = self.reach
        rooms = self.occupants.shape[1] - 1
        for plane in range(len(reach)):
            for at in range(0, reach.shape[1], WIDTH):
                leads = splat(0)
                for room in range(8 * plane, min(8 * plane + 8, rooms)):
                    leads |= load(self.suits, self.occupants[slot, room], at) & splat(1 << (room & 7))
                store(reach, plane, at, leads)
        for via in range(rooms):  # Warshall's transitive closure
            bit = splat(1 << (via & 7))
            for at in range(0, reach.shape[1], WIDTH):
                onward = equal(load(reach, via >> 3, at) & bit, bit)
                for plane in range(len(reach)):
                    store(reach, plane, at, load(reach, plane, at) | onward & splat(reach[plane, via]))
        for plane in range(len(reach)):
            for room in range(rooms + 1):
                self.opens[plane, self.occupants[slot, room]] = reach[plane, room]

    def fits_for(self, event: int, leaver: int) -> bool:
        """Whether an event has a room in the slot of the column `leaver`, once that has left."""
        common = 0
        for plane in range(len(self.opens)):
            common |= self.suit_bits[plane, event] & self.opens[plane, leaver]
        return common != 0

    def fits_unmoved(self, event: int, slot: int, leaver: int) -> bool:
        """As `fits_for`, if all the others keep their rooms."""
        fits = False
        for room in range(self.occupants.shape[1] - 1):
            occupant = self.occupants[slot, room]
            fits |= (self.suits[event, room] != 0) & (
                (occupant == leaver) | (occupant == self.occupants[slot, -1])
            )
        return fits

    def partners(self, event: int, at: int) -> Lanes:
        """The mask of the columns from `at` on with which an event could trade slots, and both have rooms."""
        goes = comes = splat(0)
        for plane in range(len(self.opens)):
            goes |= load(self.opens, plane, at) & splat(self.suit_bits[plane, event])
            comes |= load(self.suit_bits, plane, at) & splat(self.opens[plane, event])
        return ~(equal(goes, splat(0)) | equal(comes, splat(0)))


@inline
def _path_to_vacancy(matching: RoomMatching, event: int, slot: int) -> int:
    """Breadth first. Returns a vacant room or -1, and leaves in _SOURCE whose occupant takes each room."""
    search = matching.search
    words = matching.vacant.shape[1]
    for word in range(words):
        search[_SEEN, word] = 0
    mover = event
    source = -1
    head = 0
    tail = 0
    while True:
        for word in range(words):
            fresh = signs(load(matching.suits, mover, word * WIDTH)) & ~search[_SEEN, word]
            search[_SEEN, word] |= fresh
            if fresh & matching.vacant[slot, word]:
                room = word * WIDTH + lowest_bit(fresh & matching.vacant[slot, word])
                search[_SOURCE, room] = source
                return signed(room)
            while fresh:
                room = word * WIDTH + lowest_bit(fresh)
                search[_SOURCE, room], search[_QUEUE, tail] = source, room
                tail += 1
                fresh &= fresh - 1
        if head == tail:
            return -1
        source = search[_QUEUE, head]
        mover = matching.occupants[slot, source]
        head += 1


def new_room_matching(fixed: InstanceTables) -> RoomMatching:
    rooms = fixed.rooms
    planes = len(fixed.suit_bits)
    return RoomMatching(
        fixed.suits,
        fixed.suit_bits,
        np.zeros((TRIAL + 1, rooms + 1), np.int32),
        np.zeros((TRIAL + 1, -(-rooms // WIDTH)), np.int64),
        byte_matrix(planes, fixed.columns),
        byte_matrix(planes, rooms + 1),
        np.zeros((3, rooms), np.int64),
    )


def clear_room_matching(matching: RoomMatching, fixed: InstanceTables) -> None:
    matching.occupants[:] = fixed.events + np.arange(TRIAL + 1)[:, None]
    matching.vacant[:] = (1 << np.minimum(fixed.rooms - np.arange(0, fixed.rooms, WIDTH), WIDTH)) - 1
    matching.opens[:] = -1
