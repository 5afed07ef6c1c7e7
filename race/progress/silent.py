"""What every display can be told. The base class shows none of it."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from slsrace.race.budget import Budget
from slsrace.race.progress.totals import Progress
from slsrace.race.scenarios.scenario import Scenario
from slsrace.race.text.durations import format_duration
from slsrace.race.text.formatting import counted
from slsrace.race.text.terminal import printable

# Workers that are only just starting are no news.
_SECONDS_WITHOUT_WORKERS = 5.0


class Display:
    """Shows nothing."""

    _without_workers_since: float | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def say(self, text: str) -> None:
        pass

    def note(self, text: str) -> None:
        """Something that the user may have to act on."""
        self.say(f"note: {printable(text)}")

    def workers(self, count: int) -> None:
        """Say once in each outage that the race stands still."""
        now = time.monotonic()
        if count:
            self._without_workers_since = None
        elif self._without_workers_since is None:
            self._without_workers_since = now
        elif now - self._without_workers_since > _SECONDS_WITHOUT_WORKERS:
            self._without_workers_since = math.inf
            self.note(
                "The cluster has no workers, and the race waits until one joins. If its batch jobs have "
                "expired, start new ones: `cluster.adapt` does so by itself."
            )

    def update(self, progress: Progress) -> None:
        pass

    def count(self, what: str, done: int, total: int) -> None:
        pass

    @contextmanager
    def waiting(self, what: str) -> Iterator[None]:
        yield

    def announce(self, scenario: Scenario, budget: Budget, done: int) -> None:
        limits = [
            budget.runs and counted(budget.runs, "run"),
            budget.time and format_duration(budget.time),
            budget.target_time and f"{format_duration(budget.target_time)} of summed run time",
        ]
        self.say(
            f"Racing {scenario.title}: {counted(len(scenario.space), 'parameter')}, "
            f"{counted(len(scenario.train), 'instance')}, {' or '.join(str(one) for one in limits if one)}"
            + (f". Going on after {counted(done, 'run')}." if done else ".")
        )
