"""A timetabling instance, and a timetable for it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from slsrace.instances.errors import InstanceError

DAYS = 5
PERIODS = 9
SLOTS = DAYS * PERIODS
UNPLACED = -1

# Far above any real faculty, and low enough that a false header is refused before memory is spent on it.
MOST = {"events": 20_000, "rooms": 2_000, "features": 2_000, "students": 200_000}
MOST_ENROLMENT_CELLS = 200_000_000

Matrix = NDArray[np.bool_]


def size_problem(events: int, rooms: int, features: int, students: int) -> str | None:
    """Why an instance cannot have these sizes, if it cannot."""
    for (name, most), size in zip(MOST.items(), (events, rooms, features, students), strict=True):
        least = 1 if name in ("events", "rooms") else 0
        if not least <= size <= most:
            return f"the number of {name} must be from {least} to {most:,}, not {size}"
    if events * students > MOST_ENROLMENT_CELLS:
        return f"{events} events times {students} students is over the limit of {MOST_ENROLMENT_CELLS:,}"
    return None


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """Events to place in rooms and in 45 timeslots. `available` and `precedes` are ITC-2007's additions."""

    capacities: NDArray[np.int32]  # [room]
    attends: Matrix  # [student, event]
    room_features: Matrix  # [room, feature]
    event_features: Matrix  # [event, feature]
    available: Matrix | None = None  # [event, slot]
    precedes: Matrix | None = None  # [earlier event, later event]

    def __post_init__(self) -> None:
        object.__setattr__(self, "capacities", np.asarray(self.capacities, np.int32).ravel())
        for name in ("attends", "room_features", "event_features", "available", "precedes"):
            if (given := getattr(self, name)) is not None:
                if np.ndim(given) != 2:
                    raise InstanceError(f"{name} must be a matrix, but has the shape {np.shape(given)}")
                object.__setattr__(self, name, np.asarray(given, bool))
        if problem := size_problem(self.events, self.rooms, self.features, self.students):
            raise InstanceError(problem)
        shapes = {
            "room_features": (self.rooms, self.features),
            "event_features": (self.events, self.features),
            "available": (self.events, SLOTS),
            "precedes": (self.events, self.events),
        }
        for name, shape in shapes.items():
            if (matrix := getattr(self, name)) is not None and matrix.shape != shape:
                raise InstanceError(f"{name} must have the shape {shape}, not {matrix.shape}")

    @property
    def events(self) -> int:
        return int(self.attends.shape[1])

    @property
    def students(self) -> int:
        return int(self.attends.shape[0])

    @property
    def rooms(self) -> int:
        return len(self.capacities)

    @property
    def features(self) -> int:
        return int(self.room_features.shape[1])

    @cached_property
    def sizes(self) -> NDArray[np.int64]:
        """How many students attend each event."""
        return np.asarray(self.attends.sum(axis=0), np.int64)

    @cached_property
    def suitable(self) -> Matrix:
        """[event, room]: the room is large enough and has every feature that the event needs."""
        lacking = self.event_features @ ~self.room_features.T
        return np.asarray(~lacking & (self.sizes[:, None] <= self.capacities))


@dataclass(frozen=True, eq=False)
class Timetable:
    """A timeslot (9 x day + period) and a room for each event, from 0. Both are -1 if it is unplaced."""

    slots: NDArray[np.int32]
    rooms: NDArray[np.int32]

    def __post_init__(self) -> None:
        object.__setattr__(self, "slots", np.array(self.slots, np.int32))
        object.__setattr__(self, "rooms", np.array(self.rooms, np.int32))
        if self.slots.ndim != 1 or self.slots.shape != self.rooms.shape:
            shapes = f"{self.slots.shape} and {self.rooms.shape}"
            raise InstanceError(f"slots and rooms must be lists of one length, but have the shapes {shapes}")

    def misplaced(self, instance: Instance) -> tuple[int, str] | None:
        """The first event whose slot or room does not exist in `instance`, and what is wrong with it."""
        for event, (slot, room) in enumerate(zip(self.slots.tolist(), self.rooms.tolist(), strict=True)):
            if slot == room == UNPLACED:
                continue
            for name, value, count in (("slot", slot, SLOTS), ("room", room, instance.rooms)):
                if not 0 <= value < count:
                    rule = f"from 0 to {count - 1} (an unplaced event has -1 for both)"
                    return event, f"the {name} of event {event} must be {rule}, not {value}"
        return None
