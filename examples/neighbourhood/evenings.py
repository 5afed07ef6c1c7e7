"""One more neighbourhood for timetabling, and a space narrowed to the components to try it with.

race generate timetabling --count 6 --out train
race run evenings.py train --cutoff 0.2s --runs 300 --out results
"""

from typing import Annotated, NamedTuple

from slsrace.components import (
    Annealing,
    Improve,
    LateAcceptance,
    Neighbourhood,
    Range,
    Union,
    component,
    design_space,
)
from slsrace.components.timetabling import Ejection, Greedy, MoveOrSwap, Schedule, Tables
from slsrace.instances.timetabling import PERIODS, SLOTS


class LateMoves(NamedTuple):
    """Compiled by numba. An item is an event, and if that is late in its day, every slot is an option."""

    tables: Tables
    first_late_period: int

    def items(self) -> int:
        return len(self.tables.slots)

    def options(self, item: int) -> int:
        slot = self.tables.slots[item]
        return SLOTS if slot >= 0 and slot % PERIODS >= self.first_late_period else 0

    def delta(self, item: int, option: int) -> float:
        return self.tables.move_cost(item, option)

    def allowed(self, item: int, option: int) -> bool:
        return self.tables.can_move(item, option)

    def apply(self, item: int, option: int) -> None:
        self.tables.move(item, option)


@component
class ClearEvenings(Neighbourhood):
    """Move an event out of the last `periods` periods of its day."""

    works_on = Schedule
    moves = LateMoves

    periods: Annotated[int, Range(1, 4)] = 1

    def bind(self, solution: Schedule) -> LateMoves:
        return LateMoves(solution.tables, PERIODS - self.periods)


problem = "timetabling"
blocks = [Improve, Greedy, Ejection, Annealing, LateAcceptance, Union, MoveOrSwap, ClearEvenings]
space = design_space(problem, blocks=blocks).narrow({"start.order": ["degree", "fewest_rooms"]})
