"""What a race may spend, and how a budget in time becomes the number of runs that the engine plans for."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from slsrace.race.targets.jobs import Result

DEFAULT_RUNS = 1000
_VERDICT_SECONDS = 0.3


@dataclass(frozen=True, kw_only=True)
class Budget:
    """The race ends at the first of these: runs, seconds on the clock, or seconds summed over its runs."""

    runs: int | None = None
    time: float | None = None
    target_time: float | None = None

    @property
    def is_timed(self) -> bool:
        return self.time is not None or self.target_time is not None


class BudgetTracker:
    """Keeps what has been spent. `charge` and `is_spent` may be called from any thread.

    Until a run has been timed, the race plans for `pilot` runs, and then for no fewer than `least`. A budget
    in time also covers `test_runs` and `closing_seconds` after the race.
    """

    def __init__(
        self,
        budget: Budget,
        earlier: Mapping[int, Result],
        clock: Callable[[], float],
        *,
        pilot: int,
        least: int,
        test_runs: int,
        closing_seconds: float = 0.0,
    ) -> None:
        self.budget = budget
        self._clock = clock
        self._pilot = pilot
        self._least = least
        self._test_runs = test_runs
        self._closing_seconds = closing_seconds
        self._seconds = {number: result.seconds for number, result in earlier.items()}
        self.target_seconds = sum(self._seconds.values())
        self._lock = threading.Lock()
        # The pace is measured between results, so that it leaves out the workers' start.
        self._moments: list[float] = []
        self._capacity = 1

    @property
    def runs(self) -> int:
        return len(self._seconds)

    def charge(self, number: int, result: Result) -> None:
        with self._lock:
            self.target_seconds += result.seconds - self._seconds.get(number, 0.0)
            self._seconds[number] = result.seconds
            self._moments.append(self._clock())

    def is_spent(self) -> bool:
        """Whether time has run out, so that no run may start."""
        if self.budget.target_time is not None and self.target_seconds >= self.budget.target_time:
            return True
        return self.budget.time is not None and self._racing_seconds_left() <= 0

    def is_overdue(self) -> bool:
        """Whether even the time kept for the final test is gone."""
        return self.budget.time is not None and self._clock() >= self.budget.time

    def affordable_runs(self, capacity: int) -> int:
        """The total number of runs that the budget allows, as well as can be told now."""
        self._capacity = max(1, capacity)
        limits = [] if self.budget.runs is None else [self.budget.runs]
        if self.budget.time is not None:
            pace = self._seconds_per_run()
            limits.append(self._after(self._racing_seconds_left() / pace) if pace else self._pilot)
        if self.budget.target_time is not None:
            left = self.budget.target_time - self.target_seconds
            mean = self.target_seconds / max(1, self.runs)
            limits.append(self._after(left / mean) if mean else self.runs + self._pilot)
        return min(limits)

    def _after(self, further: float) -> int:
        return max(self._least, self.runs + math.ceil(min(max(0.0, further), 1e9)))

    def _seconds_per_run(self) -> float | None:
        """The time between one result and the next, the engine's own included."""
        count = len(self._moments)
        if count > 4 * self._capacity:
            first = count // 4  # the pace changes as the race settles on a region
            return max(1e-6, (self._moments[count - 1] - self._moments[first - 1]) / (count - first))
        return max(1e-3, self.target_seconds / self.runs / self._capacity) if self.runs else None

    def _racing_seconds_left(self) -> float:
        assert self.budget.time is not None
        reserve = min(self._test_seconds() + self._closing_seconds, self.budget.time / 2)
        return self.budget.time - self._clock() - reserve

    def _test_seconds(self) -> float:
        # The race's last runs must end before the test's first can start.
        rounds = math.ceil(self._test_runs / self._capacity) + 1
        seconds = rounds * self._capacity * (self._seconds_per_run() or 0.0)
        return seconds + _VERDICT_SECONDS if self._test_runs else 0.0

    def fraction_spent(self) -> float:
        spent = [
            (self.runs, self.budget.runs),
            (self._clock(), self.budget.time),
            (self.target_seconds, self.budget.target_time),
        ]
        return min(1.0, max(amount / limit for amount, limit in spent if limit))

    def seconds_left(self) -> float | None:
        """Until the end of the race and of its test, if that can be told yet."""
        pace = self._seconds_per_run()
        if pace is None:
            return None
        return max(0, self.affordable_runs(self._capacity) - self.runs) * pace + self._test_seconds()
