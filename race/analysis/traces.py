"""What runs' improvements say about time (thesis 3.8): attainment, run-time distributions and restarts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from slsrace.race.statistics import lifetimes
from slsrace.race.statistics.finding import Floats
from slsrace.race.statistics.lifetimes import Fit, Restarts


@dataclass(frozen=True, kw_only=True)
class RunTimes:
    """How long runs take to reach `target`: by each of `seconds`, they have the matching one of `chances`.

    `expected_seconds` is the time that it takes if every run that ends without it is followed by another.
    The fits and the advice on restarts are None if fewer than three runs reached it.
    """

    target: float
    runs: int
    reached: int
    seconds: list[float]
    chances: list[float]
    median_seconds: float | None
    expected_seconds: float | None
    exponential: Fit | None
    weibull: Fit | None
    restarts: Restarts | None


class Traces:
    """Runs of one algorithm on one instance, each as pairs of seconds and the cost reached by then.

    `durations` says how long each run lasted. By default, all lasted until the last pair of any.

    >>> traces = Traces([[(1, 9), (4, 5)], [(2, 8), (3, 6)], [(1, 7)]])
    >>> traces.quality([1, 3, 4])
    [9.0, 7.0, 6.0]
    >>> traces.run_times(6).reached
    2
    """

    def __init__(
        self,
        runs: Iterable[Iterable[tuple[float, float]]],
        *,
        durations: Sequence[float] | None = None,
        maximise: bool = False,
    ) -> None:
        self.maximise = maximise
        self._sign = -1.0 if maximise else 1.0
        self._runs = [self._improvements(run) for run in runs]
        if not self._runs or (durations is not None and len(durations) != len(self._runs)):
            raise ValueError("traces need at least one run, and one duration for each if any")
        ends = np.array([max(times[-1], 0.0) for times, _ in self._runs])
        self._durations = np.maximum(ends, ends.max() if durations is None else durations)

    def __len__(self) -> int:
        return len(self._runs)

    @property
    def duration(self) -> float:
        return float(self._durations.max())

    def quality(self, seconds: Sequence[float], *, level: float = 0.5) -> list[float]:
        """At each time, the cost that this share of runs has attained: infinite while too few have any."""
        if not 0 <= level <= 1:
            raise ValueError(f"the level must be from 0 to 1, not {level}")
        place = max(math.ceil(level * len(self) - 1e-9), 1) - 1
        losses = [best[np.searchsorted(times, seconds, side="right") - 1] for times, best in self._runs]
        return [float(self._sign * loss) for loss in np.sort(losses, axis=0)[place]]

    def attainment(self, level: float = 0.5) -> list[tuple[float, float]]:
        """The corners of the curve that this share of the runs attains (3.20). 0 is the best, 1 the worst."""
        times = np.unique(np.concatenate([times[1:] for times, _ in self._runs])).tolist()
        costs = self.quality(times, level=level)
        before = [self._sign * math.inf, *costs]
        return [(time, cost) for time, cost, last in zip(times, costs, before, strict=False) if cost != last]

    def run_times(self, target: float) -> RunTimes:
        """The distribution of the time to reach a cost at least as good as `target`."""
        if not math.isfinite(target):
            raise ValueError(f"the target must be a finite cost, not {target}")
        goal = self._sign * target
        first = np.array([times[best <= goal].min(initial=math.inf) for times, best in self._runs])
        reached = np.isfinite(first)
        times = np.where(reached, first, self._durations)
        seconds, chances = lifetimes.distribution(times, reached)
        exponential, weibull = lifetimes.fits(times, reached) or (None, None)
        return RunTimes(
            target=float(target),
            runs=len(self),
            reached=int(reached.sum()),
            seconds=seconds.tolist(),
            chances=chances.tolist(),
            median_seconds=next(iter(seconds[chances >= 0.5 - 1e-9].tolist()), None),
            expected_seconds=float(times.sum() / reached.sum()) if reached.any() else None,
            exponential=exponential,
            weibull=weibull,
            restarts=lifetimes.restarts(times, reached),
        )

    def _improvements(self, run: Iterable[tuple[float, float]]) -> tuple[Floats, Floats]:
        """Times and the best loss by each, after a first point at which there is no solution yet."""
        points = np.array(sorted(map(tuple, run)) or np.empty((0, 2)), dtype=float)
        if (
            points.shape[1:] != (2,)
            or np.isnan(points).any()
            or not (points[:, 0] >= 0).all()
            or np.isinf(points[:, 0]).any()
        ):
            raise ValueError(
                f"a trace must be pairs of seconds (0 or more) and a cost, not {points.tolist()[:3]}"
            )
        return np.r_[-np.inf, points[:, 0]], np.minimum.accumulate(np.r_[np.inf, self._sign * points[:, 1]])
