"""The race's Optuna study, which is asked for configurations and told how good they were."""

from __future__ import annotations

import copy
import warnings
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.samplers import BaseSampler
from optuna.trial import Trial, TrialState

from slsrace.race.engine.history.run_history import identity
from slsrace.spaces import Integer, Ordinal, Space
from slsrace.spaces.parameters import Choice, Numeric, Parameter

Config = dict[str, Any]

# How often a sampler may propose a forbidden configuration before it loses its turn.
_ATTEMPTS = 20


class _StoppableStudy(optuna.Study):
    """Optuna lets a sampler stop a study only inside `optimize`. An exhausted grid must do so here too."""

    stopped = False

    def stop(self) -> None:
        self.stopped = True


class RaceStudy:
    """A study in which lower values are better. The same calls with the same `rng` give the same answers."""

    def __init__(self, space: Space, sampler: BaseSampler, rng: np.random.Generator) -> None:
        self._space = space
        self._storage = optuna.storages.InMemoryStorage()
        with quietly():
            optuna.create_study(storage=self._storage, study_name="race")
        self._study = _StoppableStudy("race", self._storage, _reseeded(sampler, rng))
        self._open: dict[Hashable, list[int]] = defaultdict(list)
        self._trial_count = 0
        self._infeasible: set[Hashable] = set()

    @property
    def stopped(self) -> bool:
        """Whether the sampler has nothing more to propose."""
        return self._study.stopped

    def awaits(self, config: Mapping[str, Any]) -> bool:
        """Whether the sampler has proposed this configuration since it was last told of it."""
        return identity(config) in self._open

    def is_infeasible(self, config: Mapping[str, Any]) -> bool:
        """Whether the sampler's constraints have ruled this configuration out."""
        return identity(config) in self._infeasible

    def ask(self, count: int) -> list[Config]:
        """Up to `count` configurations that the space allows."""
        with quietly():
            return [config for _ in range(count) if (config := self._ask_for_allowed()) is not None]

    def tell(self, config: Mapping[str, Any], value: float) -> None:
        """Complete the trials that proposed this configuration, or if there are none, add it as a trial."""
        with quietly():
            for number in self._open.pop(identity(config), None) or [self._add_running_trial(config)]:
                if _breaks_constraints(self._study.tell(number, value).system_attrs):
                    self._infeasible.add(identity(config))

    def _ask_for_allowed(self) -> Config | None:
        for _ in range(_ATTEMPTS):
            if self.stopped:
                break
            trial = self._study.ask()
            self._trial_count += 1
            config = self._configure(trial)
            if not self._space.is_forbidden(config):
                self._open[identity(config)].append(trial.number)
                return config
            self._study.tell(trial, state=TrialState.PRUNED)
        return None

    def _configure(self, trial: Trial) -> Config:
        return self._space.build(lambda parameter: _suggest(trial, parameter))

    def _add_running_trial(self, config: Mapping[str, Any]) -> int:
        """It is not added as complete, since the sampler would then not see it in `after_trial`."""
        params, distributions = {}, {}

        def note(parameter: Parameter) -> Any:
            value = config[parameter.name]
            params[parameter.name] = int(parameter.code(value)) if isinstance(parameter, Ordinal) else value
            distributions[parameter.name] = _distribution(parameter)
            return value

        self._space.build(note)
        self._study.add_trial(
            optuna.trial.create_trial(state=TrialState.RUNNING, params=params, distributions=distributions)
        )
        self._trial_count += 1
        return self._trial_count - 1


def _breaks_constraints(system_attrs: Mapping[str, Any]) -> bool:
    """Optuna 4 keeps a trial's constraints in one list, and Optuna 5 also under a key for each."""
    named = [value for key, value in system_attrs.items() if key.startswith("constraints:")]
    return any(value > 0 for value in [*(system_attrs.get("constraints") or ()), *named])


def _reseeded(sampler: BaseSampler, rng: np.random.Generator) -> BaseSampler:
    """A copy whose random numbers follow from `rng`. Optuna's own `reseed_rng` cannot be repeated."""
    copies: dict[int, Any] = {id(lock): lock for lock in _locks(sampler, set())}  # these cannot be copied
    fresh = copy.deepcopy(sampler, copies)
    for part in list(copies.values()):
        if type(part).__name__ == "LazyRandomState":
            part = part.rng
        if isinstance(part, np.random.RandomState):
            part.seed(rng.integers(2**32))
        elif isinstance(part, np.random.Generator):
            part.bit_generator.state = type(part.bit_generator)(rng.integers(2**32)).state
    return fresh


def _locks(holder: Any, seen: set[int]) -> Iterator[Any]:
    for part in getattr(holder, "__dict__", {}).values():
        if type(part).__module__ == "_thread":
            yield part
        elif id(part) not in seen and not isinstance(part, type | ModuleType):
            seen.add(id(part))
            yield from _locks(part, seen)


@contextmanager
def quietly() -> Iterator[None]:
    """Optuna's log lines would break into the race's display."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def _distribution(parameter: Parameter) -> BaseDistribution:
    """Optuna has no ordinal parameters, so it sees their places."""
    if isinstance(parameter, Ordinal):
        return IntDistribution(0, len(parameter.values) - 1)
    if isinstance(parameter, Choice):
        return CategoricalDistribution(parameter.values)
    assert isinstance(parameter, Numeric)
    low, high = parameter.bounds
    if isinstance(parameter, Integer):
        return IntDistribution(int(low), int(high), log=parameter.log)
    return FloatDistribution(low, high, log=parameter.log)


def _suggest(trial: Trial, parameter: Parameter) -> Any:
    name = parameter.name
    if isinstance(parameter, Ordinal):
        return parameter.values[trial.suggest_int(name, 0, len(parameter.values) - 1)]
    if isinstance(parameter, Choice):
        return trial.suggest_categorical(name, parameter.values)
    assert isinstance(parameter, Numeric)
    low, high = parameter.bounds
    if isinstance(parameter, Integer):
        return trial.suggest_int(name, int(low), int(high), log=parameter.log)
    value = trial.suggest_float(name, low, high, log=parameter.log)
    digits = getattr(parameter, "digits", None)
    return float(value if digits is None else min(max(round(value, digits), low), high))
