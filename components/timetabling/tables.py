"""A timetable as compiled code sees it: all its tables, and the changes that keep them in step."""

from __future__ import annotations

from typing import NamedTuple

from slsrace.components.jit.jit import Array, compiled, signed
from slsrace.components.jit.sparse_set import SparseSet
from slsrace.components.timetabling.clashes import NOWHERE, Clashes
from slsrace.components.timetabling.room_matching import RoomMatching
from slsrace.components.timetabling.soft_costs import SoftCosts
from slsrace.instances.timetabling import PERIODS, UNPLACED

_MOST_CLASHES = 253  # with more, a byte's count could wrap around to 0 or 1


@compiled
class Tables(NamedTuple):
    """Placed events never break a hard constraint. An event that cannot be placed costs its penalty.

    `can_move`, `move_cost` and `move` are all that a neighbourhood of your own needs. Compiled code only.
    """

    slots: Array  # the solution's variables
    penalties: Array
    order_starts: Array
    orders: Array
    clashes: Clashes
    seating: RoomMatching  # these two fields keep the names that they were released under
    diary: SoftCosts
    waiting: SparseSet  # the events that have no slot, and could have one

    def can_move(self, event: int, slot: int) -> bool:
        """Whether an event can go to another slot, if the rooms there are matched anew."""
        if self.clashes.counts[slot, event] != 0 or not self.seating.fits_for(event, len(self.slots) + slot):
            return False
        return self.permits(event, slot)

    def move_cost(self, event: int, slot: int) -> float:
        """The change in cost if an event goes to another slot."""
        here = self.slots[event]
        nobody = len(self.slots)
        change = self.diary.trade(self.diary.attends, event, nobody, NOWHERE if here < 0 else here, slot)
        return float(change - (self.penalties[event] if here < 0 else 0.0))

    def move(self, event: int, slot: int) -> None:
        """Move an event to a slot that `can_move` allows."""
        here = signed(self.slots[event])
        if here >= 0:
            self.lift(event)
        self.put(event, slot)
        self.settle(here, slot)

    def permits(self, event: int, slot: int) -> bool:
        """The rare reasons against a slot: a precedence, or so many clashes that their count is unsafe."""
        for row in range(self.order_starts[event], self.order_starts[event + 1]):
            other = self.slots[self.orders[row, 0]]
            if other >= 0 and (other - slot) * self.orders[row, 1] <= 0:
                return False
        occupants, clashes = self.seating.occupants, 0
        if occupants.shape[1] > _MOST_CLASHES:
            for room in range(occupants.shape[1]):
                clashes -= self.clashes.conflicts[event, occupants[slot, room]]
        return clashes <= _MOST_CLASHES

    def lift(self, event: int) -> None:
        """Unplace an event. Its slot must be settled before the tables are read again."""
        slot = signed(self.slots[event])
        self.seating.vacate(slot, self.seating.room_of(event, slot))
        self.clashes.leave(event, slot)
        self.diary.toggle(event, slot)
        self.waiting.add(event)
        self.slots[event] = UNPLACED

    def put(self, event: int, slot: int) -> bool:
        """Place an event where it has no clash, if it finds a room. The slot must then be settled."""
        if not self.seating.seat(event, slot):
            return False
        self.book(event, slot)
        return True

    def book(self, event: int, slot: int) -> None:
        """Place an event that has been given its room."""
        self.clashes.enter(event, slot)
        self.diary.toggle(event, slot)
        self.waiting.remove(event)
        self.slots[event] = slot

    def settle(self, first: int, second: int) -> None:
        """Bring the tables of two slots up to date. Either may be -1, for none."""
        for slot in (signed(first), signed(second)):
            if slot >= 0:
                self.clashes.settle(slot)
                self.seating.settle(slot)
                if slot == second or first // PERIODS != second // PERIODS:
                    self.diary.settle(slot // PERIODS)

    def trade(self, events: Array, count: int, here: int, there: int) -> None:
        """Send each of events[:count] to whichever of two slots it is not in. Either may be -1.

        Column 1 of `events` is scratch.
        """
        for index in range(count):
            event = events[index, 0]
            events[index, 1] = there if self.slots[event] == here else here
            if self.slots[event] >= 0:
                self.lift(event)
        for index in range(count):
            if events[index, 1] >= 0:
                self.put(events[index, 0], events[index, 1])
            else:
                self.seating.stand_by(events[index, 0])
        self.settle(here, there)
