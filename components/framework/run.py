"""One run of an algorithm: its budget, its random numbers and its record of improvements."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from slsrace.components.framework.clock import search_time
from slsrace.components.framework.errors import BlockError
from slsrace.components.framework.solution import Solution
from slsrace.components.jit.randomness import random_stream

_SLICE_SECONDS = 1e-3
_SHORTEST_SLICE_SECONDS = 1e-4
_SLICES = 200  # in a budget too short for full ones, so that a schedule still has enough points
_FIRST_SLICE_STEPS = 32
_SLICE_STEPS = 20_000


@dataclass
class _Shared:
    """What a run shares with its parts."""

    began: float = field(default_factory=search_time)
    steps: int = 0
    stopped: bool = False
    speeds: dict[Hashable, float] = field(default_factory=dict)
    trace: list[tuple[float, float]] = field(default_factory=list)


class Run:
    """A budget of CPU seconds or of steps, or a part of one. A step is about one move costed.

    With `steps` alone nothing depends on the clock, so a seed always gives the same result. Improvements
    are recorded for solutions of the class `traced`.
    """

    def __init__(
        self,
        *,
        cutoff: float | None = None,
        steps: int | None = None,
        seed: int | None = None,
        traced: type[Solution] = Solution,
    ) -> None:
        if cutoff is None and steps is None:
            raise BlockError("a run needs a cutoff or a number of steps")
        for name, limit in (("cutoff", cutoff), ("steps", steps)):
            if limit is not None and not 0 < limit < math.inf:
                raise BlockError(f"{name} must be a positive number, not {limit}")
        if seed is not None and seed < 0:
            raise BlockError(f"the seed must be at least 0, not {seed}")
        self.rng = np.random.default_rng(seed)
        self.random = random_stream(self.rng)
        self._cutoff = cutoff or math.inf
        self._limit = steps or math.inf
        self._traced = traced
        self._start, self._end = 0.0, 1.0
        self._shared = _Shared()

    @property
    def seconds(self) -> float:
        return search_time() - self._shared.began

    @property
    def steps(self) -> int:
        return self._shared.steps

    @property
    def trace(self) -> list[tuple[float, float]]:
        """(seconds, cost) for each new best."""
        return self._shared.trace

    @property
    def spent(self) -> float:
        """The share of the whole run's budget that is gone."""
        if self._shared.stopped:
            return math.inf
        return max(self.seconds / self._cutoff, self._shared.steps / self._limit)

    @property
    def progress(self) -> float:
        """The share of this part's budget that is gone, from 0 to 1."""
        spent = self.spent
        return 1.0 if spent >= self._end else (spent - self._start) / (self._end - self._start)

    @property
    def over(self) -> bool:
        return self.spent >= self._end

    def part(self, share: float) -> Run:
        """A run that starts now, with `share` of this one's full budget, or what is left if that is less."""
        part = copy.copy(self)
        part._start = min(self.spent, self._end)
        part._end = min(part._start + share * (self._end - self._start), self._end)
        return part

    def rest(self, share: float = 1.0) -> Run:
        """A run that starts now and has `share` of what is left."""
        return self.part(1.0).part(share)

    def stop(self) -> None:
        """End the whole run after the slice in hand. A signal handler may call this."""
        self._shared.stopped = True

    def count(self, steps: int) -> None:
        """Charge work to the budget. Every loop must, or it would never end under a budget of steps."""
        self._shared.steps += steps

    def record(self, solution: Solution, cost: float | None = None) -> None:
        """Note that `solution` has reached its cost, or has passed through `cost`."""
        trace = self._shared.trace
        cost = solution.cost if cost is None else cost
        if (
            (not trace or cost < trace[-1][1])
            and isinstance(solution, self._traced)
            and not solution.provisional
        ):
            trace.append((self.seconds, cost))

    def slice(
        self, kernel: Callable[..., int], *arguments: Any, work: Hashable = None, most: float = math.inf
    ) -> int:
        """Call `kernel(*arguments, steps)` for about a millisecond or for `most` steps, and charge that.

        The kernel returns the steps that it took. Its speed is learnt for each kind of `work` apart.
        """
        work = (kernel, work)
        allowed = max(1, int(min(self.slice_steps(work), most)))
        began = self.seconds
        steps = kernel(*arguments, allowed)
        self.count_slice(work, max(steps, 1), self.seconds - began)
        return steps

    def slice_steps(self, work: Hashable) -> int:
        """How many steps of this kind of work a kernel may take before the budget is looked at again."""
        span = self._end - self._start
        if self._limit < math.inf:
            steps = min(max(span * self._limit / _SLICES, _FIRST_SLICE_STEPS), _SLICE_STEPS)
            return max(1, int(min(steps, self._end * self._limit - self._shared.steps)))
        seconds = min(max(span * self._cutoff / _SLICES, _SHORTEST_SLICE_SECONDS), _SLICE_SECONDS)
        return max(_FIRST_SLICE_STEPS, int(self._shared.speeds.get(work, 0.0) * seconds))

    def count_slice(self, work: Hashable, steps: int, seconds: float) -> None:
        """Charge a slice, and learn its speed."""
        self.count(steps)
        speeds = self._shared.speeds
        # A coarse clock may show no time at all, so slices grow gradually.
        ceiling = 4 * max(speeds.get(work, 0.0), _FIRST_SLICE_STEPS / _SHORTEST_SLICE_SECONDS)
        if steps >= _FIRST_SLICE_STEPS:
            speeds[work] = min(steps / max(seconds, 1e-5), ceiling)
