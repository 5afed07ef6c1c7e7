"""Moving one event, or swapping two (thesis 6.6.5)."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import numpy as np

from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.registry import component
from slsrace.components.jit.jit import Array, inline, signed, unsigned
from slsrace.components.jit.lanes import WIDTH, byte_matrix, load, lowest_bit, signs, splat
from slsrace.components.timetabling.clashes import NOWHERE
from slsrace.components.timetabling.schedule import Schedule
from slsrace.components.timetabling.tables import Tables
from slsrace.instances.timetabling import UNPLACED

_PARTNERS, _MASKS = range(2)
_MASK_BITS = (1 << WIDTH) - 1
_EXTRA_TURNS = 3


class Exchanges(NamedTuple):
    """An item is an event. Its options are the columns with which it can trade slots, and only those.

    With `loose`, a placed event may also leave, as its last option, and an unplaced one may displace another.
    The unplaced ones then have _EXTRA_TURNS more items each, since they carry the search from place to place.
    """

    tables: Tables
    eligible: Array  # [0, column], as a mask
    rematch: bool
    loose: bool
    found: Array  # [_PARTNERS or _MASKS, index]
    movers: Array

    def items(self) -> int:
        extra = _EXTRA_TURNS * self.tables.waiting.size() if self.loose else 0
        return len(self.tables.slots) + extra

    def options(self, item: int) -> int:
        # Few columns pass, in no pattern, so both loops count instead of branching.
        tables = self.tables
        found = self.found
        event = _event(self, item)
        masks = 0
        here = _row_of(tables, event)
        slots = tables.clashes.slots_of(event)
        anyone = splat(-1 if self.loose and here == NOWHERE else 0)
        for at in range(0, self.eligible.shape[1], WIDTH):
            fitting = tables.clashes.partners(event, here, slots, anyone, at)
            bits = signs(fitting & tables.seating.partners(event, at) & load(self.eligible, 0, at))
            found[_MASKS, masks] = at << WIDTH | bits
            masks += bits != 0
        count, index = 0, 0
        while index < masks:
            mask = found[_MASKS, index]
            found[_PARTNERS, count] = (mask >> WIDTH) + lowest_bit(mask)
            found[_MASKS, index] = mask & mask - 1
            count += 1
            index += mask & mask - 1 & _MASK_BITS == 0
        found[_PARTNERS, count] = len(tables.slots) + NOWHERE
        return count + (self.loose & (here != NOWHERE))

    def delta(self, item: int, option: int) -> float:
        tables = self.tables
        event = _event(self, item)
        partner = self.found[_PARTNERS, option]
        here = _row_of(tables, event)
        there = _row_of(tables, partner)
        nobody = len(tables.slots)
        change = float(tables.diary.trade(tables.diary.attends, event, min(partner, nobody), here, there))
        if here == NOWHERE:
            change += (tables.penalties[partner] if partner < nobody else 0.0) - tables.penalties[event]
        return change + (tables.penalties[event] if there == NOWHERE else 0.0)

    def allowed(self, item: int, option: int) -> bool:
        tables = self.tables
        event = _event(self, item)
        partner = self.found[_PARTNERS, option]
        here, there = _row_of(tables, event), _row_of(tables, partner)
        if there != NOWHERE and not _may_take(self, event, there, partner):
            return False
        return partner >= len(tables.slots) or here == NOWHERE or _may_take(self, partner, here, event)

    def apply(self, item: int, option: int) -> None:
        tables = self.tables
        event = _event(self, item)
        partner = self.found[_PARTNERS, option]
        self.movers[0, 0], self.movers[1, 0] = event, partner
        here, there = _slot_of(tables, event), _slot_of(tables, partner)
        tables.trade(self.movers, self.changes(item, option), here, there)

    def changes(self, item: int, option: int) -> int:
        return 2 if self.found[_PARTNERS, option] < len(self.tables.slots) else 1

    def change(self, item: int, option: int, index: int) -> tuple[int, int]:
        event = _event(self, item)
        partner = self.found[_PARTNERS, option]
        mover, host = (event, partner) if index == 0 else (partner, event)
        return mover, _slot_of(self.tables, host)


@inline
def _event(moves: Exchanges, item: int) -> int:
    events = len(moves.tables.slots)
    return item if item < events else moves.tables.waiting.at((item - events) // _EXTRA_TURNS)


@inline
def _row_of(tables: Tables, column: int) -> int:
    events = len(tables.slots)
    slot = signed(tables.slots[unsigned(min(column, events - 1))])
    own = NOWHERE if slot < 0 else slot
    return column - events if column >= events else own


@inline
def _slot_of(tables: Tables, column: int) -> int:
    row = _row_of(tables, column)
    return UNPLACED if row == NOWHERE else row


@inline
def _may_take(moves: Exchanges, event: int, slot: int, leaver: int) -> bool:
    seated = moves.rematch or moves.tables.seating.fits_unmoved(event, slot, leaver)
    return seated and moves.tables.permits(event, slot)


class _Exchange(Neighbourhood):
    works_on = Schedule
    moves = Exchanges
    with_events: ClassVar[bool] = True
    with_phantoms: ClassVar[bool] = True
    rematch: bool

    def bind(self, solution: Schedule) -> Exchanges:
        events, columns = solution.instance.events, solution.instance.columns
        eligible = byte_matrix(1, columns)
        eligible[0, :events] = -1 if self.with_events else 0
        eligible[0, events:columns] = -1 if self.with_phantoms else 0
        found = np.zeros((2, columns + 1), np.int64)
        movers = np.zeros((2, 2), np.int64)
        return Exchanges(solution.tables, eligible, self.rematch, solution.provisional, found, movers)


@component
class Move(_Exchange):
    """Move an event to another slot.

    Args:
        rematch: Whether the other events of a slot may change rooms to make way.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.6.5, N1.
    """

    with_events = False

    rematch: bool = True


@component
class Swap(_Exchange):
    """Two events trade slots.

    Args:
        rematch: Whether the other events of a slot may change rooms to make way.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.6.5, N2.
    """

    with_phantoms = False

    rematch: bool = True


@component(preferred=True)
class MoveOrSwap(_Exchange):
    """The moves and the swaps of an event, in one list.

    Args:
        rematch: Whether the other events of a slot may change rooms to make way.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.6.5, N1 and N2.
    """

    rematch: bool = True
