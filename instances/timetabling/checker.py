"""The plain count of a timetable's violations, as the competitions' checkers make it.

It shares nothing with the search kernels, so that it can judge them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from slsrace.instances.errors import InstanceError
from slsrace.instances.timetabling.data import DAYS, PERIODS, SLOTS, UNPLACED, Instance, Timetable

_HARD = ("unplaced", "unsuitable_rooms", "unsuitable_slots", "ordering", "student_clashes", "room_clashes")


@dataclass(frozen=True)
class Violation:
    """One broken hard constraint. It adds `count` to the field of `Verdict` that `kind` names."""

    kind: str
    events: tuple[int, ...]
    description: str
    count: int = 1


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """How often a timetable breaks each constraint."""

    unplaced: int
    unsuitable_rooms: int
    unsuitable_slots: int
    ordering: int
    student_clashes: int  # for each pair of events, the students that they share
    room_clashes: int  # pairs of events
    distance_to_feasibility: int  # the students of the unplaced events
    in_a_row: int
    single_event_days: int
    end_of_day: int

    @property
    def feasible(self) -> bool:
        return not any(getattr(self, kind) for kind in _HARD)

    @property
    def soft_cost(self) -> int:
        return self.in_a_row + self.single_event_days + self.end_of_day


def check(instance: Instance, timetable: Timetable) -> Verdict:
    """Count every hard and soft violation. Soft costs count a student's clashing events once."""
    hard = Counter(dict.fromkeys(_HARD, 0))
    for violation in list_violations(instance, timetable):
        hard[violation.kind] += violation.count
    busy = np.stack([instance.attends[:, timetable.slots == slot].any(axis=1) for slot in range(SLOTS)], 1)
    days = busy.reshape(instance.students, DAYS, PERIODS)
    return Verdict(
        **hard,
        distance_to_feasibility=int(instance.sizes[timetable.slots == UNPLACED].sum()),
        in_a_row=int((days[..., :-2] & days[..., 1:-1] & days[..., 2:]).sum()),
        single_event_days=int((days.sum(axis=2) == 1).sum()),
        end_of_day=int(days[..., -1].sum()),
    )


def list_violations(instance: Instance, timetable: Timetable) -> list[Violation]:
    """Every broken hard constraint, in the order of the events concerned."""
    if len(timetable.slots) != instance.events:
        raise InstanceError(f"the timetable has {len(timetable.slots)} events, not {instance.events}")
    if misplaced := timetable.misplaced(instance):
        raise InstanceError(misplaced[1])
    slots, rooms = timetable.slots.tolist(), timetable.rooms.tolist()
    found = [*_places(instance, slots, rooms), *_clashes(instance, slots, rooms), *_orders(instance, slots)]
    return sorted(found, key=lambda violation: violation.events)


def _places(instance: Instance, slots: list[int], rooms: list[int]) -> Iterator[Violation]:
    for event, (slot, room) in enumerate(zip(slots, rooms, strict=True)):
        if slot == UNPLACED:
            yield Violation("unplaced", (event,), f"event {event} is unplaced")
            continue
        if not instance.suitable[event, room]:
            why = _why_unsuitable(instance, event, room)
            yield Violation("unsuitable_rooms", (event,), f"event {event} is in room {room}, which {why}")
        if instance.available is not None and not instance.available[event, slot]:
            yield Violation("unsuitable_slots", (event,), f"event {event} may not be held in slot {slot}")


def _why_unsuitable(instance: Instance, event: int, room: int) -> str:
    reasons = []
    if instance.capacities[room] < instance.sizes[event]:
        reasons.append(f"seats {instance.capacities[room]} of its {instance.sizes[event]} students")
    lacking = np.flatnonzero(instance.event_features[event] & ~instance.room_features[room])
    if len(lacking):
        reasons.append("lacks feature " + ", ".join(map(str, lacking)))
    return " and ".join(reasons)


def _clashes(instance: Instance, slots: list[int], rooms: list[int]) -> Iterator[Violation]:
    for slot in range(SLOTS):
        events = [event for event, held in enumerate(slots) if held == slot]
        attends = instance.attends[:, events].astype(np.float32)
        common = (attends.T @ attends).astype(int).tolist()
        for (i, first), (j, second) in combinations(enumerate(events), 2):
            if shared := common[i][j]:
                what = (
                    f"events {first} and {second} share {shared} student{'s' * (shared > 1)} in slot {slot}"
                )
                yield Violation("student_clashes", (first, second), what, shared)
            if rooms[first] == rooms[second]:
                what = f"events {first} and {second} are both in room {rooms[first]} in slot {slot}"
                yield Violation("room_clashes", (first, second), what)


def _orders(instance: Instance, slots: list[int]) -> Iterator[Violation]:
    if instance.precedes is None:
        return
    for earlier, later in np.argwhere(instance.precedes).tolist():
        if UNPLACED not in (slots[earlier], slots[later]) and slots[earlier] >= slots[later]:
            what = f"event {earlier} (slot {slots[earlier]}) must precede event {later} (slot {slots[later]})"
            yield Violation("ordering", (earlier, later), what)
