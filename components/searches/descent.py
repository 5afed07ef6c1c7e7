"""Searches that stop at a local optimum."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray

from slsrace.components.framework.fields import Length
from slsrace.components.framework.kinds import Descent, Neighbourhood
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.kernels import descend, scan
from slsrace.components.kernels.runner import Runner

_NO_PENALTIES = np.zeros((0, 0), np.int32)
_PRIMES = (1_000_000_007, 1_300_000_003, 1_618_033_999, 2_147_483_647, 2_718_281_831, 3_141_592_661)


@component(preferred=True)
class IterativeImprovement(Descent):
    """Iterative improvement: make improving moves until none is left.

    Args:
        neighbourhood: The moves to choose from.
        pivot: Whether to make the first improving move that is found, or the best of all.
        sideways: Whether moves that cost nothing are made too, for as long as improvements follow.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 2.4.2.
    """

    neighbourhood: Neighbourhood
    pivot: Literal["first", "best"] = "first"
    sideways: bool = True

    def improve(self, solution: Solution, run: Run) -> None:
        with Runner(self.neighbourhood, solution, run) as runner:
            settle = settle_by_first if self.pivot == "first" else _settle_by_best
            parts = [partial(settle, runner, part, self.sideways) for part in range(len(runner.moves))]
            _in_turn(parts, solution, run)


@component
class NeighbourhoodDescent(Descent):
    """Variable neighbourhood descent: run descents in turn until none of them improves.

    Args:
        descents: One for each neighbourhood, in the order of their turns.

    References:
        Hansen and Mladenović (2001). Variable neighborhood search: principles and applications. European
            Journal of Operational Research 130(3), 449-467.
    """

    descents: Annotated[tuple[Descent, ...], Length(2, 3)]

    def improve(self, solution: Solution, run: Run) -> None:
        _in_turn([partial(descent.improve, solution, run) for descent in self.descents], solution, run)


def settle_by_first(
    runner: Runner, part: int, sideways: bool, penalties: NDArray[np.int32] = _NO_PENALTIES, weight: float = 0
) -> None:
    """Descend by first improvement in one part of a neighbourhood, on the cost plus weighted penalties."""
    stride, start = runner.run.rng.integers((len(_PRIMES), 1 << 30)).tolist()
    sweep = descend.Sweep(_PRIMES[stride], np.array([start, 0], np.int64), sideways, penalties, float(weight))
    while runner.going and sweep.state[descend.QUIET] != descend.SETTLED:
        runner.slice(descend.descend, sweep, part=part)


def _settle_by_best(runner: Runner, part: int, sideways: bool) -> None:
    patience = math.isqrt(len(runner.solution.variables)) + 1  # for plateaux, since each move costs a scan
    state = scan.new_scan(ceiling=0.0 if sideways else -descend.TOLERANCE, patience=patience)
    while runner.going and state.counts[scan.IDLE] != scan.SETTLED:
        runner.slice(scan.scan, state, part=part)


def _in_turn(descents: Sequence[Callable[[], None]], solution: Solution, run: Run) -> None:
    settled, turn = 0, 0
    while settled < len(descents) and not solution.solved and not run.over:
        before = solution.cost
        descents[turn % len(descents)]()
        settled = 1 if solution.cost < before - descend.TOLERANCE else settled + 1
        turn += 1
