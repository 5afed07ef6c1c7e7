"""The options of an irace scenario: what each may be, and what irace takes when it is not set."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from slsrace.spaces.values import as_number, format_value

DEFAULT_COMMAND_LINE = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"


class Option(NamedTuple):
    """`convert` returns the value in its own type, or None if it is not what `expected` describes."""

    expected: str
    convert: Callable[[Any], Any]
    default: Any = None


def _text(default: str | None = None) -> Option:
    return Option("text in quotes", lambda value: value if isinstance(value, str) else None, default)


def _number(expected: str, allowed: Callable[[float], bool], default: float | None = None) -> Option:
    def convert(value: Any) -> float | None:
        number = as_number(value)
        return float(number) if number is not None and allowed(number) else None

    return Option(expected, convert, default)


def _whole(low: int, default: int | None = None, high: float = math.inf) -> Option:
    def convert(value: Any) -> int | None:
        number = as_number(value)
        return int(number) if number is not None and number == int(number) and low <= number <= high else None

    span = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
    return Option(f"a whole number {span}", convert, default)


def _flag(default: bool | None) -> Option:
    spellings = {"1": True, "1.0": True, "true": True, "0": False, "0.0": False, "false": False}
    return Option("TRUE, FALSE, 1 or 0", lambda value: spellings.get(str(value).lower()), default)


def _entries(value: Any) -> list[str]:
    return [format_value(entry) for entry in (value if isinstance(value, list) else [value])]


_TESTS = {
    "f-test": "friedman",
    "friedman": "friedman",
    **dict.fromkeys(
        ("t-test", "t.none", "t-test-holm", "t.holm", "t-test-bonferroni", "t.bonferroni"), "t-test"
    ),
}
_SECONDS = _number("a number of at least 0", lambda number: number >= 0)

PATHS = {
    "parameterFile": _text("./parameters.txt"),
    "forbiddenFile": _text(),
    "configurationsFile": _text(),
    "execDir": _text("./"),
    "trainInstancesDir": _text(),
    "trainInstancesFile": _text(),
    "testInstancesDir": _text(),
    "testInstancesFile": _text(),
    "targetRunner": _text("./target-runner"),
    "targetEvaluator": _text(),
}
HONOURED = {
    **PATHS,
    "targetRunnerLauncher": _text(),
    "targetRunnerLauncherArgs": _text(),
    "targetCmdline": _text(DEFAULT_COMMAND_LINE),
    "targetRunnerRetries": _whole(0, 0),
    "targetRunnerTimeout": _SECONDS,
    "instances": Option("a vector", _entries),
    "testInstances": Option("a vector", _entries),
    "digits": _whole(0, 4, 15),
    "seed": _whole(-(2**31) + 1),
    "testNbElites": _whole(0, 1),
    "sampleInstances": _flag(True),
    "blockSize": _whole(1, 1),
    "deterministic": _flag(False),
    "parallel": _whole(0),
    "maxExperiments": _whole(0),
    "minExperiments": _whole(0),
    "maxTime": _SECONDS,
    "minMeasurableTime": _SECONDS._replace(default=0.01),
    "testType": Option(
        '"F-test", "t-test", "t-test-holm" or "t-test-bonferroni"', lambda v: _TESTS.get(str(v).lower())
    ),
    "firstTest": _whole(1, 5),
    "eachTest": _whole(1, 1),
    "confidence": _number("a number above 0 and below 1", lambda number: 0 < number < 1, 0.95),
    "capping": _flag(None),
    "boundMax": _SECONDS,
    "boundPar": _number("a number of at least 1", lambda number: number >= 1, 1.0),
    "boundDigits": _whole(0, 0, 15),
    "aclib": _flag(False),
}
# For these, irace writes 0 to mean that they are not set.
ZERO_IS_UNSET = ("targetRunnerTimeout", "parallel", "maxExperiments", "minExperiments", "maxTime", "boundMax")

NO_EFFECT = (
    "boundAsTimeout",
    "boundType",
    "budgetEstimation",
    "cappingAfterFirstTest",
    "cappingType",
    "debugLevel",
    "elitist",
    "elitistLimit",
    "elitistNewInstances",
    "loadBalancing",
    "logFile",
    "minNbSurvival",
    "mpi",
    "mu",
    "nbConfigurations",
    "nbExperimentsPerIteration",
    "nbIterations",
    "postselection",
    "quiet",
    "recoveryFile",
    "scenarioFile",
    "softRestart",
    "softRestartThreshold",
    "targetRunnerData",
    "testIterationElites",
)

# Ignoring one of these would change what is tuned or how it runs, so each is refused when it is set.
UNSUPPORTED = {
    "batchmode": "Have the runner run the solver itself, and spread the runs with --cluster.",
    "forbiddenExps": "Put the rules in the [forbidden] section of the parameter file.",
    "initConfigurations": "Use configurationsFile.",
    "parameters": "Use parameterFile.",
    "repairConfiguration": "Use forbidden rules, or bounds that depend on other parameters.",
    "targetRunnerParallel": "Use parallel, or --cluster.",
}
