"""The competitions' `.tim` and `.sln` files."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from slsrace.instances.numbers import Numbers, StrPath, read_first_numbers, read_numbers, write_text
from slsrace.instances.timetabling.data import SLOTS, Instance, Timetable, size_problem

_HEADER = 4


def read_instance(path: StrPath) -> Instance:
    """Read an ITC-2002 or ITC-2007 instance. Only the count of its numbers tells which it is."""
    events, rooms, features, students = _read_header(path)
    short = _HEADER + rooms + students * events + (rooms + events) * features
    long = short + events * (SLOTS + events)
    numbers = read_numbers(path, most=long)
    if (count := len(numbers.values)) not in (short, long):
        raise numbers.error(
            min(count, long),
            f"the file holds {count:,} numbers, but {events} events, {rooms} rooms, {features} features and "
            f"{students} students need {short:,} (ITC-2002) or {long:,} (ITC-2007)",
        )
    sections = _Sections(numbers)
    return Instance(
        capacities=sections.take("a room's size", (rooms,), 0, None),
        attends=sections.take("an enrolment", (students, events), 0, 1) == 1,
        room_features=sections.take("a room's feature", (rooms, features), 0, 1) == 1,
        event_features=sections.take("an event's feature", (events, features), 0, 1) == 1,
        available=sections.take("an availability", (events, SLOTS), 0, 1) == 1 if count == long else None,
        precedes=_precedes(sections.take("a precedence", (events, events), -1, 1)) if count == long else None,
    )


def write_instance(instance: Instance, path: StrPath) -> None:
    """Write an instance, in the ITC-2007 format if it has availabilities or precedences."""
    sections = [instance.capacities, instance.attends, instance.room_features, instance.event_features]
    if instance.available is not None or instance.precedes is not None:
        events = instance.events
        precedes = np.zeros((events, events), bool) if instance.precedes is None else instance.precedes
        sections.append(np.ones((events, SLOTS), bool) if instance.available is None else instance.available)
        sections.append(np.where(precedes, np.int32(1), -precedes.T.astype(np.int32)))
    header = f"{instance.events} {instance.rooms} {instance.features} {instance.students}\n"
    rows = (row.astype(int).tolist() for section in sections for row in np.atleast_2d(section) if len(row))
    write_text(path, header + "".join("\n".join(map(str, row)) + "\n" for row in rows))


def read_timetable(path: StrPath, instance: Instance) -> Timetable:
    """Read one `slot room` line for each event of `instance`."""
    expected = 2 * instance.events
    numbers = read_numbers(path, most=expected)
    if (count := len(numbers.values)) != expected:
        raise numbers.error(
            min(count, expected),
            f"the file holds {count} numbers, but a slot and a room for each of the instance's "
            f"{instance.events} events make {expected}",
        )
    timetable = Timetable(numbers.values[0::2], numbers.values[1::2])
    if misplaced := timetable.misplaced(instance):
        raise numbers.error(2 * misplaced[0], misplaced[1])
    return timetable


def write_timetable(timetable: Timetable, path: StrPath) -> None:
    """Write one `slot room` line for each event."""
    places = zip(timetable.slots, timetable.rooms, strict=True)
    write_text(path, "".join(f"{slot} {room}\n" for slot, room in places))


def _read_header(path: StrPath) -> tuple[int, int, int, int]:
    header = read_first_numbers(path, _HEADER)
    if len(header.values) < _HEADER:
        raise header.error(_HEADER, "the file must start with its counts: events, rooms, features, students")
    events, rooms, features, students = header.values.tolist()
    if problem := size_problem(events, rooms, features, students):
        raise header.error(0, problem)
    return events, rooms, features, students


def _precedes(signs: NDArray[np.int32]) -> NDArray[np.bool_]:
    # The format states each order twice, as 1 and as -1; either is enough.
    return np.asarray((signs == 1) | (signs.T == -1))


class _Sections:
    """The matrices that follow the header, taken in turn."""

    def __init__(self, numbers: Numbers) -> None:
        self._numbers = numbers
        self._start = _HEADER

    def take(self, what: str, shape: tuple[int, ...], low: int, high: int | None) -> NDArray[np.int32]:
        values = self._numbers.values[self._start : self._start + int(np.prod(shape))]
        wrong = values < low if high is None else (values < low) | (values > high)
        if wrong.any():
            first = int(wrong.argmax())
            rule = f"at least {low}" if high is None else f"from {low} to {high}"
            raise self._numbers.error(self._start + first, f"{what} must be {rule}, not {values[first]}")
        self._start += len(values)
        return values.reshape(shape).copy()
