"""A race's progress on standard error: nothing, plain lines, or a live panel on a terminal."""

import os
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Self

from slsrace.race.budget import Budget, BudgetTracker
from slsrace.race.engine.history.records import Candidate
from slsrace.race.scenarios.scenario import Scenario
from slsrace.race.targets.jobs import Result
from slsrace.race.text.durations import format_duration
from slsrace.race.text.formatting import counted, figure

_LONGEST_SILENCE = 300.0


class Progress:
    """Running totals, which cost nothing to keep up, unlike the engine's standings."""

    def __init__(
        self,
        tracker: BudgetTracker,
        candidates: Mapping[int, Candidate],
        describe: Callable[[Mapping[str, Any]], str],
    ) -> None:
        self.tracker, self.candidates, self.describe = tracker, candidates, describe
        self.survivors: Sequence[int] = ()
        self.workers = 0
        self.failures = 0
        self.runs: Counter[int] = Counter()
        self._successes: Counter[int] = Counter()
        self._means: dict[int, float] = {}

    def count(self, candidate: int, result: Result) -> None:
        self.runs[candidate] += 1
        if result.cost is None:
            self.failures += 1
        else:
            self._successes[candidate] += 1
            share = 1 / self._successes[candidate]
            self._means[candidate] = (1 - share) * self._means.get(candidate, 0.0) + share * result.cost

    def mean_cost(self, candidate: int) -> float | None:
        return self._means.get(candidate)

    @property
    def leader(self) -> int | None:
        return next((candidate for candidate in self.survivors if candidate in self._means), None)

    def summary(self) -> str:
        tracker = self.tracker
        parts = [
            f"{tracker.runs}/{tracker.budget.runs} runs"
            if tracker.budget.runs
            else counted(tracker.runs, "run")
        ]
        if self.failures:
            parts.append(f"{self.failures} failed")
        parts += [counted(len(self.candidates), "candidate"), f"{len(self.survivors)} in the race"]
        if not self.workers:
            parts.append("waiting for workers")
        elif (left := tracker.seconds_left()) is not None and left >= 1:
            parts.append(f"{format_duration(left)} left")
        return ", ".join(parts)


class Display:
    """Shows nothing."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def say(self, text: str) -> None:
        pass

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


class PlainDisplay(Display):
    """A line for each tenth of the budget, and at least one in five minutes."""

    def __init__(self) -> None:
        self._shown: object = (0, True)
        self._last_line = time.monotonic()

    def say(self, text: str) -> None:
        self._last_line = time.monotonic()
        with suppress(OSError):  # a lost terminal or a full log is no reason to end a race
            print(text, file=sys.stderr, flush=True)

    def _is_due(self, step: object) -> bool:
        is_new, self._shown = step != self._shown, step
        return is_new or time.monotonic() - self._last_line > _LONGEST_SILENCE

    def update(self, progress: Progress) -> None:
        fraction = progress.tracker.fraction_spent()
        tenths = int(10 * fraction) if progress.runs else 0
        if self._is_due((tenths, progress.workers > 0)):
            line = f"{fraction:4.0%} {progress.summary()}"
            if (leader := progress.leader) is not None:
                runs = counted(progress.runs[leader], "run")
                line += f"; leader #{leader}, mean cost {figure(progress.mean_cost(leader))} over {runs}"
            self.say(line)

    def count(self, what: str, done: int, total: int) -> None:
        if self._is_due((what, total)):
            self.say(f"{total - done} {what} to make.")


def is_interactive() -> bool:
    return "ipykernel" in sys.modules or _is_terminal()


def _is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def open_display(*, quiet: bool = False) -> Display:
    if quiet:
        return Display()
    if not _is_terminal():
        return PlainDisplay()
    from slsrace.race.progress.live import LiveDisplay

    return LiveDisplay()
