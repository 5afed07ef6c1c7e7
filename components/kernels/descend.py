"""First improvement, on the cost alone or on the cost plus penalties."""

from __future__ import annotations

from typing import NamedTuple

from slsrace.components.framework.moves import Moves
from slsrace.components.jit.jit import Array, compiled, inline, kernel
from slsrace.components.kernels.track import Track, advance

POSITION, QUIET = range(2)
SETTLED = -1

# Rounding in real-valued deltas must not pass for progress, or a descent could circle for ever.
TOLERANCE = 1e-9


@compiled
class Sweep(NamedTuple):
    stride: int  # a prime above any number of items, so that its multiples visit each once
    state: Array  # the POSITION in that order, and the items QUIET since an improvement, or SETTLED
    sideways: bool
    penalties: Array  # [variable, value + 1]
    penalty_weight: float


@kernel
def descend(moves: Moves, track: Track, sweep: Sweep, steps: int) -> int:
    """Make each item's first improving move, until a whole round has none. Returns the steps taken."""
    position, quiet = sweep.state[POSITION], sweep.state[QUIET]
    limit = 0.0 if sweep.sideways else -TOLERANCE
    taken = 0
    items = moves.items()
    while taken < steps and quiet < items and not track.solved():
        position = (position + sweep.stride) % items
        options = moves.options(position)
        option = track.random.below(options)
        taken, quiet = taken + 1, quiet + 1
        for _ in range(options):
            taken += 1
            delta = moves.delta(position, option)
            if (delta <= limit or sweep.penalty_weight > 0) and moves.allowed(position, option):
                guided = delta + _penalty_change(moves, track, sweep, position, option)
                if guided <= limit:
                    advance(moves, track, position, option, delta)
                    items = moves.items()
                    quiet = 0 if guided < -TOLERANCE else quiet
                    break
            option = option + 1 if option + 1 < options else 0
    sweep.state[POSITION] = position
    sweep.state[QUIET] = SETTLED if quiet >= items else quiet
    track.keep()
    return taken


@inline
def _penalty_change(moves: Moves, track: Track, sweep: Sweep, item: int, option: int) -> float:
    count = 0
    if sweep.penalty_weight > 0:
        for index in range(moves.changes(item, option)):
            variable, value = moves.change(item, option, index)
            old = track.variables[variable]
            count += sweep.penalties[variable, value + 1] - sweep.penalties[variable, old + 1]
    return sweep.penalty_weight * count
