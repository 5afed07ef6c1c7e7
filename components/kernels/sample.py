"""Random moves, whatever they cost: for perturbations, and for measuring a neighbourhood."""

from __future__ import annotations

from slsrace.components.framework.moves import Moves
from slsrace.components.jit.jit import Array, kernel
from slsrace.components.kernels.track import Track, advance


@kernel
def sample(moves: Moves, track: Track, deltas: Array, apply: bool, steps: int) -> tuple[int, int, float]:
    """Draw allowed moves until `deltas` holds their costs, making each one if `apply` is set.

    Returns the steps taken, the number drawn, and the steps that a scan of all moves would take.
    """
    taken = 0
    drawn = 0
    visits = 0
    offered = 0
    items = moves.items()
    while taken < steps and drawn < len(deltas) and items > 0:
        item = track.random.below(items)
        options = moves.options(item)
        option = track.random.below(options)
        taken = taken + 1
        visits = visits + 1
        offered = offered + options
        for _ in range(options):
            taken += 1
            delta = moves.delta(item, option)
            if moves.allowed(item, option):
                deltas[drawn] = delta
                drawn += 1
                if apply:
                    advance(moves, track, item, option, delta)
                    items = moves.items()
                break
            option = option + 1 if option + 1 < options else 0
    return taken, drawn, items * (1 + offered / max(visits, 1))
