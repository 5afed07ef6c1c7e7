"""Python functions as targets."""

import inspect
import math
import reprlib
import time
import traceback
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

from slsrace.race.targets.jobs import Job, Result
from slsrace.race.targets.modules import Reference
from slsrace.race.targets.runner import Runner, result_of

_LONGEST_TRACE = 256


@runtime_checkable
class Prepares(Protocol):
    """A target that checks all instances before the race, and raises ValueError for a bad one."""

    def prepare(self, instances: list[Any]) -> None: ...


@runtime_checkable
class Describes(Protocol):
    """A target that draws its own picture of a configuration."""

    def describe(self, config: dict[str, Any]) -> object: ...


@runtime_checkable
class ReadsFiles(Protocol):
    """A target whose instances are files with these endings. Other files in a folder are passed over."""

    suffixes: Sequence[str]


@runtime_checkable
class SolvesProblem(ReadsFiles, Protocol):
    """A target that runs the algorithms of a registered problem."""

    problem: object


def suffixes_of(target: object) -> tuple[str, ...]:
    return tuple(target.suffixes) if isinstance(target, ReadsFiles) else ()


class FunctionRunner(Runner):
    """Calls `target(config, instance, seed)`, with `cutoff=` and `steps=` if it names them."""

    def __init__(
        self,
        target: Callable[..., Any] | Reference,
        *,
        cutoff: float | None = None,
        steps: int | None = None,
    ) -> None:
        self._target = target
        self._function: Callable[..., Any] | None = None
        self._keywords = _keywords_for(self.function, {"cutoff": cutoff, "steps": steps})
        self.obeys_bound = "cutoff" in self._keywords

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_function": None}

    @property
    def function(self) -> Callable[..., Any]:
        if self._function is None:
            self._function = self._target.resolve() if isinstance(self._target, Reference) else self._target
        return self._function

    def load(self) -> None:
        _ = self.function

    def run(self, job: Job, instance: Any) -> Result:
        keywords = self._keywords
        if job.bound is not None and self.obeys_bound:
            keywords = {**keywords, "cutoff": job.bound}
        started = time.perf_counter()
        try:
            returned = self.function(dict(job.config), instance, job.seed, **keywords)
        except (Exception, SystemExit) as error:
            return _failure(error, time.perf_counter() - started)
        return _interpret(returned, time.perf_counter() - started)

    def prepare(self, instances: Sequence[Any]) -> None:
        if isinstance(self.function, Prepares):
            self.function.prepare(list(instances))

    def describe(self, config: Mapping[str, Any]) -> str | None:
        function = self.function
        return str(function.describe(dict(config))) if isinstance(function, Describes) else None

    def identity(self) -> dict[str, Any]:
        return dict(self._keywords)


def _keywords_for(function: Any, limits: Mapping[str, Any]) -> dict[str, Any]:
    """The limits that are set, and that the function names."""
    if not callable(function):
        raise ValueError(f"the target must be a function, not {reprlib.repr(function)}")
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # compiled functions may have none
        return {}
    keywords = {name: value for name, value in limits.items() if value and name in signature.parameters}
    try:
        signature.bind("config", "instance", "seed", **keywords)
    except TypeError:
        unset = [name for name in limits if name in signature.parameters and name not in keywords]
        hint = f". Or set {unset[0]}." if unset else ""
        raise ValueError(f"the target must take (config, instance, seed), not {signature}{hint}") from None
    return keywords


def _failure(error: BaseException, seconds: float) -> Result:
    frames = error.__traceback__ and error.__traceback__.tb_next  # the first frame is ours
    output = "".join(traceback.format_exception(type(error), error, frames))
    reason = f"{type(error).__name__}: {error}".removesuffix(": ").splitlines()[0][:300]
    return Result("memory" if isinstance(error, MemoryError) else "error", None, seconds, reason, output)


def _number(value: Any) -> float:
    if isinstance(value, str | bytes):
        raise TypeError
    return float(value)


def _interpret(returned: Any, seconds: float) -> Result:
    try:
        if not isinstance(returned, Mapping):
            return result_of(_number(returned), seconds)
        reported = _number(returned.get("seconds", seconds))
        if not 0 <= reported < math.inf:
            return Result("invalid", None, seconds, f"the target reported {reported} seconds")
        trace = returned.get("trace")
        result = result_of(_number(returned["cost"]), reported)
        return result if trace is None else result._replace(trace=_thinned(trace))
    except (TypeError, ValueError, KeyError, OverflowError):
        reason = f"the target returned {reprlib.repr(returned)}, not a number or a mapping with a 'cost'"
        return Result("invalid", None, seconds, reason)


def _thinned(trace: Any) -> tuple[tuple[float, float], ...]:
    """At most `_LONGEST_TRACE` improvements, the first and the last among them."""
    points = [(round(float(moment), 6), float(cost)) for moment, cost in trace]
    points = [point for point in points if all(map(math.isfinite, point))]
    if len(points) > _LONGEST_TRACE:
        step = (len(points) - 1) / (_LONGEST_TRACE - 1)
        points = [points[round(index * step)] for index in range(_LONGEST_TRACE)]
    return tuple(points)
