"""The representation that timetabling searches work on."""

from __future__ import annotations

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
from slsrace.instances.timetabling import SLOTS, UNPLACED, Timetable, check, list_violations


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
        tables, wanted = self.tables, self.variables.copy()
        clear_clashes(tables.clashes, self.instance)
        clear_room_matching(tables.seating, self.instance)
        refill(tables.waiting, np.flatnonzero(self.instance.placeable))
        tables.diary.busy[:] = 0
        self.variables[:] = UNPLACED
        _fill(tables, wanted)

    def evaluate(self) -> float:
        return soft_cost(self.tables.diary) + self._penalty()

    def check(self) -> float:
        instance, timetable = self.instance.instance, self.timetable()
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
        """The partition distance: slots may be renamed for free (thesis 6.7.4)."""
        from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

        common = np.zeros((SLOTS + 1, SLOTS + 1), np.int64)
        np.add.at(common, (first, second), 1)
        staying = common[linear_sum_assignment(common[:SLOTS, :SLOTS], maximize=True)].sum()
        return int(len(first) - staying - common[UNPLACED, UNPLACED])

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
