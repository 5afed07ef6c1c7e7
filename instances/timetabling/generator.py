"""Random instances, built around a timetable without penalties."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from slsrace.instances.errors import InstanceError
from slsrace.instances.timetabling.data import DAYS, PERIODS, SLOTS, Instance, Matrix, Timetable, size_problem

_OPEN_SLOTS = np.array([slot for slot in range(SLOTS) if slot % PERIODS < PERIODS - 1])

# These match the ITC-2002 instances, in which a student attends about 17.7 events, a fifth of all pairs of
# events share a student, and an event suits 2 to 3.5 rooms in 10.
_STUDENTS_PER_ROOM = 25
_DAILY_LOAD = 3.55
_LOYALTY = 0.84
_FEATURES_OFFERED = 0.55
_FEATURES_NEEDED = 0.72
_SPARE_SEATS = 0.1


def generate(
    *,
    events: int = 400,
    rooms: int | None = None,
    features: int = 8,
    students: int | None = None,
    unavailable: float = 0.0,
    precedences: int = 0,
    seed: int | None = None,
) -> tuple[Instance, Timetable]:
    """Return a random instance and a timetable for it that breaks no constraint, hard or soft.

    `unavailable` is the share of slots closed to each event, and `precedences` the number of ordered pairs
    of events. With either, the instance is of the ITC-2007 kind. By default there is a room for every 40
    events and 25 students for each room, as in ITC-2002.
    """
    rooms = max(1, -(-events // len(_OPEN_SLOTS))) if rooms is None else rooms
    students = _STUDENTS_PER_ROOM * rooms if students is None else students
    _refuse_impossible(events, rooms, features, students, unavailable, precedences, seed)
    rng = np.random.default_rng(seed)
    cells = rng.permutation(len(_OPEN_SLOTS) * rooms)[:events]
    planted = Timetable(_OPEN_SLOTS[cells // rooms], (cells % rooms).astype(np.int32))
    attends = _enrol(planted, rooms, students, rng)
    capacities = np.ones(rooms, np.int32)
    np.maximum.at(capacities, planted.rooms, attends.sum(axis=0))
    room_features = rng.random((rooms, features)) < _FEATURES_OFFERED
    extended = unavailable > 0 or precedences > 0
    instance = Instance(
        capacities=(capacities + rng.binomial(capacities, _SPARE_SEATS)).astype(np.int32),
        attends=attends,
        room_features=room_features,
        event_features=room_features[planted.rooms] & (rng.random((events, features)) < _FEATURES_NEEDED),
        available=_availability(planted, unavailable, rng) if extended else None,
        precedes=_precedences(planted, precedences, rng) if extended else None,
    )
    return instance, planted


def _refuse_impossible(
    events: int, rooms: int, features: int, students: int, unavailable: float, pairs: int, seed: int | None
) -> None:
    if problem := size_problem(events, rooms, features, students):
        raise InstanceError(problem)
    if events > len(_OPEN_SLOTS) * rooms:
        needed = -(-events // len(_OPEN_SLOTS))
        raise InstanceError(f"{events} events need {needed} rooms to avoid the ends of days, not {rooms}")
    if not 0 <= unavailable <= 1:
        raise InstanceError(f"unavailable must be from 0 to 1, not {unavailable}")
    for name, value in (("precedences", pairs), ("seed", seed or 0)):
        if value < 0:
            raise InstanceError(f"{name} must be at least 0, not {value}")


def _enrol(planted: Timetable, rooms: int, students: int, rng: np.random.Generator) -> Matrix:
    """Students mostly follow one course of study, with one event in each slot, as in real faculties."""
    attends = np.zeros((students, len(planted.slots)), bool)
    held = [np.flatnonzero(planted.slots == slot) for slot in range(SLOTS)]
    # In its own order for each slot, so that courses cut across rooms.
    followed = [np.resize(rng.permutation(events), rooms) if len(events) else events for events in held]
    course = np.arange(students) % rooms
    for day in range(DAYS):
        slots = range(day * PERIODS, (day + 1) * PERIODS)
        patterns = _penalty_free_days(np.array([len(held[slot]) > 0 for slot in slots]))
        weights = np.exp(-((patterns.sum(axis=1) - _DAILY_LOAD) ** 2))
        chosen = patterns[rng.choice(len(patterns), students, p=weights / weights.sum())]
        for period, slot in enumerate(slots):
            if len(present := np.flatnonzero(chosen[:, period])):
                loyal = rng.random(len(present)) < _LOYALTY
                elective = rng.choice(held[slot], len(present))
                attends[present, np.where(loyal, followed[slot][course[present]], elective)] = True
    return attends


def _penalty_free_days(has_events: Matrix) -> Matrix:
    days = (np.arange(1 << PERIODS)[:, None] >> np.arange(PERIODS) & 1).astype(bool)
    three_in_a_row = (days[:, :-2] & days[:, 1:-1] & days[:, 2:]).any(axis=1)
    return np.asarray(days[~three_in_a_row & (days.sum(axis=1) != 1) & ~(days & ~has_events).any(axis=1)])


def _availability(planted: Timetable, unavailable: float, rng: np.random.Generator) -> Matrix:
    available: NDArray[np.bool_] = rng.random((len(planted.slots), SLOTS)) >= unavailable
    available[np.arange(len(planted.slots)), planted.slots] = True
    return available


def _precedences(planted: Timetable, count: int, rng: np.random.Generator) -> Matrix:
    in_order = np.flatnonzero(planted.slots[:, None] < planted.slots)
    if count > len(in_order):
        raise InstanceError(f"these events allow at most {len(in_order)} precedences, not {count}")
    precedes = np.zeros((len(planted.slots),) * 2, bool)
    precedes.flat[rng.choice(in_order, count, replace=False)] = True
    return precedes
