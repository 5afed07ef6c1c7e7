"""The representation that timetabling searches work on."""

from __future__ import annotations

from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slsrace.components.framework.solution import Solution
from slsrace.components.jit.jit import Array, kernel, signed
from slsrace.components.jit.sparse_set import new_sparse_set, refill
from slsrace.components.timetabling.clashes import clear_clashes, new_clashes
from slsrace.components.timetabling.instance_tables import InstanceTables
from slsrace.components.timetabling.room_matching import clear_room_matching, new_room_matching
from slsrace.components.timetabling.soft_costs import new_soft_costs, soft_cost
from slsrace.components.timetabling.tables import Tables
from slsrace.instances.timetabling import DAYS, PERIODS, SLOTS, UNPLACED, Timetable, check, list_violations

_ORDERS_OF_DAYS = np.array(list(permutations(range(DAYS))))


class Schedule(Solution):
    """A slot for each event, or -1. Rooms follow by matching.

    No placed event breaks a hard constraint: of the slots given, those that would are dropped. The cost is
    the soft cost plus, for each student of an unplaced event, a penalty above any soft cost.
    """

    lower_bound = 0.0
    instance: InstanceTables

    def __init__(
        self, faculty: InstanceTables, slots: ArrayLike | None = None, *, penalties: Array | None = None
    ) -> None:
        self.penalties = faculty.penalties if penalties is None else penalties
        self._parts = (
            new_clashes(faculty),
            new_room_matching(faculty),
            new_soft_costs(faculty),
            new_sparse_set(faculty.events),
        )
        super().__init__(faculty, np.full(faculty.events, UNPLACED) if slots is None else slots, values=SLOTS)

    @property
    def tables(self) -> Tables:
        """For compiled moves."""
        fixed = self.instance
        return Tables(self.variables, self.penalties, fixed.order_starts, fixed.orders, *self._parts)

    @property
    def complete(self) -> bool:
        """Whether every event that could be placed is."""
        return bool((self.variables >= 0)[self.instance.placeable].all())

    def refresh(self) -> None:
        tables = self.tables
        wanted = self.variables.copy()
        clear_clashes(tables.clashes, self.instance)
        clear_room_matching(tables.seating, self.instance)
        refill(tables.waiting, np.flatnonzero(self.instance.placeable))
        tables.diary.busy[:] = 0
        self.variables[:] = UNPLACED
        _fill(tables, wanted)

    def evaluate(self) -> float:
        return soft_cost(self.tables.diary) + self._penalty()

    def check(self) -> float:
        instance = self.instance.instance
        timetable = self.timetable()
        if any(violation.kind != "unplaced" for violation in list_violations(instance, timetable)):
            return np.inf
        return check(instance, timetable).soft_cost + self._penalty()

    def timetable(self) -> Timetable:
        occupants = self.tables.seating.occupants[:SLOTS]
        rooms = np.full(self.instance.columns, UNPLACED)
        rooms[occupants] = np.arange(occupants.shape[1])
        return Timetable(self.variables, rooms[: self.instance.events].astype(np.int32))

    def blame(self) -> NDArray[np.float64]:
        costs, events = self.tables.diary, self.instance.events
        saved = (costs.margins[self.variables] & costs.attends[:events]).sum(axis=1, dtype=np.int32)
        return np.where(self.variables >= 0, np.maximum(saved, 0), self.instance.instance.sizes + 1.0)

    def distance(self, first: NDArray[np.int32], second: NDArray[np.int32]) -> int:
        """The events that must change their slot, once whole days are reordered at best (thesis 6.7.4).

        Soft costs depend on the period, so slots cannot be renamed singly. Nor can days, where closed slots
        or precedences tell them apart.
        """
        if not self.instance.days_are_alike:
            return super().distance(first, second)
        first_day, first_period = np.divmod(first, PERIODS)
        second_day, second_period = np.divmod(second, PERIODS)
        matched = (first >= 0) & (second >= 0) & (first_period == second_period)
        common = np.zeros((DAYS, DAYS), np.int64)
        np.add.at(common, (first_day[matched], second_day[matched]), 1)
        staying = common[np.arange(DAYS), _ORDERS_OF_DAYS].sum(axis=1).max()
        return int(np.count_nonzero((first >= 0) | (second >= 0)) - staying)

    def _penalty(self) -> float:
        return float(self.penalties[self.variables < 0].sum())


@kernel
def _fill(tables: Tables, wanted: Array) -> None:
    for event in range(len(wanted)):
        slot = signed(wanted[event])
        if slot >= 0 and tables.clashes.counts[slot, event] == 0 and tables.permits(event, slot):
            tables.put(event, slot)
    for slot in range(SLOTS):
        tables.settle(UNPLACED, slot)
