"""Novelty+."""

from __future__ import annotations

import math
from typing import Annotated, NamedTuple

import numpy as np

from slsrace.components.framework.fields import Needs, Range
from slsrace.components.framework.kinds import Neighbourhood, Search
from slsrace.components.framework.moves import Moves
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.jit.jit import Array, compiled, kernel
from slsrace.components.kernels.runner import Runner
from slsrace.components.kernels.track import Track, advance


@component
class Novelty(Search):
    """Novelty+: give a random item its best value, unless that is the one that it had before.

    In that case it takes the second best if that is as good, and otherwise with probability `noise`.

    Args:
        neighbourhood: The moves to choose from.
        noise: The probability of passing over a best value that would undo the last change.
        wander: The walk probability: the chance of taking any value instead.

    References:
        Hoos (1999). On the run-time behaviour of stochastic local search algorithms for SAT. Proceedings of
            AAAI-99, 661-666.
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 4.10.1.
    """

    neighbourhood: Annotated[Neighbourhood, Needs("changes_one_variable")]
    noise: Annotated[float, Range(0.0, 1.0)] = 0.3
    wander: Annotated[float, Range(1e-6, 0.5, log=True)] = 0.01

    def improve(self, solution: Solution, run: Run) -> None:
        state = _Recency(np.full(len(solution.variables), -1, np.int32), self.noise, self.wander)
        with Runner(self.neighbourhood, solution, run) as runner:
            while runner.going:
                runner.slice(_novelty, state)


@compiled
class _Recency(NamedTuple):
    former: Array  # each variable's last value
    noise: float
    wander: float


@kernel
def _novelty(moves: Moves, track: Track, state: _Recency, steps: int) -> int:
    random, taken = track.random, 0
    while taken < steps and moves.items() > 0 and not track.solved():
        item = random.below(moves.items())
        wandering = random.uniform() < state.wander
        options = moves.options(item)
        best = -1
        second = -1
        best_delta = math.inf
        second_delta = math.inf
        option = random.below(options)
        for _ in range(options):
            delta = moves.delta(item, option)
            if delta < second_delta and moves.allowed(item, option):
                second, second_delta = option, delta
                if delta < best_delta:
                    best, second = second, best
                    best_delta, second_delta = second_delta, best_delta
                if wandering:
                    break
            option = option + 1 if option + 1 < options else 0
        taken += 1 + options
        if best >= 0:
            variable, value = moves.change(item, best, 0)
            returning = value == state.former[variable] and second >= 0
            if returning and (second_delta == best_delta or random.uniform() < state.noise):
                best, best_delta = second, second_delta
            state.former[variable] = track.variables[variable]
            advance(moves, track, item, best, best_delta)
    track.keep()
    return taken
