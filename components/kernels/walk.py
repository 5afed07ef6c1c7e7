"""Random proposals and a threshold: the loop of annealing, late acceptance and their relatives."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from slsrace.components.framework.moves import Moves
from slsrace.components.jit.jit import Array, compiled, kernel
from slsrace.components.kernels.track import CURRENT, Track, advance


@compiled
class Threshold(NamedTuple):
    """Accept a move that is no worse or ends at or below the level; beyond that, follow Metropolis."""

    temperature: float
    wander: float  # the chance that an item takes its first move, whatever it costs
    levels: Array  # used in turn, one for each item visited
    cursor: Array
    remember: bool  # a used level is replaced by the current cost


def new_threshold() -> Threshold:
    """A threshold that accepts nothing worse."""
    return Threshold(0.0, 0.0, np.full(1, -math.inf), np.zeros(1, np.int64), False)


@kernel
def walk(moves: Moves, track: Track, threshold: Threshold, steps: int) -> int:
    """Visit random items, and make the first acceptable move of each. Returns the steps taken."""
    random, levels = track.random, threshold.levels
    taken = 0
    cursor = threshold.cursor[0]
    items = moves.items()
    while taken < steps and items > 0 and not track.solved():
        slack = max(0.0, levels[cursor] - track.costs[CURRENT])
        if threshold.wander > 0 and random.uniform() < threshold.wander:
            slack = math.inf
        item = random.below(items)
        options = moves.options(item)
        option = random.below(options)
        taken += 1
        for _ in range(options):
            taken += 1
            delta = moves.delta(item, option)
            if random.accepts(delta - slack, threshold.temperature) and moves.allowed(item, option):
                advance(moves, track, item, option, delta)
                items = moves.items()
                break
            option = option + 1 if option + 1 < options else 0
        if threshold.remember:
            levels[cursor] = track.costs[CURRENT]
            cursor = cursor + 1 if cursor + 1 < len(levels) else 0
    threshold.cursor[0] = cursor
    track.keep()
    return taken
