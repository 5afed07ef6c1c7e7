"""The options of an irace scenario: what each may be, and what irace takes when it is not set."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Annotated, Any, NamedTuple, get_args

from slsrace.race.scenarios.irace.r_values import Scalar, Vector, r_text
from slsrace.spaces.values import as_number

DEFAULT_COMMAND_LINE = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"


class Kind(NamedTuple):
    """`convert` returns the value in its own type, or None if it is not what `expected` describes."""

    expected: str
    convert: Callable[[Vector], Any]


def _single(expected: str, convert: Callable[[Scalar], Any]) -> Kind:
    return Kind(expected, lambda vector: convert(vector[0]) if len(vector) == 1 else None)


def _number(expected: str, allowed: Callable[[float], bool], type_: type = float) -> Kind:
    def convert(value: Scalar) -> Any:
        number = as_number(value)
        return type_(number) if number is not None and allowed(number) else None

    return _single(expected, convert)


def _whole(low: int, high: float = math.inf) -> Kind:
    span = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
    return _number(f"a whole number {span}", lambda number: number % 1 == 0 and low <= number <= high, int)


def _spelt(expected: str, spellings: dict[str, Any]) -> Kind:
    return _single(expected, lambda value: spellings.get(r_text(value).lower()))


_TEXT = _single("text in quotes", lambda value: value if isinstance(value, str) else None)
_VECTOR = Kind("a vector", lambda vector: tuple(map(r_text, vector)))
_FLAG = _spelt("TRUE, FALSE, 1 or 0", {"1": True, "true": True, "0": False, "false": False})
_SECONDS = _number("a number of at least 0", lambda number: number >= 0)
_PROBABILITY = _number("a number above 0 and below 1", lambda number: 0 < number < 1)
_FACTOR = _number("a number of at least 1", lambda number: number >= 1)
_TEST = _spelt(
    '"F-test", "t-test", "t-test-holm" or "t-test-bonferroni"',
    {
        **dict.fromkeys(("f-test", "friedman"), "F-test"),
        **dict.fromkeys(("t-test", "t.none"), "t-test"),
        **dict.fromkeys(("t-test-holm", "t.holm"), "t-test-holm"),
        **dict.fromkeys(("t-test-bonferroni", "t.bonferroni"), "t-test-bonferroni"),
    },
)
# Paths are text to the user, and are made absolute once they are read.
PATH = _TEXT._replace(expected="a path in quotes")
PROGRAM = _TEXT._replace(expected="a program in quotes")


@dataclass(frozen=True, kw_only=True)
class IraceOptions:
    """The options that we honour. irace's name for `max_time` is maxTime. As there, 0 means no limit."""

    parameter_file: Annotated[str, PATH] = "./parameters.txt"
    forbidden_file: Annotated[str | None, PATH] = None
    configurations_file: Annotated[str | None, PATH] = None
    digits: Annotated[int | None, _whole(0, 15)] = None

    instances: Annotated[tuple[str, ...], _VECTOR] = ()
    train_instances_dir: Annotated[str | None, PATH] = None
    train_instances_file: Annotated[str | None, PATH] = None
    sample_instances: Annotated[bool, _FLAG] = True
    block_size: Annotated[int, _whole(1)] = 1
    test_instances: Annotated[tuple[str, ...], _VECTOR] = ()
    test_instances_dir: Annotated[str | None, PATH] = None
    test_instances_file: Annotated[str | None, PATH] = None
    test_nb_elites: Annotated[int, _whole(0)] = 1

    exec_dir: Annotated[str, PATH] = "./"
    target_runner: Annotated[str, PROGRAM] = "./target-runner"
    target_runner_launcher: Annotated[str | None, PROGRAM] = None
    target_runner_launcher_args: Annotated[str | None, _TEXT] = None
    target_cmdline: Annotated[str, _TEXT] = DEFAULT_COMMAND_LINE
    target_runner_retries: Annotated[int, _whole(0)] = 0
    target_runner_timeout: Annotated[float, _SECONDS] = 0
    target_evaluator: Annotated[str | None, PROGRAM] = None
    aclib: Annotated[bool, _FLAG] = False
    deterministic: Annotated[bool, _FLAG] = False
    parallel: Annotated[int, _whole(0)] = 0

    seed: Annotated[int | None, _whole(-(2**31) + 1)] = None
    max_experiments: Annotated[int, _whole(0)] = 0
    min_experiments: Annotated[int, _whole(0)] = 0
    max_time: Annotated[float, _SECONDS] = 0
    min_measurable_time: Annotated[float, _SECONDS] = 0.01

    test_type: Annotated[str | None, _TEST] = None
    first_test: Annotated[int, _whole(1)] = 5
    each_test: Annotated[int, _whole(1)] = 1
    confidence: Annotated[float, _PROBABILITY] = 0.95

    capping: Annotated[bool | None, _FLAG] = None
    bound_max: Annotated[float, _SECONDS] = 0
    bound_par: Annotated[float, _FACTOR] = 1.0
    bound_digits: Annotated[int, _whole(0, 15)] = 0

    @property
    def caps_runs(self) -> bool:
        return bool(self.max_time and self.bound_max) if self.capping is None else self.capping

    @property
    def compares_means(self) -> bool:
        """Whether a t-test eliminates candidates, rather than Friedman's test of ranks."""
        return self.test_type != "F-test" if self.test_type else self.caps_runs

    @property
    def command_line(self) -> str:
        """The arguments of the launcher if there is one, and otherwise of the runner."""
        if self.target_runner_launcher is None:
            return self.target_cmdline
        line = self.target_cmdline
        if self.target_runner_launcher_args:  # version 3
            line = self.target_runner_launcher_args.replace("{targetRunnerArgs}", DEFAULT_COMMAND_LINE)
        return line if "{targetRunner}" in line else "{targetRunner} " + line


class Honoured(NamedTuple):
    field: str
    kind: Kind


def _irace_name(field: str) -> str:
    return re.sub("_(.)", lambda match: match[1].upper(), field)


HONOURED = {
    _irace_name(field.name): Honoured(field.name, get_args(field.type)[1]) for field in fields(IraceOptions)
}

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
