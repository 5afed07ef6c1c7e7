"""The representation that timetabling searches work on."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slsrace.components.compiled.jit import Array, kernel, signed
from slsrace.components.framework.solution import Solution
from slsrace.components.timetabling.clashes import clear_clashes, new_clashes
from slsrace.components.timetabling.diary import new_diary, soft_cost
from slsrace.components.timetabling.faculty import Faculty
from slsrace.components.timetabling.seating import clear_seating, new_seating
from slsrace.components.timetabling.tables import Tables
from slsrace.components.timetabling.waiting import new_waiting, reset_waiting
from slsrace.instances.timetabling import SLOTS, UNPLACED, Timetable, check, list_violations


class Schedule(Solution):
    """A slot for each event, or -1. Rooms follow by matching.

    No placed event breaks a hard constraint: of the slots given, those that would are dropped. The cost is
    the soft cost plus, for each student of an unplaced event, a penalty above any soft cost.
    """

    lower_bound = 0.0
    instance: Faculty

    def __init__(
        self, faculty: Faculty, slots: ArrayLike | None = None, *, penalties: Array | None = None
    ) -> None:
        self.penalties = faculty.penalties if penalties is None else penalties
        self._parts = (new_clashes(faculty), new_seating(faculty), new_diary(faculty), new_waiting(faculty))
        super().__init__(faculty, np.full(faculty.events, UNPLACED) if slots is None else slots, values=SLOTS)

    @property
    def tables(self) -> Tables:
        """For compiled moves."""
        faculty = self.instance
        return Tables(self.variables, self.penalties, faculty.order_starts, faculty.orders, *self._parts)

    @property
    def complete(self) -> bool:
        """Whether every event that could be placed is."""
        return bool((self.variables >= 0)[self.instance.placeable].all())

    def refresh(self) -> None:
        tables, wanted = self.tables, self.variables.copy()
        clear_clashes(tables.clashes, self.instance)
        clear_seating(tables.seating, self.instance)
        reset_waiting(tables.waiting, self.instance)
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
        diary, events = self.tables.diary, self.instance.events
        saved = (diary.margins[self.variables] & diary.attends[:events]).sum(axis=1, dtype=np.int32)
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
