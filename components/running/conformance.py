"""Checks a neighbourhood's deltas, moves and tables against the plain cost."""

from __future__ import annotations

import math

import numpy as np

from slsrace.components.framework.errors import BlockError
from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.moves import Moves, names_its_changes
from slsrace.components.framework.solution import Solution
from slsrace.components.jit.jit import Array, kernel
from slsrace.components.running.compile_errors import blamed_on_blocks

_ATTEMPTS_PER_MOVE = 200
_NO_MOVE, _MADE, _UNSTEADY, _OUT_OF_RANGE = range(4)
_ITEM, _OPTION, _DELTA = range(3)


def check_neighbourhood(
    neighbourhood: Neighbourhood, solution: Solution, *, moves: int = 100, seed: int = 0
) -> int:
    """Make random moves on `solution`, and raise a BlockError at the first that breaks the protocol.

    Each delta must equal the change in `solution.check()`, and `change` must name just what `apply` assigns.
    Returns how many moves were made, which is less than `moves` if allowed ones are scarce.
    """
    rng = np.random.default_rng(seed)
    parts = [(part, part.bind(solution)) for part, _ in neighbourhood.parts()]
    for part, bound in parts:
        if not isinstance(bound, part.moves):
            raise BlockError(
                f"{type(part).__name__}.bind() must return a {part.moves.__name__}, not {bound!r}"
            )
    _refuse_difference(type(solution).__name__, "a cost of", solution.cost, solution.check())
    made = 0
    for attempt in range(moves * _ATTEMPTS_PER_MOVE):
        made += _check_one(*parts[attempt % len(parts)], solution, rng)
        if made == moves:
            break
    return made


def _check_one(part: Neighbourhood, bound: Moves, solution: Solution, rng: np.random.Generator) -> bool:
    name = type(part).__name__
    promised = solution.variables.copy()
    move = np.zeros(3)
    with blamed_on_blocks(name):
        outcome = _try_move(bound, rng.random(3), promised, move)
    if outcome == _NO_MOVE:
        return False
    name += f", option {move[_OPTION]:.0f} of item {move[_ITEM]:.0f}"
    if outcome == _UNSTEADY:
        raise BlockError(f"{name}: delta() or allowed() gives another answer when it is asked again")
    if outcome == _OUT_OF_RANGE:
        raise BlockError(f"{name}: change() names a variable that does not exist")
    if solution.variables.max() >= solution.values or solution.variables.min() < -1:
        raise BlockError(f"{name}: apply() leaves a variable outside -1 to {solution.values - 1}")
    if names_its_changes(part.moves) and len(wrong := np.flatnonzero(promised != solution.variables)):
        first = wrong[0]
        given = solution.variables[wrong[0]]
        raise BlockError(
            f"{name}: apply() gives variable {first} the value {given}, but change() {promised[first]}"
        )
    cost = float(solution.check())
    _refuse_difference(name, "a delta of", move[_DELTA], cost - solution.cost, scale=abs(cost))
    _refuse_difference(name, "tables with a cost of", solution.evaluate(), cost)
    solution.cost = cost
    return True


def _refuse_difference(name: str, what: str, given: float, true: float, scale: float = 0.0) -> None:
    if not math.isclose(given, true, rel_tol=1e-12, abs_tol=1e-9 + 1e-12 * scale):
        raise BlockError(f"{name}: it gives {what} {given:.12g}, but the plain cost gives {true:.12g}")


@kernel
def _try_move(moves: Moves, draws: Array, promised: Array, move: Array) -> int:
    items = moves.items()
    if items == 0:
        return _NO_MOVE
    item = int(draws[0] * items)
    option = 0
    delta = 0.0
    # The move, then a move of another item, then the first again: scratch arrays must not change an answer.
    for turn in range(3):
        asked = int(draws[1] * items) if turn == 1 else item
        options = moves.options(asked)
        option = int(draws[2] * options)
        allowed, answer = False, 0.0
        if options > 0:
            answer = moves.delta(asked, option)
            allowed = moves.allowed(asked, option)
        if turn == 0 and not allowed:
            return _NO_MOVE
        if turn == 2 and (not allowed or answer != delta):
            return _UNSTEADY
        if turn == 0:
            move[_ITEM], move[_OPTION], move[_DELTA] = item, option, answer
            delta = answer
    for index in range(moves.changes(item, option)):
        variable, value = moves.change(item, option, index)
        if not 0 <= variable < len(promised):
            return _OUT_OF_RANGE
        promised[variable] = value
    moves.apply(item, option)
    return _MADE
