"""The options that `tune`, scenario files and the command line share, and the one place that checks them."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, SupportsIndex, get_args

from slsrace.race.budget import Budget
from slsrace.race.engine.history.records import Method, Objective, Rules
from slsrace.race.text.durations import parse_duration
from slsrace.spaces.errors import excerpt, suggestion


@dataclass(frozen=True, kw_only=True)
class Options:
    runs: int | None = None
    time: float | None = None
    target_time: float | None = None
    cutoff: float | None = None
    steps: int | None = None
    timeout: float | None = None
    memory: int | None = None
    retries: int = 0
    jobs: int | None = None
    seed: int = 1
    method: Method = "guided"
    objective: Objective | None = None
    maximise: bool = False
    deterministic: bool = False
    confidence: float = 0.95
    first_test: int = 5
    each_test: int = 1
    block_size: int = 1
    shuffle: bool = True
    capping: bool = False
    penalty: float | None = None
    test_repeats: int | None = None
    test_top: int = 1

    def __post_init__(self) -> None:
        if self.costs_are_times and self.cutoff is None:
            raise ValueError("minimising running time needs a cutoff: the longest that one run may take")
        if self.costs_are_times and self.maximise:
            raise ValueError("capping and penalty are for running times, which cannot be maximised")

    @property
    def costs_are_times(self) -> bool:
        return self.capping or self.penalty is not None

    def rules(self) -> Rules:
        return Rules(
            seed=self.seed,
            method=self.method,
            objective=self.objective or ("mean" if self.costs_are_times else "rank"),
            maximise=self.maximise,
            deterministic=self.deterministic,
            confidence=self.confidence,
            first_test=self.first_test,
            each_test=self.each_test,
            block_size=self.block_size,
            shuffle_instances=self.shuffle,
            capping=self.capping,
            longest_run=self.cutoff if self.costs_are_times else None,
        )

    def budget(self) -> Budget | None:
        budget = Budget(runs=self.runs, time=self.time, target_time=self.target_time)
        return None if budget == Budget() else budget


def _whole(least: int, most: int = 10**15) -> Callable[[Any], int]:
    def check(value: Any) -> int:
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if (
            isinstance(value, bool)
            or not isinstance(value, SupportsIndex)
            or not least <= operator.index(value) <= most
        ):
            raise ValueError(f"must be a whole number from {least} to {most:,}, not {excerpt(value)}")
        return operator.index(value)

    return check


def _number(is_valid: Callable[[float], bool], wanted: str) -> Callable[[Any], float]:
    def check(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float) or not is_valid(value):
            raise ValueError(f"must be {wanted}, not {excerpt(value)}")
        return float(value)

    return check


def _one_of(choices: tuple[str, ...]) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        if value not in choices:
            raise ValueError(f"must be one of {', '.join(choices)}, not {excerpt(value)}")
        return str(value)

    return check


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"must be true or false, not {excerpt(value)}")
    return value


def _duration(value: Any) -> float:
    try:
        return parse_duration(value.total_seconds() if isinstance(value, timedelta) else value)
    except ValueError:
        raise ValueError(f"must be a duration such as 0.5s, 10m or 2h, not {excerpt(value)}") from None


def _size(value: Any) -> int:
    match = re.fullmatch(r"(\d+\.?\d*)\s*(?:([kmgt])i?)?b?", str(value).strip().lower())
    size = int(float(match[1]) * 1024 ** " kmgt".index(match[2] or " ")) if match else 0
    if size < 2**20:
        raise ValueError(f"must be a size such as 500MB or 4GB, and at least 1MB, not {excerpt(value)}")
    return size


CHECKS: dict[str, Callable[[Any], Any]] = {
    "runs": _whole(1, 10**9),
    "time": _duration,
    "target_time": _duration,
    "cutoff": _duration,
    "steps": _whole(1),
    "timeout": _duration,
    "memory": _size,
    "retries": _whole(0, 100),
    "jobs": _whole(1, 10_000),
    "seed": _whole(0, 2**63 - 1),
    "method": _one_of(get_args(Method)),
    "objective": _one_of(get_args(Objective)),
    "maximise": _flag,
    "deterministic": _flag,
    "confidence": _number(lambda value: 0 < value < 1, "a number between 0 and 1"),
    "first_test": _whole(2, 10**6),
    "each_test": _whole(1, 10**6),
    "block_size": _whole(1, 10**6),
    "shuffle": _flag,
    "capping": _flag,
    "penalty": _number(lambda value: 1 <= value < math.inf, "a number of at least 1"),
    "test_repeats": _whole(1, 10**4),
    "test_top": _whole(1, 1000),
}
BUDGETS = ("runs", "time", "target_time")


def checked(values: Mapping[str, Any], place: Callable[[str], str] = lambda name: name) -> dict[str, Any]:
    """The options that are set, each in its own type. `place` says where the user wrote one."""
    valid = {}
    for name, value in values.items():
        if name not in CHECKS:
            raise ValueError(f"{place(name)} is not an option.{suggestion(name, CHECKS)}")
        if value is not None:
            try:
                valid[name] = CHECKS[name](value)
            except ValueError as error:
                raise ValueError(f"{place(name)} {error}") from None
    return valid


def overridden(written: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """A file's options under the command line's. A budget given there replaces the file's, of any kind."""
    if any(name in given for name in BUDGETS):
        written = {name: value for name, value in written.items() if name not in BUDGETS}
    return {**written, **given}
