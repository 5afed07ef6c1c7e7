"""What a display shows of a running race."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from slsrace.race.budget import BudgetTracker
from slsrace.race.engine.history.records import Candidate
from slsrace.race.targets.jobs import Result
from slsrace.race.text.durations import format_duration
from slsrace.race.text.formatting import counted, figure

SURVIVOR_HEADINGS = ("candidate", "from", "runs", "mean cost")
_SURVIVORS_SHOWN = 6


class Progress:
    """Running totals, which cost nothing to keep up, unlike the engine's standings."""

    def __init__(
        self,
        tracker: BudgetTracker,
        candidates: Mapping[int, Candidate],
        describe: Callable[[Mapping[str, Any]], str],
    ) -> None:
        self.tracker = tracker
        self.candidates = candidates
        self.describe = describe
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

    def survivor_rows(self) -> list[tuple[str, ...]]:
        """The first few, under `SURVIVOR_HEADINGS`."""
        return [
            (
                f"#{number}",
                self.candidates[number].origin,
                str(self.runs[number]),
                figure(self.mean_cost(number)),
            )
            for number in self.survivors[:_SURVIVORS_SHOWN]
        ]

    def summary(self, *, ended: bool = False) -> str:
        tracker = self.tracker
        parts = [
            f"{tracker.runs}/{tracker.budget.runs} runs"
            if tracker.budget.runs
            else counted(tracker.runs, "run")
        ]
        if self.failures:
            parts.append(f"{self.failures} failed")
        parts.append(counted(len(self.candidates), "candidate"))
        if ended:
            return ", ".join(parts)
        parts.append(f"{len(self.survivors)} in the race")
        if not self.workers:
            parts.append("waiting for workers")
        elif (left := tracker.seconds_left()) is not None and left >= 1:
            parts.append(f"{format_duration(left)} left")
        return ", ".join(parts)
