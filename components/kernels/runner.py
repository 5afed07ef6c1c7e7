"""The Python side of a kernel: it hands out slices of work, and keeps the best solution."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.moves import Moves
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Snapshot, Solution
from slsrace.components.kernels.sample import sample
from slsrace.components.kernels.track import CURRENT, KEPT, LOWEST, Track

Kernel = Callable[[Moves, Track, Any, int], int]

_SURVEYED_MOVES = 100
# Where few moves are allowed, drawing gives up after this many steps for each one wanted.
_STEPS_PER_DRAW = 200


class Survey(NamedTuple):
    """A neighbourhood as seen from the first solution, to which a `Temperature` or a `Cooling` can be scaled.

    `worsening` is the mean cost of the random moves that were worse, or 1 if none was. `steps` is what it
    takes to try every move once.
    """

    worsening: float
    steps: float
    solution: Solution


class Runner:
    """Runs kernels on a solution. On leaving its `with` statement, the solution is the best that was passed.

    A `Cooling` reads `steps`, the steps taken so far, the costs `best` and `lowest`, and the budget in `run`.
    """

    def __init__(self, neighbourhood: Neighbourhood, solution: Solution, run: Run) -> None:
        parts = neighbourhood.parts()
        self.solution, self.run = solution, run
        self.moves = [part.bind(solution) for part, _ in parts]
        self.steps = 0
        costs = np.full(3, solution.cost, np.float64)
        variables = solution.variables
        self.track = Track(variables, variables.copy(), costs, float(solution.lower_bound), run.random)
        self._parts = parts
        self._turns = [0] * len(parts)
        self._stuck: set[int] = set()
        run.count(len(variables))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.best < self.solution.cost:
            self.solution.restore(Snapshot(self.track.kept, self.best))

    @property
    def best(self) -> float:
        return float(self.track.costs[KEPT])

    @property
    def lowest(self) -> float:
        """The lowest cost in the last slice."""
        return float(self.track.costs[LOWEST])

    @property
    def going(self) -> bool:
        """Whether there is budget left, something to gain, and a move to make."""
        return len(self._stuck) < len(self.moves) and not self.solution.solved and not self.run.over

    def next_part(self) -> int:
        """The part of the neighbourhood that is furthest behind its share."""
        if len(self.moves) == 1:
            return 0
        free = [part for part in range(len(self.moves)) if part not in self._stuck] or [0]
        return min(free, key=lambda part: (self._turns[part] + 0.5) / self._parts[part][1])

    def slice(self, kernel: Kernel, state: Any, *, part: int | None = None, most: float = math.inf) -> int:
        """Call `kernel` for about a millisecond, or for `most` steps. Returns the steps that it took."""
        part = self.next_part() if part is None else part
        costs = self.track.costs
        costs[LOWEST] = costs[CURRENT]
        work = type(self._parts[part][0])
        steps = self.run.slice(kernel, self.moves[part], self.track, state, work=work, most=most)
        self.steps += steps
        self._turns[part] += 1
        self._stuck = set() if steps else self._stuck | {part}
        self._note_cost()
        if self.solution.provisional:  # costs from before the shift cannot be compared with those after it
            self.solution.reprice(Snapshot(self.track.kept, self.best))
            self.track.kept[:] = self.solution.variables
            costs[CURRENT] = costs[KEPT] = self.solution.cost
        return steps

    def draw(self, count: int, *, apply: bool = False) -> tuple[NDArray[np.float64], float]:
        """The deltas of up to `count` random moves, and the steps that a scan of all moves would take."""
        shares = [share for _, share in self._parts]
        counts = self.run.rng.multinomial(count, shares).tolist() if len(shares) > 1 else [count]
        drawn = []
        scan_steps = 0.0
        for moves, wanted in zip(self.moves, counts, strict=True):
            deltas = np.zeros(wanted)
            steps, found, size = sample(moves, self.track, deltas, apply, _STEPS_PER_DRAW * wanted)
            self.run.count(steps + 1)
            drawn.append(deltas[:found])
            scan_steps += size
        self._note_cost()
        return np.concatenate(drawn), scan_steps

    def survey(self) -> Survey:
        deltas, steps = self.draw(_SURVEYED_MOVES)
        worse = deltas[deltas > 0]
        return Survey(float(worse.mean()) if len(worse) else 1.0, max(steps, 1.0), self.solution)

    def _note_cost(self) -> None:
        self.solution.cost = float(self.track.costs[CURRENT])
        self.run.record(self.solution, self.best)
