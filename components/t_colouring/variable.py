"""Search in which the span is part of the cost (thesis 5.6.5, after Hurley, Smith and Thiel, 1997)."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.registry import component
from slsrace.components.jit.jit import Array, signed
from slsrace.components.t_colouring.attempts import TabledSets
from slsrace.components.t_colouring.tables import SpanTables

_VARIABLE, _LOWEST, _HIGHEST = range(3)


class VariableSets(TabledSets):
    """The cost is conflicts x colours at the start + span + colours in use + the highest (equation 5.1)."""

    @cached_property
    def uses(self) -> Array:
        """How many variables hold each colour."""
        return np.zeros(self.values, np.int64)

    def refresh(self) -> None:
        super().refresh()
        self.uses[:] = np.bincount(self.variables, minlength=self.values)

    def evaluate(self) -> float:
        return self._priced(super().evaluate(), np.flatnonzero(self.uses).tolist())

    def check(self) -> float:
        return self._priced(super().check(), sorted(set(self.variables.tolist())))

    def _priced(self, conflicts: float, used: list[int]) -> float:
        return conflicts * self.values + used[-1] - used[0] + len(used) + used[-1]


class SpanShifts(NamedTuple):
    """An item is a variable in conflict, or else one with the highest colour. An option is a colour."""

    tables: SpanTables
    uses: Array
    asked: Array  # the VARIABLE, and the LOWEST and HIGHEST colour of the others

    def edge(self, colour: int, step: int, ignored: int) -> int:
        """The first colour in use from `colour` on, if one use of `ignored` does not count."""
        while 0 <= colour < len(self.uses) and self.uses[colour] == (colour == ignored):
            colour += step
        return colour

    def items(self) -> int:
        return self.tables.conflicting.size() or signed(self.uses[self.edge(len(self.uses) - 1, -1, -1)])

    def options(self, item: int) -> int:
        colours = self.tables.colours
        variable = self.tables.conflicting.at(item)
        if self.tables.conflicting.size() == 0:
            top = self.edge(len(self.uses) - 1, -1, -1)
            variable = -1
            while item >= 0:
                variable += 1
                item -= colours[variable] == top
        own = signed(colours[variable])
        self.asked[_VARIABLE] = variable
        self.asked[_LOWEST] = self.edge(0, 1, own)
        self.asked[_HIGHEST] = self.edge(len(self.uses) - 1, -1, own)
        return len(self.uses)

    def price(self, colour: int) -> int:
        variable, lowest, highest = self.asked[_VARIABLE], self.asked[_LOWEST], self.asked[_HIGHEST]
        alone = self.uses[colour] == (colour == self.tables.colours[variable])
        extent = 2 * max(highest, colour) - min(lowest, colour) + alone
        return signed(self.tables.price(variable, colour) * len(self.uses) + extent)

    def delta(self, item: int, option: int) -> float:
        return float(self.price(option) - self.price(signed(self.tables.colours[self.asked[_VARIABLE]])))

    def allowed(self, item: int, option: int) -> bool:
        return bool(option != self.tables.colours[self.asked[_VARIABLE]])

    def change(self, item: int, option: int, index: int) -> tuple[int, int]:
        return self.asked[_VARIABLE], option

    def apply(self, item: int, option: int) -> None:
        self.uses[self.tables.colours[self.asked[_VARIABLE]]] -= 1
        self.uses[option] += 1
        self.tables.recolour(self.asked[_VARIABLE], option)


@component(preferred=True)
class SpanExchange(Neighbourhood):
    """Move one colour that is in conflict, or if none is, one of the highest.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 5.6.5.
    """

    works_on = VariableSets
    moves = SpanShifts

    def bind(self, solution: VariableSets) -> SpanShifts:
        return SpanShifts(solution.tables, solution.uses, np.zeros(3, np.int64))
