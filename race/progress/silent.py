"""What every display can be told. The base class shows none of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from slsrace.race.budget import Budget
from slsrace.race.progress.totals import Progress
from slsrace.race.scenarios.scenario import Scenario
from slsrace.race.text.durations import format_duration
from slsrace.race.text.formatting import counted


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
