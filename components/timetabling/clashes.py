"""Which slots each event could take without a clash."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.jit.jit import Array, compiled
from slsrace.components.jit.lanes import (
    TABLE_SIZE,
    WIDTH,
    Lanes,
    byte_matrix,
    equal,
    load,
    lookup,
    lookup_table,
    splat,
    store,
)
from slsrace.components.timetabling.instance_tables import InstanceTables
from slsrace.instances.timetabling import SLOTS

NOWHERE = SLOTS  # the row of unplaced events

_CLOSED = -2  # like two clashes, which no swap can clear
_ONE_CLASH = TABLE_SIZE // 2
_BYTE, _BIT = range(2)


@compiled
class Clashes(NamedTuple):
    conflicts: Array
    counts: Array  # [slot, column]: minus the number of the column's conflicts that are in the slot
    admits: Array  # [slot // 8, column]: bits of the slots without a clash; 8 rows on, those with one
    address: Array  # [_BYTE or _BIT, column]: where its own slot is in `admits`. No bit if it is unplaced

    def enter(self, event: int, slot: int) -> None:
        for at in range(0, self.counts.shape[1], WIDTH):
            store(self.counts, slot, at, load(self.counts, slot, at) + load(self.conflicts, event, at))
        self.address[_BYTE, event] = slot >> 3
        self.address[_BIT, event] = 1 << (slot & 7)

    def leave(self, event: int, slot: int) -> None:
        for at in range(0, self.counts.shape[1], WIDTH):
            store(self.counts, slot, at, load(self.counts, slot, at) - load(self.conflicts, event, at))
        self.address[_BIT, event] = 0

    def settle(self, slot: int) -> None:
        """Bring `admits` up to date, after events have entered or left a slot."""
        bit = splat(1 << (slot & 7))
        others = splat(~(1 << (slot & 7)))
        for at in range(0, self.counts.shape[1], WIDTH):
            count = load(self.counts, slot, at)
            for row, wanted in ((slot >> 3, 0), ((slot >> 3) + _ONE_CLASH, -1)):
                kept = load(self.admits, row, at) & others
                store(self.admits, row, at, kept | equal(count, splat(wanted)) & bit)

    def slots_of(self, event: int) -> Lanes:
        """What `partners` needs to know of an event."""
        return lookup_table(self.admits, event)

    def partners(self, event: int, slot: int, slots: Lanes, anyone: Lanes, at: int) -> Lanes:
        """The mask of the columns from `at` on that could trade slots with an event without a clash.

        Where `anyone` is set, the column's way to the event's slot is taken for granted.
        """
        # Each may meet one conflict in the other's slot, and only if that conflict is the other.
        conflict = load(self.conflicts, event, at)
        comes = equal(load(self.counts, slot, at), conflict) | anyone
        admitted = lookup(slots, load(self.address, _BYTE, at) | conflict & splat(_ONE_CLASH))
        return comes & ~equal(admitted & load(self.address, _BIT, at), splat(0))


def new_clashes(fixed: InstanceTables) -> Clashes:
    rows = (SLOTS + 1, TABLE_SIZE, 2)
    clashes = Clashes(fixed.conflicts, *(byte_matrix(count, fixed.columns) for count in rows))
    slots = np.arange(SLOTS)
    clashes.address[:, fixed.events : fixed.columns] = np.array([slots >> 3, 1 << (slots & 7)])
    clashes.counts[NOWHERE, : fixed.events] = 1  # matches no conflict, so only phantoms are partners
    return clashes


def clear_clashes(clashes: Clashes, fixed: InstanceTables) -> None:
    clashes.counts[:SLOTS, : fixed.events] = np.where(fixed.available.T, np.int8(0), np.int8(_CLOSED))
    clashes.address[_BIT, : fixed.events] = 0
