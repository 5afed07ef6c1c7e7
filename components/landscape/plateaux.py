"""Counting the solutions that are linked by moves of no cost."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.moves import Moves
from slsrace.components.framework.solution import Solution
from slsrace.components.jit.jit import Array, kernel
from slsrace.components.kernels.descend import TOLERANCE

_ITEM, _OPTION, _EXIT = range(3)


class Plateau(NamedTuple):
    size: int
    whole: bool  # or the count stopped at its limit
    has_exit: bool  # among the solutions whose moves were tried, one has an improving move


def explore_plateau(neighbourhood: Neighbourhood, solution: Solution, limit: int) -> Plateau:
    """Breadth first from `solution`, up to `limit` solutions. The solution is left as it was."""
    start = solution.snapshot()
    cursor = np.zeros(3, np.int64)
    parts = [part.bind(solution) for part, _ in neighbourhood.parts()]
    seen = {start.variables.tobytes()}
    queue = deque([start.variables])
    while queue and len(seen) < limit:
        for neighbour in _level_neighbours(parts, solution, queue.popleft(), cursor):
            if neighbour.tobytes() not in seen:
                seen.add(neighbour.tobytes())
                queue.append(neighbour)
            if len(seen) >= limit:
                break
    solution.restore(start)
    return Plateau(len(seen), len(seen) < limit, bool(cursor[_EXIT]))


def _level_neighbours(
    parts: list[Moves], solution: Solution, origin: Array, cursor: Array
) -> Iterator[Array]:
    for moves in parts:
        cursor[_ITEM] = cursor[_OPTION] = 0
        while True:
            # Always rebuilt, since the order of moves may depend on the way a solution was reached.
            solution.variables[:] = origin
            solution.refresh()
            if not _make_next_level_move(moves, cursor):
                break
            yield solution.variables.copy()


@kernel
def _make_next_level_move(moves: Moves, cursor: Array) -> bool:
    for item in range(cursor[_ITEM], moves.items()):
        for option in range(cursor[_OPTION], moves.options(item)):
            delta = moves.delta(item, option)
            if delta <= TOLERANCE and moves.allowed(item, option):
                if delta >= -TOLERANCE:
                    moves.apply(item, option)
                    cursor[_ITEM] = item
                    cursor[_OPTION] = option + 1
                    return True
                cursor[_EXIT] = 1
        cursor[_OPTION] = 0
    return False
