"""Completing a timetable by placing events at the expense of others."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Annotated, NamedTuple

import numpy as np

from slsrace.components.framework.block import Block
from slsrace.components.framework.fields import Range
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.jit.jit import Array, compiled, inline, kernel, signed
from slsrace.components.jit.randomness import RandomStream
from slsrace.components.timetabling.schedule import Schedule
from slsrace.components.timetabling.tables import Tables
from slsrace.instances.timetabling import SLOTS

_NOW, _LEAST = range(2)
_NOBODY = -1

# An instance may have no feasible timetable, and then the soft costs still deserve some time.
_REPAIR_SHARE = 0.9


class Repair(Block, ABC):
    """Finds places for the events that a construction left out."""

    works_on = Schedule

    def repair(self, schedule: Schedule, run: Run) -> None:
        if not schedule.complete:
            self.complete(schedule, run.rest(_REPAIR_SHARE))
            schedule.refresh()
            schedule.cost = schedule.evaluate()

    @abstractmethod
    def complete(self, schedule: Schedule, run: Run) -> None:
        """Leave in the schedule's variables the most complete timetable found."""


@component(preferred=True)
class Ejection(Repair):
    """Guided ejection search: put an unplaced event where those that it ejects weigh least, and repeat.

    Args:
        growth: What an event's weight gains from 1 each time that it is placed, so the awkward ones come to
            stay.
        tenure: An ejected event may not return for an iteration for each unplaced event, and up to so many
            more.

    References:
        Nagata and Bräysy (2009). A powerful route minimization heuristic for the vehicle routing problem with
            time windows. Operations Research Letters 37(5), 333-338.
    """

    growth: Annotated[float, Range(1e-3, 10.0, log=True)] = 1.0
    tenure: Annotated[int, Range(1, 100, log=True)] = 2

    def complete(self, schedule: Schedule, run: Run) -> None:
        fixed, tables = schedule.instance, schedule.tables
        state = _State(
            self.growth,
            self.tenure,
            fixed.available,
            np.ones(fixed.columns),
            np.zeros((fixed.events, SLOTS), np.int64),
            np.ones(1, np.int64),
            np.zeros(2),
            schedule.variables.copy(),
        )
        while not schedule.complete and not run.over:
            run.slice(_eject, tables, state, run.random)
        schedule.variables[:] = state.best


@compiled
class _State(NamedTuple):
    growth: float
    tenure: int
    available: Array
    weights: Array
    tabu_until: Array
    iteration: Array
    penalties: Array  # of the unplaced events _NOW and at their _LEAST, counted from the start
    best: Array


@kernel
def _eject(tables: Tables, state: _State, random: RandomStream, steps: int) -> int:
    waiting, taken = tables.waiting, 0
    while waiting.size() > 0 and taken < steps:
        taken += SLOTS
        state.iteration[0] += 1
        event = waiting.at(random.below(waiting.size()))
        slot, evicted = _cheapest_slot(tables, state, random, event)
        if slot >= 0:
            waiting.remove(event)
            _force(tables, state, random, event, slot, evicted)
            if state.penalties[_NOW] < state.penalties[_LEAST]:
                state.penalties[_LEAST] = state.penalties[_NOW]
                for each in range(len(state.best)):
                    state.best[each] = tables.slots[each]
    return taken


@inline
def _cheapest_slot(tables: Tables, state: _State, random: RandomStream, event: int) -> tuple[int, int]:
    """The slot or -1, and who must leave it to free a room, besides the event's conflicts."""
    occupants, conflicts = tables.seating.occupants, tables.clashes.conflicts
    least = np.inf
    ties = 0
    chosen = -1
    evicted = _NOBODY
    for slot in range(SLOTS):
        if not state.available[event, slot] or state.tabu_until[event, slot] > state.iteration[0]:
            continue
        weight = 0.0
        for room in range(occupants.shape[1] - 1):
            weight -= conflicts[event, occupants[slot, room]] * state.weights[occupants[slot, room]]
        for row in range(tables.order_starts[event], tables.order_starts[event + 1]):
            weight += state.weights[tables.orders[row, 0]] * _out_of_order(tables, row, slot)
        if weight > least:
            continue
        leaver = _room_giver(tables, state, event, slot)
        weight += 0.0 if leaver == _NOBODY else state.weights[leaver]
        if weight <= least:
            ties = ties + 1 if weight == least else 1
            least = weight
            if random.below(ties) == 0:
                chosen, evicted = slot, leaver
    return chosen, evicted


@inline
def _out_of_order(tables: Tables, row: int, slot: int) -> bool:
    other = tables.slots[tables.orders[row, 0]]
    return bool(other >= 0 and (other - slot) * tables.orders[row, 1] < 0)


@inline
def _room_giver(tables: Tables, state: _State, event: int, slot: int) -> int:
    lightest = _NOBODY
    for room in range(tables.seating.occupants.shape[1]):
        occupant = signed(tables.seating.occupants[slot, room])
        if tables.seating.fits_for(event, occupant):
            if occupant >= len(tables.slots) or tables.clashes.conflicts[event, occupant]:
                return _NOBODY
            if lightest == _NOBODY or state.weights[occupant] < state.weights[lightest]:
                lightest = occupant
    return lightest


@inline
def _force(tables: Tables, state: _State, random: RandomStream, event: int, slot: int, evicted: int) -> None:
    """Only the slots and the rooms are kept up to date, since nothing else is read here."""
    matching = tables.seating
    for room in range(matching.occupants.shape[1] - 1):
        occupant = signed(matching.occupants[slot, room])
        if occupant == evicted or tables.clashes.conflicts[event, occupant]:
            _send_away(tables, state, random, occupant, room)
    for row in range(tables.order_starts[event], tables.order_starts[event + 1]):
        if _out_of_order(tables, row, slot):
            other = signed(tables.orders[row, 0])
            left = signed(tables.slots[other])
            _send_away(tables, state, random, other, matching.room_of(other, left))
            matching.settle(left)
    matching.seat(event, slot)
    matching.settle(slot)
    tables.slots[event] = slot
    state.weights[event] += state.growth
    state.penalties[_NOW] -= tables.penalties[event]


@inline
def _send_away(tables: Tables, state: _State, random: RandomStream, event: int, room: int) -> None:
    slot = signed(tables.slots[event])
    tables.seating.vacate(slot, room)
    tables.slots[event] = -1
    tables.waiting.add(event)
    tenure = tables.waiting.size() + 1 + random.below(state.tenure)
    state.tabu_until[event, slot] = state.iteration[0] + tenure
    state.penalties[_NOW] += tables.penalties[event]
