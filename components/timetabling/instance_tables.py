"""What every run on one timetabling instance shares, laid out for the kernels.

Each timeslot has a *phantom*: an event without students that stands in every vacant room and never leaves.
To move an event is then to swap it with a phantom, so one piece of code serves moves and swaps. The phantom
of slot t has the number events + t, and events and phantoms together are the *columns* of the tables.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from slsrace.components.jit.jit import Array
from slsrace.components.jit.lanes import byte_matrix
from slsrace.instances.timetabling import DAYS, PERIODS, SLOTS, Instance

_BATCH = 1024  # events whose shared students are counted at once, which bounds the memory


class InstanceTables:
    """An instance and its fixed tables. In a byte mask, -1 is true and 0 is false."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.events, self.rooms = instance.events, instance.rooms
        self.columns = self.events + SLOTS
        self.mean_size = max(float(instance.sizes.mean()), 1.0)
        self.available = np.ones((self.events, SLOTS), bool)
        if instance.available is not None:
            self.available[:] = instance.available
        if instance.precedes is not None:
            self.available[instance.precedes.diagonal()] = False  # nothing can precede itself
        self.attends = _mask(instance.attends.T, self.events + 1, instance.students)
        """[event, student], with a last row of zeros for all the phantoms."""

        self.suits = _mask(instance.suitable, self.columns, self.rooms + 1)
        """[column, room]. A last, imaginary room suits phantoms alone."""
        self.suits[self.events :, : self.rooms + 1] = -1

        planes = np.packbits(self.suits[:, : self.rooms] != 0, axis=1, bitorder="little").T
        self.suit_bits = byte_matrix(len(planes), self.columns)
        """[room // 8, column], with the bit room % 8."""
        self.suit_bits[:, : self.columns] = planes.view(np.int8)

        self.order_starts, self.orders = _orders(instance)
        self.conflicts, self.shared_students = self._conflicts()

        # More than any soft cost, so that a student without an event outweighs all else.
        scale = 10.0 ** len(str(SLOTS * instance.students))
        self.penalties = scale * np.maximum(instance.sizes, 1)
        """What each event costs while it is unplaced."""

    @cached_property
    def degrees(self) -> NDArray[np.int64]:
        """With how many others each event conflicts."""
        return np.asarray((self.conflicts[: self.events] == -1).sum(axis=1))

    @cached_property
    def placeable(self) -> NDArray[np.bool_]:
        """Whether each event has a room and a slot, even in an empty timetable."""
        return np.asarray(self.instance.suitable.any(axis=1) & self.available.any(axis=1))

    @cached_property
    def days_are_alike(self) -> bool:
        """Whether a timetable keeps its cost and its feasibility under any reordering of the days."""
        weeks = self.available.reshape(self.events, DAYS, PERIODS)
        return len(self.orders) == 0 and bool((weeks == weeks[:, :1]).all())

    def _conflicts(self) -> tuple[Array, Array]:
        """The mask of pairs that cannot share a slot, and each event's sum of students shared with others.

        An event's conflict with itself is -2, which closes its own slot to it.
        """
        instance, events = self.instance, self.events
        attends = instance.attends.astype(np.float32)
        confined = instance.suitable.sum(axis=1) == 1
        only_room = np.where(confined, instance.suitable.argmax(axis=1), -1 - np.arange(events))
        conflicts = byte_matrix(events, self.columns)
        shared = np.zeros(events, np.int64)
        for start in range(0, events, _BATCH):
            batch = slice(start, min(start + _BATCH, events))
            common = attends[:, batch].T @ attends
            shared[batch] = common.sum(axis=1, dtype=np.float64) - instance.sizes[batch]
            apart = (common > 0) | (only_room[batch, None] == only_room)
            if instance.precedes is not None:
                apart |= instance.precedes[batch] | instance.precedes[:, batch].T
            conflicts[batch, :events] = -apart.view(np.int8)
        conflicts[np.arange(events), np.arange(events)] = -2
        return conflicts, shared


def _mask(matrix: NDArray[np.bool_], rows: int, columns: int) -> Array:
    mask = byte_matrix(rows, columns)
    mask[: matrix.shape[0], : matrix.shape[1]] = -matrix.astype(np.int8)
    return mask


def _orders(instance: Instance) -> tuple[Array, Array]:
    """Rows (other event, 1 if it comes later or -1 if earlier), and where each event's rows start."""
    pairs = np.zeros((0, 2), np.int64) if instance.precedes is None else np.argwhere(instance.precedes)
    events, others = np.concatenate([pairs, pairs[:, ::-1]]).T
    rows = np.stack([others, np.repeat([1, -1], len(pairs))], axis=1)[np.argsort(events, kind="stable")]
    starts = np.concatenate([[0], np.cumsum(np.bincount(events, minlength=instance.events))])
    return starts.astype(np.int64), np.ascontiguousarray(rows, np.int32)
