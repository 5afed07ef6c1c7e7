"""The best move of a neighbourhood, again and again: best improvement and tabu search."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from slsrace.components.framework.moves import Moves
from slsrace.components.jit.jit import Array, compiled, inline, kernel
from slsrace.components.jit.randomness import scramble
from slsrace.components.kernels.tabu_list import LATEST, RowMoves, Taboo, best_move, new_tabu_list
from slsrace.components.kernels.track import CURRENT, KEPT, Track, advance

# Entries of `Scan.counts`. These let a slice end in the middle of a long scan:
VISITED, OFFSET, TIES, BEST_ITEM, BEST_OPTION = range(5)
# The iterations so far, since a new best, since a solution recurred, and to go; and the solution's hash.
ITERATION, IDLE, CALM, LEFT, HASH = range(5, 10)
# Entries of `Scan.numbers`.
BEST_DELTA, TENURE = range(2)
SETTLED = -1

_RECENT_SOLUTIONS = 1 << 14


@compiled
class TenureRule(NamedTuple):
    """What a `Tenure` returns. A value that a variable leaves is then tabu for this many iterations:

        base + random(0..spread) + per_item x the items that can move + per_cost x |the present cost|

    With `growth` above 1, the base grows by that factor when a solution recurs, and shrinks by it after
    `calm` iterations without a recurrence.
    """

    base: float
    spread: int = 0
    per_item: float = 0.0
    growth: float = 1.0
    calm: int = 0
    per_cost: float = 0.0


@compiled
class Scan(NamedTuple):
    counts: Array
    numbers: Array
    ceiling: float  # a best move that costs more than this ends the search
    patience: int  # so do this many iterations without a new best
    share: float  # of the items, examined in each iteration
    tabu_until: Array  # [variable, value]; empty when nothing is ever tabu
    recent: Array  # hashes of solutions, a power of two of them
    rule: TenureRule


def new_scan(
    *,
    patience: int,
    ceiling: float = math.inf,
    share: float = 1.0,
    shape: tuple[int, int] = (0, 0),
    rule: TenureRule | None = None,
    iterations: int = 1 << 62,
) -> Scan:
    """The state of a search that has not begun. `shape` is that of its tabu list."""
    rule = rule or TenureRule(0.0)
    # A whole number in place of a float would have the kernel compiled again.
    rule = TenureRule(
        float(rule.base),
        int(rule.spread),
        float(rule.per_item),
        float(rule.growth),
        int(rule.calm),
        float(rule.per_cost),
    )
    recent = np.ones(_RECENT_SOLUTIONS if rule.growth > 1 else 1, np.int64)
    counts = np.zeros(HASH + 1, np.int64)
    numbers = np.array([math.inf, rule.base])
    counts[LEFT] = iterations
    return Scan(counts, numbers, ceiling, patience, share, new_tabu_list(*shape), recent, rule)


def scan(moves: Any, track: Track, state: Scan, steps: int) -> int:
    """Make the best move that is not tabu, or that leads to a new best. Returns the steps taken."""
    if issubclass(type(moves), RowMoves):  # unlike isinstance, this remembers its answer
        return _scan_rows(moves, track, state, steps)
    return _scan_options(moves, track, state, steps)


@kernel
def _scan_rows(moves: RowMoves, track: Track, state: Scan, steps: int) -> int:
    # No move is costed singly here, so a step is an iteration.
    counts, taken = state.counts, 0
    while taken < steps and counts[IDLE] != SETTLED and not track.solved():
        items = moves.items()
        item, option, delta = best_move(
            moves, _taboo(track, state), track.random, math.ceil(state.share * items)
        )
        counts[BEST_ITEM] = item
        counts[BEST_OPTION] = option
        counts[TIES] = option >= 0
        state.numbers[BEST_DELTA] = delta
        _conclude(moves, track, state, items)
        # Of equal solutions the last is kept, since it is furthest from the start.
        if track.costs[CURRENT] == track.costs[KEPT]:
            track.costs[KEPT] = math.inf
            track.keep()
        taken += 1
    track.keep()
    return taken


@kernel
def _scan_options(moves: Moves, track: Track, state: Scan, steps: int) -> int:
    counts = state.counts
    taken = 0
    items = moves.items()
    while taken < steps and counts[IDLE] != SETTLED and not track.solved():
        if counts[VISITED] == 0:
            counts[OFFSET] = track.random.below(items)
            counts[TIES] = 0
            state.numbers[BEST_DELTA] = math.inf
        chosen = counts[VISITED] >= state.share * items
        item = counts[BEST_ITEM] if chosen else (counts[OFFSET] + counts[VISITED]) % items
        counts[VISITED] += 1
        taken += 1
        if not chosen or counts[TIES] > 0:
            # One loop serves both the scan and the chosen move, so that a move's code is compiled once.
            options = moves.options(item)
            first, last = (counts[BEST_OPTION], counts[BEST_OPTION] + 1) if chosen else (0, options)
            taken += last - first
            _examine(moves, track, state, item, first, last, chosen)
        if chosen:
            _conclude(moves, track, state, items)
            items = moves.items()
    track.keep()
    return taken


@inline
def _examine(moves: Moves, track: Track, state: Scan, item: int, first: int, last: int, chosen: bool) -> None:
    counts = state.counts
    best = state.numbers[BEST_DELTA]
    taboo = _taboo(track, state)
    for option in range(first, last):
        delta = moves.delta(item, option)
        best = delta if chosen else best  # a provisional cost may have shifted since the scan began
        if delta > best or not moves.allowed(item, option) or chosen:
            continue
        if taboo.forbids(moves, item, option, delta):
            continue
        counts[TIES] = counts[TIES] + 1 if delta == best else 1
        best = delta
        if track.random.below(counts[TIES]) == 0:
            counts[BEST_ITEM], counts[BEST_OPTION] = item, option
    state.numbers[BEST_DELTA] = best


@inline
def _taboo(track: Track, state: Scan) -> Taboo:
    aspiration = min(track.costs[KEPT] - track.costs[CURRENT], 0.0)
    return Taboo(state.tabu_until, state.counts[ITERATION], aspiration)


@inline
def _conclude(moves: Moves, track: Track, state: Scan, items: int) -> None:
    counts = state.counts
    delta = state.numbers[BEST_DELTA]
    counts[VISITED] = 0
    counts[ITERATION] += 1
    counts[IDLE] += 1
    counts[LEFT] -= 1
    if counts[TIES] > 0 and delta <= state.ceiling:
        if delta < min(track.costs[KEPT] - track.costs[CURRENT], 0.0):
            counts[IDLE] = 0
        if len(state.tabu_until) > 0:
            _forbid_return(moves, track, state, items)
        advance(moves, track, counts[BEST_ITEM], counts[BEST_OPTION], delta)
    elif delta > state.ceiling or items == 0:
        counts[IDLE] = SETTLED
    if counts[IDLE] >= state.patience or counts[LEFT] <= 0:
        counts[IDLE] = SETTLED


@inline
def _forbid_return(moves: Moves, track: Track, state: Scan, items: int) -> None:
    counts, rule = state.counts, state.rule
    item, option = counts[BEST_ITEM], counts[BEST_OPTION]
    length = state.numbers[TENURE] + rule.per_item * items + rule.per_cost * abs(track.costs[CURRENT])
    tenure = int(min(length, float(LATEST))) + track.random.below(rule.spread + 1)
    for index in range(moves.changes(item, option)):
        variable, value = moves.change(item, option, index)
        old = track.variables[variable]
        if old >= 0:
            state.tabu_until[variable, old] = counts[ITERATION] + tenure
        counts[HASH] ^= scramble((variable << 32) + old) ^ scramble((variable << 32) + value)
    if rule.growth > 1:
        _react(state)


@inline
def _react(state: Scan) -> None:
    counts = state.counts
    rule = state.rule
    tenure = state.numbers[TENURE]
    place = counts[HASH] & (len(state.recent) - 1)
    counts[CALM] += 1
    if state.recent[place] == counts[HASH]:
        state.numbers[TENURE] = min(tenure * rule.growth + 1, float(state.tabu_until.size))
        counts[CALM] = 0
    elif counts[CALM] >= rule.calm:
        state.numbers[TENURE] = max(tenure / rule.growth, rule.base)
        counts[CALM] = 0
    state.recent[place] = counts[HASH]
