"""Quick proofs that an instance has no feasible timetable."""

from __future__ import annotations

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np

from slsrace.instances.timetabling.data import SLOTS, Instance


def find_obstacles(instance: Instance) -> list[str]:
    """Reasons why no timetable can be feasible. Finding none does not prove that one is."""
    return [*_homeless_events(instance), *_overloads(instance), *_circular_orders(instance)]


def _homeless_events(instance: Instance) -> Iterator[str]:
    for event in np.flatnonzero(~instance.suitable.any(axis=1)):
        needs = instance.event_features[event]
        equipped = instance.room_features[:, needs].all(axis=1)
        if equipped.any():
            largest = instance.capacities[equipped].max()
            why = f"it has {instance.sizes[event]} students, and the largest equipped room seats {largest}"
        else:
            why = "none has all of the features " + ", ".join(map(str, np.flatnonzero(needs)))
        yield f"no room suits event {event}: {why}"
    if instance.available is not None:
        for event in np.flatnonzero(~instance.available.any(axis=1)):
            yield f"event {event} may be held in no slot"


def _overloads(instance: Instance) -> Iterator[str]:
    for student, load in enumerate(instance.attends.sum(axis=1)):
        if load > SLOTS:
            yield f"student {student} attends {load} events, and there are {SLOTS} slots"
    if instance.events > SLOTS * instance.rooms:
        yield f"{instance.events} events do not fit in {instance.rooms} rooms and {SLOTS} slots"
    confined = instance.suitable[instance.suitable.sum(axis=1) == 1]
    for room, load in enumerate(confined.sum(axis=0)):
        if load > SLOTS:
            yield f"only room {room} suits {load} events, and there are {SLOTS} slots"


def _circular_orders(instance: Instance) -> Iterator[str]:
    if instance.precedes is None:
        return
    order: TopologicalSorter[int] = TopologicalSorter()
    for earlier, later in np.argwhere(instance.precedes).tolist():
        order.add(later, earlier)
    try:
        order.prepare()
    except CycleError as error:
        yield "the precedences form a circle: events " + " before ".join(map(str, error.args[1]))
