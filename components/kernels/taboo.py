"""The best move that is not tabu, for moves that can cost all of an item's options at once."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

import numpy as np

from slsrace.components.compiled.jit import Array, compiled, inline
from slsrace.components.compiled.lanes import padded
from slsrace.components.compiled.randomness import RandomStream
from slsrace.components.compiled.rows import BARRED, ROW_LANES, least_open
from slsrace.components.kernels.moves import Moves

# Tabu lists hold 32-bit iterations, so a search turns its clock back once it gets this far.
LATEST = 1 << 29
_END_OF_TIME = (1 << 31) - 1


@compiled
class Taboo(NamedTuple):
    """The assignments that are forbidden in one iteration."""

    until: Array  # [variable, value]; empty when nothing is ever tabu
    now: int
    aspiration: float  # a move with a lower delta is never tabu

    def forbids(self, moves: Moves, item: int, option: int, delta: float) -> bool:
        if len(self.until) > 0 and delta >= self.aspiration:
            for index in range(moves.changes(item, option)):
                variable, value = moves.change(item, option, index)
                if value >= 0 and self.until[variable, value] > self.now:
                    return True
        return False

    def lowest(self, variable: int, costs: Array, row: int, values: int, present: int) -> float:
        """The lowest costs[row, value] - `present` among the values that `variable` may take.

        `costs` is a table of 32-bit numbers from 0, with BARRED in its padding and wherever no move is.
        """
        listed = len(self.until) > 0
        until, line, now = (self.until, variable, self.now) if listed else (costs, row, _END_OF_TIME)
        least = least_open(costs, row, until, line, values, now, present + int(self.aspiration))
        return float(least - present) if least < BARRED else math.inf


class RowMoves(Moves, Protocol):
    """Moves that spare best improvement and tabu search the asking for each delta."""

    def lowest(self, item: int, taboo: Taboo) -> float:
        """The lowest delta among the item's moves that are allowed and not tabu, or infinity."""


def new_tabu_list(variables: int, values: int) -> Array:
    return np.zeros((variables, padded(values, ROW_LANES)), np.int32)


def turn_back(until: Array, now: int) -> int:
    """The present iteration, counted afresh if the tabu list would soon overflow."""
    if now < LATEST:
        return now
    np.maximum(until - now, 0, out=until)
    return 0


@inline
def best_move(moves: RowMoves, taboo: Taboo, random: RandomStream, examined: int) -> tuple[int, int, float]:
    """The item, option and delta of the best move of `examined` items in a row. Without one, option -1."""
    items = moves.items()
    item = random.below(items)
    chosen, best, luck = 0, math.inf, 0
    for _ in range(examined):
        delta, draw = moves.lowest(item, taboo), random.bits()
        better = (delta < best) | ((delta == best) & (draw > luck))  # no branch: it could not be predicted
        chosen, luck, best = item if better else chosen, draw if better else luck, min(best, delta)
        item = item + 1 if item + 1 < items else 0
    if best < math.inf:
        options = moves.options(chosen)
        option, stride = random.below(options), 1 if luck & 1 else options - 1
        for _ in range(options):
            tied = moves.delta(chosen, option) == best and moves.allowed(chosen, option)
            if tied and not taboo.forbids(moves, chosen, option, best):
                return chosen, option, best
            option = option + stride if option + stride < options else option + stride - options
    return chosen, -1, math.inf
