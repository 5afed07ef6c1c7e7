"""The kernel of the constructions: it takes events in turn, and gives each its best free cell."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.jit.jit import Array, compiled, inline, kernel
from slsrace.components.jit.lanes import WIDTH, equal, load, splat, store
from slsrace.components.jit.randomness import RandomStream
from slsrace.components.timetabling.tables import Tables
from slsrace.instances.timetabling import SLOTS, UNPLACED


@compiled
class Preference(NamedTuple):
    """The lowest of cells[slot, room] + per_parallel x events in the slot + per_use x events in the room."""

    cells: Array
    per_parallel: int = 0
    per_use: int = 0


@compiled
class Plan(NamedTuple):
    events: Array  # to place, in order
    by_saturation: bool  # next comes the first of those with the fewest slots left
    preference: Preference
    laxity: float
    attraction: Array  # [event, slot]; if it is not empty, slots are drawn and the preference picks the room
    parallel: Array  # [slot]: events in it
    uses: Array  # [room]: events in it
    costs: Array  # scratch, [slot]
    open_slots: Array  # scratch, [0, column]


@kernel
def place(tables: Tables, plan: Plan, random: RandomStream) -> None:
    """An event for which no cell is free of violations stays unplaced."""
    matching = tables.seating
    for turn in range(len(plan.events)):
        if plan.by_saturation:
            _bring_forward_tightest(tables, plan, turn)
        event = plan.events[turn]
        limit = _cost_slots(tables, plan, event)
        if limit == np.inf:
            continue
        if len(plan.attraction) > 0:
            _keep_one_slot(plan, random, event, limit)
        slot, room = _preferred_cell(tables, plan, event, limit)
        matching.occupy(slot, room, event)
        tables.book(event, slot)
        tables.settle(UNPLACED, slot)
        plan.parallel[slot] += 1
        plan.uses[room] += 1


@inline
def _bring_forward_tightest(tables: Tables, plan: Plan, turn: int) -> None:
    counts = tables.clashes.counts
    events = plan.events
    open_slots = plan.open_slots
    for at in range(0, counts.shape[1], WIDTH):
        count = splat(0)
        for slot in range(SLOTS):
            count -= equal(load(counts, slot, at), splat(0))
        store(open_slots, 0, at, count)
    tightest = turn
    fewest = SLOTS + 1
    for index in range(turn, len(events)):
        if open_slots[0, events[index]] < fewest:
            tightest = index
            fewest = open_slots[0, events[index]]
    for index in range(tightest, turn, -1):
        events[index], events[index - 1] = events[index - 1], events[index]


@inline
def _cost_slots(tables: Tables, plan: Plan, event: int) -> float:
    """Fill in the soft cost of each slot, and return the highest that is good enough, or infinity."""
    low, high = np.inf, -np.inf
    for slot in range(SLOTS):
        plan.costs[slot] = np.inf
        if tables.can_move(event, slot) and tables.seating.fits_unmoved(event, slot, UNPLACED):
            plan.costs[slot] = tables.move_cost(event, slot)
            low, high = min(low, plan.costs[slot]), max(high, plan.costs[slot])
    return low if low == np.inf else low + plan.laxity * (high - low)


@inline
def _keep_one_slot(plan: Plan, random: RandomStream, event: int, limit: float) -> None:
    weight, kept = 0.0, -1
    for slot in range(SLOTS):
        if plan.costs[slot] <= limit:
            weight += plan.attraction[event, slot]
            if kept < 0 or random.uniform() * weight < plan.attraction[event, slot]:
                kept = slot
        plan.costs[slot] = np.inf
    plan.costs[kept] = limit


@inline
def _preferred_cell(tables: Tables, plan: Plan, event: int, limit: float) -> tuple[int, int]:
    matching, preference = tables.seating, plan.preference
    lowest, cell = np.inf, (0, 0)
    for slot in range(SLOTS):
        if plan.costs[slot] <= limit:
            for room in range(len(plan.uses)):
                if matching.suits[event, room] and matching.occupants[slot, room] >= len(tables.slots):
                    rank = (
                        preference.per_parallel * plan.parallel[slot] + preference.per_use * plan.uses[room]
                    )
                    if rank + preference.cells[slot, room] < lowest:
                        lowest, cell = rank + preference.cells[slot, room], (slot, room)
    return cell
