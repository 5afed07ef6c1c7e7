"""A timetable that may break hard constraints, and the moves that mend it (thesis 6.6.3 and 6.6.5)."""

from __future__ import annotations

from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.moves import compiled_moves
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.jit.jit import Array, inline, kernel, signed
from slsrace.components.timetabling.instance_tables import InstanceTables
from slsrace.components.timetabling.schedule import Schedule
from slsrace.instances.timetabling import SLOTS

_VACANT = -1


@compiled_moves
class CellMoves(NamedTuple):
    """An item is an event with a violation. Its options are the vacant cells, and with `swaps` the others."""

    cells: Array
    conflicts: Array
    unsuitable: Array  # [event, room]
    order_starts: Array
    orders: Array
    misfits: Array  # [slot, event]: the violations that it would have there, apart from the room
    occupants: Array  # [cell]
    vacancies: Array
    violators: Array  # their number, then the events
    swaps: bool

    def items(self) -> int:
        return int(self.violators[0])

    def options(self, item: int) -> int:
        return len(self.occupants) if self.swaps else len(self.vacancies)

    def delta(self, item: int, option: int) -> float:
        event = self.violators[item + 1]
        there = _target(self, option)
        here = self.cells[event]
        other = self.occupants[there]
        rooms = self.unsuitable.shape[1]
        change = _violations(self, event, there) - _violations(self, event, here)
        if other != _VACANT:
            change += _violations(self, other, here) - _violations(self, other, there)
            if here // rooms != there // rooms:  # each was costed as if the other stayed
                change += 2 * self.conflicts[event, other]
                for row in range(self.order_starts[event], self.order_starts[event + 1]):
                    change += self.orders[row, 0] == other
        return float(change)

    def allowed(self, item: int, option: int) -> bool:
        return bool(_target(self, option) != self.cells[self.violators[item + 1]])

    def apply(self, item: int, option: int) -> None:
        event = signed(self.violators[item + 1])
        there = _target(self, option)
        here, other = signed(self.cells[event]), signed(self.occupants[there])
        for mover, cell in ((event, there), (other, here)):
            self.occupants[cell] = mover
            if mover != _VACANT:
                _count(self, mover, -1)
                self.cells[mover] = cell
                _count(self, mover, 1)
        if other == _VACANT:
            for index in range(len(self.vacancies)):
                self.vacancies[index] = here if self.vacancies[index] == there else self.vacancies[index]
        _list_violators(self)

    def changes(self, item: int, option: int) -> int:
        return 1 if self.occupants[_target(self, option)] == _VACANT else 2

    def change(self, item: int, option: int, index: int) -> tuple[int, int]:
        event = self.violators[item + 1]
        there = _target(self, option)
        return (event, there) if index == 0 else (self.occupants[there], self.cells[event])


@inline
def _target(moves: CellMoves, option: int) -> int:
    return option if moves.swaps else signed(moves.vacancies[option])


@inline
def _violations(moves: CellMoves, event: int, cell: int) -> int:
    slot, room = divmod(cell, moves.unsuitable.shape[1])
    return int(moves.misfits[slot, event] + moves.unsuitable[event, room])


@inline
def _count(moves: CellMoves, event: int, sign: int) -> None:
    """Add an event to the misfits of the others, or take it out."""
    slot = moves.cells[event] // moves.unsuitable.shape[1]
    for other in range(len(moves.cells)):
        moves.misfits[slot, other] += sign * (moves.conflicts[event, other] & 1)
    for row in range(moves.order_starts[event], moves.order_starts[event + 1]):
        for elsewhere in range(SLOTS):
            wrong = (elsewhere - slot) * moves.orders[row, 1] < 0
            moves.misfits[elsewhere, moves.orders[row, 0]] += sign * wrong


@inline
def _list_violators(moves: CellMoves) -> None:
    count = 0
    for event, cell in enumerate(moves.cells):
        moves.violators[count + 1] = event
        count += cell >= 0 and _violations(moves, event, cell) > 0
    moves.violators[0] = count


@kernel
def _count_all(moves: CellMoves) -> None:
    for event, cell in enumerate(moves.cells):
        if cell >= 0:
            _count(moves, event, 1)
    _list_violators(moves)


class Draft(Solution):
    """A cell (rooms x slot + room) for each event, or -1. The cost counts the broken hard constraints."""

    lower_bound = 0.0
    instance: InstanceTables

    def __init__(self, faculty: InstanceTables, cells: ArrayLike) -> None:
        vacancies = SLOTS * faculty.rooms - np.count_nonzero(np.asarray(cells) >= 0)
        shapes = ((SLOTS, faculty.events), SLOTS * faculty.rooms, vacancies, faculty.events + 2)
        self._tables = [np.zeros(shape, np.int32) for shape in shapes]
        super().__init__(faculty, cells, values=SLOTS * faculty.rooms)

    @classmethod
    def of(cls, schedule: Schedule, run: Run) -> Draft:
        """A schedule, with its unplaced events in random vacant cells while there are any."""
        fixed = schedule.instance
        timetable = schedule.timetable()
        cells = np.where(timetable.slots >= 0, fixed.rooms * timetable.slots + timetable.rooms, -1)
        vacant = run.rng.permutation(np.setdiff1d(np.arange(SLOTS * fixed.rooms), cells))
        waiting = np.flatnonzero((cells < 0) & fixed.placeable)[: len(vacant)]
        cells[waiting] = vacant[: len(waiting)]
        return cls(fixed, cells)

    def moves(self, *, swaps: bool) -> CellMoves:
        fixed = self.instance
        constraints = (fixed.conflicts, ~fixed.instance.suitable, fixed.order_starts, fixed.orders)
        return CellMoves._make((self.variables, *constraints, *self._tables, swaps))

    def refresh(self) -> None:
        moves = self.moves(swaps=True)
        placed = np.flatnonzero(self.variables >= 0)
        moves.misfits[:] = ~self.instance.available.T
        moves.occupants[:] = _VACANT
        moves.occupants[self.variables[placed]] = placed
        moves.vacancies[:] = np.flatnonzero(moves.occupants == _VACANT)
        _count_all(moves)

    def evaluate(self) -> float:
        fixed = self.instance
        placed = np.flatnonzero(self.variables >= 0)
        slots, rooms = np.divmod(self.variables, fixed.rooms)
        alone = ~fixed.instance.suitable[placed, rooms[placed]], ~fixed.available[placed, slots[placed]]
        together = (slots[placed, None] == slots) & (fixed.conflicts[placed, : fixed.events] == -1)
        own = slots[np.repeat(np.arange(fixed.events), np.diff(fixed.order_starts))]
        other = slots[fixed.orders[:, 0]]
        reversed_ = (np.minimum(own, other) >= 0) & ((other - own) * fixed.orders[:, 1] < 0)
        return float(np.sum(alone) + (together.sum() + reversed_.sum()) / 2)


class _OnCells(Neighbourhood):
    works_on = Draft
    moves = CellMoves
    swaps: ClassVar[bool]

    def bind(self, solution: Draft) -> CellMoves:
        return solution.moves(swaps=self.swaps)


@component
class MoveViolator(_OnCells):
    """Move an event that breaks a hard constraint to a vacant cell, which is a room in a slot.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.6.5, N1.
    """

    swaps = False


@component(preferred=True)
class MoveOrSwapViolator(_OnCells):
    """Move an event that breaks a hard constraint to a vacant cell, or swap it with any other event.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.6.5, N1 and N2.
    """

    swaps = True
