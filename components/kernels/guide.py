"""Best improvement on a cost whose constraints gain weight at each local optimum."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

from slsrace.components.jit.jit import Array, compiled, kernel
from slsrace.components.jit.rows import BARRED
from slsrace.components.kernels.tabu_list import RowMoves, Taboo, best_move
from slsrace.components.kernels.track import Track, advance

NOW, SIDEWAYS, OPTIMA = range(3)


class WeightedMoves(RowMoves, Protocol):
    """What a neighbourhood's `weighted(solution)` returns: moves whose `delta` and `lowest` count weights."""

    def plain_delta(self, item: int, option: int) -> float:
        """The change in the solution's own cost."""

    def penalise(self) -> None:
        """Add 1 to the weight of the lightest broken constraints."""

    def fade(self) -> None:
        """Halve what every constraint has gained."""


class WeightsConstraints(Protocol):
    """A neighbourhood that can fill a slot marked `Needs("weighted")`."""

    def weighted(self, solution: Any) -> WeightedMoves:
        """Moves on `solution` with tables of their own, in which every constraint starts with weight 1."""


@compiled
class Guidance(NamedTuple):
    counts: Array  # the iteration that it is NOW, the SIDEWAYS moves in a row, and the OPTIMA met
    tabu_until: Array
    sideways: int
    memory: int
    tenure: int


@kernel
def guide(moves: WeightedMoves, track: Track, state: Guidance, steps: int) -> int:
    """Move or penalise, `steps` times. Returns the steps taken."""
    counts, taken = state.counts, 0
    while taken < steps and moves.items() > 0 and not track.solved():
        taken += 1
        counts[NOW] += 1
        taboo = Taboo(state.tabu_until, counts[NOW], -float(BARRED))
        item, option, delta = best_move(moves, taboo, track.random, moves.items())
        if delta < 0 or (delta == 0 and counts[SIDEWAYS] < state.sideways):
            counts[SIDEWAYS] = counts[SIDEWAYS] + 1 if delta == 0 else 0
            if state.tenure > 0:
                for index in range(moves.changes(item, option)):
                    variable, _ = moves.change(item, option, index)
                    end = counts[NOW] + 2 + track.random.below(state.tenure)
                    state.tabu_until[variable, track.variables[variable]] = end
            advance(moves, track, item, option, moves.plain_delta(item, option))
        else:
            moves.penalise()
            counts[SIDEWAYS] = 0
            counts[OPTIMA] += 1
            if counts[OPTIMA] % state.memory == 0:
                moves.fade()
    track.keep()
    return taken
