"""Moving one event, or swapping two (thesis 6.6.5)."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import numpy as np

from slsrace.components.compiled.jit import Array, inline
from slsrace.components.compiled.lanes import WIDTH, byte_matrix, load, lowest_bit, signs
from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.registry import component
from slsrace.components.timetabling.clashes import NOWHERE
from slsrace.components.timetabling.schedule import Schedule
from slsrace.components.timetabling.tables import Tables

_PARTNERS, _MASKS = range(2)
_MASK_BITS = (1 << WIDTH) - 1


class Exchanges(NamedTuple):
    """An item is an event. Its options are the columns with which it can trade slots, and only those."""

    tables: Tables
    eligible: Array  # [0, column], as a mask
    rematch: bool
    found: Array  # [_PARTNERS or _MASKS, index]
    movers: Array

    def items(self) -> int:
        return len(self.tables.slots)

    def options(self, item: int) -> int:
        # Few columns pass, in no pattern, so both loops count instead of branching.
        tables, found, masks = self.tables, self.found, 0
        here, slots = _row_of(tables, item), tables.clashes.slots_of(item)
        for at in range(0, self.eligible.shape[1], WIDTH):
            fitting = tables.clashes.partners(item, here, slots, at) & tables.seating.partners(item, at)
            bits = signs(fitting & load(self.eligible, 0, at))
            found[_MASKS, masks] = at << WIDTH | bits
            masks += bits != 0
        count, index = 0, 0
        while index < masks:
            mask = found[_MASKS, index]
            found[_PARTNERS, count] = (mask >> WIDTH) + lowest_bit(mask)
            found[_MASKS, index] = mask & mask - 1
            count += 1
            index += mask & mask - 1 & _MASK_BITS == 0
        return count

    def delta(self, item: int, option: int) -> float:
        tables, partner = self.tables, self.found[_PARTNERS, option]
        here, there, diary = _row_of(tables, item), _slot_of(tables, partner), tables.diary
        change = diary.trade(diary.attends, item, min(partner, len(tables.slots)), here, there)
        return float(change - (tables.penalties[item] if here == NOWHERE else 0.0))

    def allowed(self, item: int, option: int) -> bool:
        tables, partner = self.tables, self.found[_PARTNERS, option]
        here, there = _row_of(tables, item), _slot_of(tables, partner)
        if not _may_take(self, item, there, partner):
            return False
        return partner >= len(tables.slots) or _may_take(self, partner, here, item)

    def apply(self, item: int, option: int) -> None:
        tables, partner = self.tables, self.found[_PARTNERS, option]
        self.movers[0, 0], self.movers[1, 0] = item, partner
        here, there = _slot_of(tables, item), _slot_of(tables, partner)
        tables.trade(self.movers, self.changes(item, option), here, there)

    def changes(self, item: int, option: int) -> int:
        return 2 if self.found[_PARTNERS, option] < len(self.tables.slots) else 1

    def change(self, item: int, option: int, index: int) -> tuple[int, int]:
        partner = self.found[_PARTNERS, option]
        mover, host = (item, partner) if index == 0 else (partner, item)
        return mover, _slot_of(self.tables, host)


@inline
def _row_of(tables: Tables, event: int) -> int:
    return NOWHERE if tables.slots[event] < 0 else tables.slots[event]


@inline
def _slot_of(tables: Tables, column: int) -> int:
    events = len(tables.slots)
    slot = tables.slots[min(column, events - 1)]
    return slot if column < events else column - events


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
        eligible[0, :events], eligible[0, events:columns] = -self.with_events, -self.with_phantoms
        found, movers = np.zeros((2, columns), np.int64), np.zeros((2, 2), np.int64)
        return Exchanges(solution.tables, eligible, self.rematch, found, movers)


@component
class Move(_Exchange):
    """Move an event to another slot. With `rematch`, others there may change rooms (thesis 6.6.5, N1)."""

    with_events = False

    rematch: bool = True


@component
class Swap(_Exchange):
    """Two events trade slots. With `rematch`, others there may change rooms (thesis 6.6.5, N2)."""

    with_phantoms = False

    rematch: bool = True


@component(preferred=True)
class MoveOrSwap(_Exchange):
    """The moves and the swaps of an event, in one list (thesis 6.6.5, N1 and N2)."""

    rematch: bool = True
