"""The cost of the solution that a kernel is changing, and the best solution that it has passed."""

from __future__ import annotations

from typing import NamedTuple

from slsrace.components.framework.moves import Moves
from slsrace.components.jit.jit import Array, compiled, inline
from slsrace.components.jit.randomness import RandomStream

CURRENT, KEPT, LOWEST = range(3)


@compiled
class Track(NamedTuple):
    variables: Array  # the solution's own
    kept: Array  # a copy of the best variables
    costs: Array  # of the CURRENT solution, of the KEPT one, and the LOWEST in this slice
    floor: float  # no solution costs less
    random: RandomStream

    def keep(self) -> None:
        if self.costs[CURRENT] < self.costs[KEPT]:
            self.costs[KEPT] = self.costs[CURRENT]
            for index in range(len(self.variables)):
                self.kept[index] = self.variables[index]

    def solved(self) -> bool:
        return bool(self.costs[CURRENT] <= self.floor)


@inline
def advance(moves: Moves, track: Track, item: int, option: int, delta: float) -> None:
    """Make a move whose `delta` and `allowed` were the last to be asked."""
    if delta > 0:  # a best solution is copied only as it is left, so a long descent copies once
        track.keep()
    moves.apply(item, option)
    track.costs[CURRENT] += delta
    track.costs[LOWEST] = min(track.costs[LOWEST], track.costs[CURRENT])
