"""The best move that is not tabu, for moves that can cost all of an item's options at once."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from slsrace.components.framework.moves import Moves
from slsrace.components.jit.jit import Array, compiled, inline, signed
from slsrace.components.jit.lanes import padded
from slsrace.components.jit.randomness import RandomStream
from slsrace.components.jit.rows import BARRED, ROW_LANES, least_open

# Tabu lists hold 32-bit iterations, so a search turns its clock back once it gets this far.
LATEST = 1 << 29
_END_OF_TIME = (1 << 31) - 1
_ITEM_BITS, _DELTA_SHIFT = 24, 34
_MULTIPLIER = 6364136223846793005  # Knuth's, for a stream that stays in a register


@compiled
class Taboo(NamedTuple):
    """The tabu list: the assignments that are forbidden in one iteration."""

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

    def lowest(self, variable: int, costs: Array, row: int, values: int, present: int) -> int:
        """The lowest costs[row, value] - `present` among the values that `variable` may take.

        `costs` is a table of 32-bit numbers from 0, with BARRED in its padding and wherever no move is.
        """
        listed = len(self.until) > 0
        until, line, now = (self.until, variable, self.now) if listed else (costs, row, _END_OF_TIME)
        least = least_open(costs, row, until, line, values, now, present + int(self.aspiration))
        return signed(least - present)


@runtime_checkable
class RowMoves(Moves, Protocol):
    """Moves with whole deltas, that spare best improvement and tabu search the asking for each one."""

    def lowest(self, item: int, taboo: Taboo) -> int:
        """The lowest delta among the item's moves that are allowed and not tabu, or else about BARRED."""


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
    # The delta, a random number and the item make one key, so that no branch has to be predicted.
    least = BARRED << _DELTA_SHIFT
    tie_breaker = random.bits() << 32 | random.bits()
    for _ in range(examined):
        tie_breaker = tie_breaker * _MULTIPLIER + 1
        tag = (tie_breaker >> 52 & 0x3FF) << _ITEM_BITS | item
        least = min(least, moves.lowest(item, taboo) << _DELTA_SHIFT | tag)
        item = item + 1 if item + 1 < items else 0
    chosen = least & (1 << _ITEM_BITS) - 1
    best = float(least >> _DELTA_SHIFT)
    if best < BARRED // 2:
        options = moves.options(chosen)
        option = random.below(options)
        stride = 1 if tie_breaker < 0 else options - 1
        for _ in range(options):
            tied = moves.delta(chosen, option) == best and moves.allowed(chosen, option)
            if tied and not taboo.forbids(moves, chosen, option, best):
                return chosen, option, best
            option = option + stride if option + stride < options else option + stride - options
    return chosen, -1, math.inf
