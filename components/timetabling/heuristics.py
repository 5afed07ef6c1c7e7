"""The thesis's six orders of events and ten choices of a cell (6.6.4, after Rossi-Doria and Paechter)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import numpy as np

from slsrace.components.jit.jit import Array
from slsrace.components.timetabling.instance_tables import InstanceTables
from slsrace.components.timetabling.placing import Preference
from slsrace.instances.timetabling import DAYS, PERIODS, SLOTS

Order = Literal["degree", "weighted_degree", "students", "fewest_rooms", "features", "contested_rooms"]
Placement = Literal[
    "smallest_room",
    "least_used_room",
    "latest_slot",
    "quiet_room_late",
    "quiet_room_early",
    "early_and_parallel",
    "across_days",
    "alternate_periods",
    "outside_in",
    "first_cell",
]

_SLOT = np.arange(SLOTS)[:, None]
_DAY, _PERIOD = np.divmod(_SLOT, PERIODS)
# The thesis takes three orders that spread events out from Terashima-Marín et al., but does not list them.
_SPREAD = {
    "across_days": _PERIOD * DAYS + _DAY,
    "alternate_periods": _PERIOD % 2 * SLOTS + _SLOT,
    "outside_in": 2 * np.minimum(_SLOT, SLOTS - 1 - _SLOT) + (_SLOT > SLOTS // 2),
}


def ordered_events(fixed: InstanceTables, order: Order) -> Array:
    """All events, the hardest first. Ties go to the higher degree, then to the lower number."""
    instance, suitable = fixed.instance, fixed.instance.suitable
    difficulty: dict[str, Callable[[], Array]] = {
        "degree": lambda: fixed.degrees,
        "weighted_degree": lambda: fixed.shared_students,
        "students": lambda: instance.sizes,
        "fewest_rooms": lambda: -suitable.sum(axis=1),
        "features": lambda: instance.event_features.sum(axis=1),
        "contested_rooms": lambda: suitable @ suitable.sum(axis=0),
    }
    return np.lexsort((-fixed.degrees, -difficulty[order]()))


def preference(fixed: InstanceTables, placement: Placement) -> Preference:
    """Ties that the rule leaves go to the first slot, then to the first room."""
    wanted_by = fixed.instance.suitable.sum(axis=0)
    late = SLOTS - 1 - _SLOT
    major = fixed.columns + fixed.rooms  # above any minor key
    cells, per_parallel, per_use = {
        "smallest_room": (fixed.instance.capacities.astype(np.int64) * major, -1, 0),
        "least_used_room": (0, 0, 1),
        "latest_slot": (late * major + wanted_by, 0, 0),
        "quiet_room_late": (wanted_by * major + late, 0, 0),
        "quiet_room_early": (wanted_by, 0, 0),
        "early_and_parallel": (_PERIOD * major, -1, 0),
        "first_cell": (0, 0, 0),
        **{name: (ranks, 0, 0) for name, ranks in _SPREAD.items()},
    }[placement]
    return Preference(np.zeros((SLOTS, fixed.rooms), np.int64) + cells, per_parallel, per_use)
