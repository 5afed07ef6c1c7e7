"""Asking Optuna's samplers for configurations.

Each stage has a study of its own, since the model revises every candidate's value as results come in.
"""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial, Trial, TrialState

from slsrace.spaces import Integer, Ordinal, Space
from slsrace.spaces.parameters import Choice, Numeric, Parameter

Config = dict[str, Any]
Notes = dict[str, Any]  # what a sampler keeps in a study or a trial: Optuna's system attributes

_ATTEMPTS = 4


class Study:
    """A study that knows the `trials`, in which lower values are better."""

    def __init__(
        self,
        space: Space,
        sampler: BaseSampler,
        trials: Sequence[FrozenTrial] = (),
        notes: Notes | None = None,
    ) -> None:
        self._space = space
        self._storage = optuna.storages.InMemoryStorage()
        with quietly():
            self._study = optuna.create_study(storage=self._storage, sampler=sampler, study_name="race")
        self._number = self._storage.get_study_id_from_name("race")
        for key, value in (notes or {}).items():
            self._storage.set_study_system_attr(self._number, key, value)
        for trial in trials:
            self._storage.create_new_trial(self._number, trial)

    @property
    def notes(self) -> Notes:
        return self._storage.get_study_system_attrs(self._number)

    def ask(self, count: int) -> list[tuple[Config, Notes]]:
        """Allowed configurations: `count` of them, unless the sampler keeps proposing forbidden ones."""
        found: list[tuple[Config, Notes]] = []
        with quietly():
            for _ in range(_ATTEMPTS * count):
                config = self._configure(self._study.ask())
                if not self._space.is_forbidden(config):
                    found.append((config, self._study.get_trials(deepcopy=False)[-1].system_attrs))
                if len(found) == count:
                    break
        return found

    def _configure(self, trial: Trial) -> Config:
        return self._space.build(lambda parameter: _suggest(trial, parameter))


def trial_of(space: Space, config: Mapping[str, Any], notes: Notes | None = None) -> FrozenTrial:
    """A finished trial of this configuration, whose value is still to be set."""
    params, distributions = {}, {}

    def note(parameter: Parameter) -> Any:
        name = parameter.name
        distributions[name] = _distribution(parameter)
        params[name] = to_optuna(parameter, config[name])
        return config[name]

    space.build(note)
    return optuna.trial.create_trial(
        state=TrialState.COMPLETE, params=params, distributions=distributions, value=0.0, system_attrs=notes
    )


def to_optuna(parameter: Parameter, value: Any) -> Any:
    """Optuna has no ordinal parameters, so it sees their places."""
    return int(parameter.code(value)) if isinstance(parameter, Ordinal) else value


def reseeded(sampler: BaseSampler, rng: np.random.Generator) -> BaseSampler:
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
    for part in vars(holder).values():
        if type(part).__module__ == "_thread":
            yield part
        elif id(part) not in seen and hasattr(part, "__dict__") and not isinstance(part, type | ModuleType):
            seen.add(id(part))
            yield from _locks(part, seen)


@contextmanager
def quietly() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def _distribution(parameter: Parameter) -> BaseDistribution:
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
