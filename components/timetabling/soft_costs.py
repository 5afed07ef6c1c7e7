"""The students' weeks, and what each slot would add to their soft costs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.jit.jit import Array, compiled, inline
from slsrace.components.jit.lanes import WIDTH, Lanes, byte_matrix, equal, load, splat, store, total
from slsrace.components.timetabling.instance_tables import InstanceTables
from slsrace.instances.timetabling import DAYS, PERIODS, SLOTS

# In `busy`, each day is followed by a row of free time, and the week begins with one.
_DAY_ROWS = PERIODS + 1
_FREE_TIME = 0
# One student changes a sum by at most 4, so a byte holds 31 of them.
_RUN = 31 * WIDTH


@compiled
class SoftCosts(NamedTuple):
    attends: Array
    busy: Array  # [row of a slot, student], as a mask
    loads: Array  # [day, student]: minus the number of events
    margins: Array  # [slot, student]: the cost with the slot busy minus that with it free. Last, zeros

    def toggle(self, event: int, slot: int) -> None:
        """Make a slot busy for an event's students, or free it again."""
        row = _row(slot)
        for at in range(0, self.busy.shape[1], WIDTH):
            store(self.busy, row, at, load(self.busy, row, at) ^ load(self.attends, event, at))

    def settle(self, day: int) -> None:
        """Bring the loads and margins of a day up to date."""
        busy = self.busy
        first = day * _DAY_ROWS + 1
        none = splat(0)
        for at in range(0, busy.shape[1], WIDTH):
            taken = none
            for period in range(PERIODS):
                taken += load(busy, first + period, at)
            store(self.loads, day, at, taken)
            earliest = none
            earlier = none
            now = load(busy, first, at)
            later = load(busy, first + 1, at)
            for period in range(PERIODS):
                latest = load(busy, first + period + 2, at) if period + 2 < PERIODS else none
                in_a_row = (earliest & earlier) + (earlier & later) + (later & latest)
                lonely = equal(taken - now, splat(-1)) - equal(taken, now)
                store(
                    self.margins, day * PERIODS + period, at, splat(period == PERIODS - 1) + lonely - in_a_row
                )
                earliest = earlier
                earlier = now
                now = later
                later = latest

    def trade(self, groups: Array, first: int, second: int, here: int, there: int) -> int:
        """The change in soft cost if the students of groups[first] go from `here` to `there`, and those of
        groups[second] come back. The slot NOWHERE stands for being unplaced."""
        margins, change = self.margins, 0
        for start in range(0, groups.shape[1], _RUN):
            sums = splat(0)
            for at in range(start, min(start + _RUN, groups.shape[1]), WIDTH):
                step = load(margins, there, at) - load(margins, here, at)
                sums += (step & load(groups, first, at)) - (step & load(groups, second, at))
            change += total(sums)
        if here // PERIODS == there // PERIODS:
            change -= _counted_twice(self, groups, first, second, min(here, there), max(here, there))
        return change


@inline
def _row(slot: int) -> int:
    return slot + slot // PERIODS + 1


@inline
def _counted_twice(costs: SoftCosts, groups: Array, first: int, second: int, early: int, late: int) -> int:
    """The margin of the new slot assumes that the old one is still busy, which matters within a day."""
    one = _row(early) - 1 if late == early + 1 else _row(early) + 1 if late == early + 2 else _FREE_TIME
    other = _row(late) + 1 if late == early + 1 else _FREE_TIME
    excess = 0
    for start in range(0, groups.shape[1], _RUN):
        sums = splat(0)
        for at in range(start, min(start + _RUN, groups.shape[1]), WIDTH):
            in_a_row = load(costs.busy, one, at) + load(costs.busy, other, at)
            moving = load(groups, first, at) ^ load(groups, second, at)
            sums += (_loneliness(load(costs.loads, early // PERIODS, at)) - in_a_row) & moving
        excess += total(sums)
    return excess


@inline
def _loneliness(taken: Lanes) -> Lanes:
    """-2 for a day with one event, 1 for a day with two: the second difference of the single-event cost."""
    alone = equal(taken, splat(-1))
    return alone + alone - equal(taken, splat(-2))


def new_soft_costs(fixed: InstanceTables) -> SoftCosts:
    rows = (DAYS * _DAY_ROWS + 1, DAYS, SLOTS + 1)
    return SoftCosts(fixed.attends, *(byte_matrix(count, fixed.instance.students) for count in rows))


def soft_cost(costs: SoftCosts) -> int:
    busy = costs.busy  # the rows of free time keep a run from crossing the night
    in_a_row = np.count_nonzero(busy[:-2] & busy[1:-1] & busy[2:])
    return int(in_a_row + np.count_nonzero(costs.loads == -1) + np.count_nonzero(busy[PERIODS::_DAY_ROWS]))
