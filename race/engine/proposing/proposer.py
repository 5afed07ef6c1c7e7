"""Where the guided method's candidates come from: Optuna's samplers, informed by the model."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from optuna.samplers import BaseSampler, TPESampler
from optuna.trial import FrozenTrial, TrialState

from slsrace.race.engine.history.memory import Memory
from slsrace.race.engine.history.records import Candidate
from slsrace.race.engine.history.results_view import Array, ResultsView
from slsrace.race.engine.history.run_history import RunHistory
from slsrace.race.engine.history.stage_builder import StageBuilder
from slsrace.race.engine.proposing.optuna_bridge import Config, Notes, Study, quietly, reseeded, trial_of
from slsrace.race.engine.proposing.thompson import ModelSampler, posterior_optima
from slsrace.race.engine.surrogate.encoding import Encoding
from slsrace.race.engine.surrogate.fitting import newton_step
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess
from slsrace.race.engine.surrogate.hyperparameters import Hyperparameters
from slsrace.race.engine.surrogate.posterior_samples import posterior_mean
from slsrace.race.engine.surrogate.training_data import TrainingData
from slsrace.spaces import Space

_WARM_UP_SHARE = 0.16
_LONGEST_WARM_UP = 140
_FIRST_FITTING_STEPS = 6
# TPE is slow to set up and slow for each parameter, so it is asked in batches, and for less in a large space.
_TPE_SHARE, _TPE_PARAMETERS, _TPE_INTERVAL = 0.03, 10, 5
_TPE_BEST, _TPE_OTHERS = 15, 35  # how many candidates TPE is told of
# Numbers of active parameters, and the share of the warm-up that varies the default if all declare one.
_NEAR_DEFAULT_SHARE = ([0, 15, 20], [0.0, 0.6, 0.9])


class Proposal(NamedTuple):
    config: Mapping[str, Any]
    origin: str
    notes: Notes | None = None


def model_rows(budget: int) -> int:
    """The most rows that the model takes. Fitting costs their cube, so they grow slowly with the budget."""
    return min(int(900 * max(budget / 1000, 1) ** 0.3), 2400)


class Proposer:
    """`learn` begins each stage. What is kept between stages only saves time."""

    def __init__(self, space: Space, history: RunHistory, sampler: BaseSampler | None) -> None:
        self._space, self._history, self._sampler = space, history, sampler
        self._encoding = Encoding(space)
        self._points = np.empty((0, len(space)))
        self._trials: dict[int, FrozenTrial] = {}
        self._model: GaussianProcess | None = None
        self._warming = True
        self._rng = history.planning_random()

    @property
    def is_informed(self) -> bool:
        return self._model is not None

    def learn(self, results: ResultsView, stage: StageBuilder) -> None:
        """Fit the model. Its scales take one step a stage, and travel in the stages' memory."""
        encoding, candidates = self._encoding, self._history.candidates
        self._rng, self._model = self._history.planning_random(), None
        fresh = [candidates[number].config for number in range(len(self._points) + 1, len(candidates) + 1)]
        self._points = np.vstack([self._points, encoding.points(fresh)])
        memory = self._history.memory
        stage.memory.study_attributes = memory.study_attributes
        self._warming = results.horizon < min(_WARM_UP_SHARE * stage.budget, _LONGEST_WARM_UP)
        # Capping needs a good leader early, since its times bound all others.
        if self._warming and stage.remaining and not self._history.rules.capping:
            return
        data = TrainingData(results, self._points, model_rows(stage.budget), self._rng)
        if not len(data):
            return
        hyperparameters = Hyperparameters.from_json(encoding, memory.hyperparameters)
        model = GaussianProcess(encoding, data, hyperparameters or Hyperparameters(encoding))
        for _ in range(0 if hyperparameters else _FIRST_FITTING_STEPS):
            model = GaussianProcess(encoding, data, newton_step(model))
        stage.memory.hyperparameters = newton_step(model).to_json()
        self._model = model

    def predictions(self, candidates: Sequence[Candidate]) -> dict[int, float]:
        """The model's predictions by number, in standard deviations of one run. None before it is fitted."""
        if self._model is None or len(candidates) < 2:
            return {}
        numbers = [candidate.number for candidate in candidates]
        points = self._encoding.points(candidate.config for candidate in candidates)
        values = posterior_mean(self._model, points) + self._model.candidate_effects(np.array(numbers))
        return dict(zip(numbers, (values / np.sqrt(self._model.run_noise)).tolist(), strict=True))

    def newcomers(self, count: int, stage: StageBuilder) -> list[Proposal]:
        """Exactly `count` proposals, each allowed by the space."""
        found: list[Proposal] = []
        if self._sampler is not None:
            found = self._ask_users_sampler(self._sampler, count, stage)
        elif self._model is not None and not self._warming:
            found = self._ask_tpe(count - 1)
            sampler = ModelSampler(self._model, self._rng, count - len(found), stage.planned / stage.budget)
            found += [
                Proposal(config, "model") for config, _ in Study(self._space, sampler).ask(count - len(found))
            ]
        return found + [Proposal(config, "sample") for config in self._samples(count - len(found))]

    def predicted_optima(self, count: int, racing: Collection[int]) -> list[Proposal]:
        """Entrants for the race: the model's optima, and the best that have run and are not `racing`."""
        if self._model is None:
            return []
        tried = [number for number in self._values() if number not in racing]
        # A user's sampler may keep to a part of the space, which the model knows nothing of.
        known = tried[: count // 3 if self._sampler is None else count]
        found = [Proposal(self._history.candidates[number].config, "") for number in known]
        if self._sampler is None:
            points = posterior_optima(self._model, self._rng, count - len(found))
            found = [Proposal(config, "model") for config in self._encoding.configs(points)] + found
        return found

    def untried(self, proposal: Proposal, stage: StageBuilder, block: int) -> Proposal | None:
        """The proposal, or if that has run on the block, something near it that has not."""
        if not stage.has_run(stage.number(proposal.config), block):
            return proposal
        encoding, reach = self._encoding, np.geomspace(1, 10, 30)
        start = np.repeat(encoding.points([proposal.config]), len(reach), axis=0)
        others = np.vstack(
            [encoding.step(start, self._rng, reach, reach / 20), encoding.sample(self._rng, 50)]
        )
        fresh = (
            config for config in encoding.configs(others) if not stage.has_run(stage.number(config), block)
        )
        return next((Proposal(config, "sample") for config in fresh), None)

    def _values(self) -> dict[int, float]:
        """The fitted value of each candidate that the model has seen, best first."""
        if self._model is None:
            return {}
        numbers, rows = np.unique(self._model.data.candidates, return_index=True)
        values = self._model.fitted[rows] + self._model.candidate_effects(numbers)
        return {int(numbers[place]): float(values[place]) for place in np.argsort(values, kind="stable")}

    def _samples(self, count: int) -> list[Config]:
        """Random configurations. In a large space few of those are any good, so many vary the default."""
        encoding, rng = self._encoding, self._rng
        if not count:
            return []
        points: Array = encoding.sample(rng, count)
        share = np.interp(encoding.usually_active, *_NEAR_DEFAULT_SHARE) * encoding.declared.mean()
        near = rng.binomial(count, share)
        defaults = np.tile(encoding.default, (near, 1))
        changes = np.full(near, max(2.0, encoding.usually_active / 8))
        points[:near] = encoding.step(defaults, rng, changes, np.full(near, 0.25))
        return encoding.configs(points)

    def _ask_tpe(self, places: int) -> list[Proposal]:
        share = _TPE_SHARE * min(_TPE_PARAMETERS / self._encoding.usually_active, 1)
        count = self._rng.binomial(places, share * _TPE_INTERVAL)
        if not count or len(self._history.stages) % _TPE_INTERVAL:
            return []
        values = self._values()
        ranked = list(values)
        told = ranked[:_TPE_BEST] + self._rng.permutation(ranked[_TPE_BEST:]).tolist()[:_TPE_OTHERS]
        with quietly():
            sampler = TPESampler(seed=int(self._rng.integers(2**31)), multivariate=True, constant_liar=False)
        study = Study(self._space, sampler, [self._trial(number, values) for number in told])
        return [Proposal(config, "tpe") for config, _ in study.ask(count)]

    def _ask_users_sampler(self, sampler: BaseSampler, count: int, stage: StageBuilder) -> list[Proposal]:
        """The sampler is told of every candidate, and gets back the notes that it left in earlier studies."""
        values, history = self._values(), self._history
        notes = {
            int(key): value
            for earlier in history.stages
            for key, value in Memory.from_json(earlier.memory).trial_attributes.items()
        }
        trials = [self._trial(number, values, notes.get(number)) for number in history.candidates]
        study = Study(
            self._space, reseeded(sampler, self._rng), trials, _as_stored(stage.memory.study_attributes)
        )
        found = [Proposal(config, "sampler", _as_stored(kept)) for config, kept in study.ask(count)]
        stage.memory.study_attributes = _as_stored(study.notes)
        return found

    def _trial(self, number: int, values: Mapping[int, float], notes: Notes | None = None) -> FrozenTrial:
        if number not in self._trials:
            self._trials[number] = trial_of(self._space, self._history.candidates[number].config)
        trial = self._trials[number]
        trial.system_attrs = notes or {}
        trial.value = values.get(number)
        trial.state = TrialState.COMPLETE if number in values else TrialState.RUNNING
        return trial


def _as_stored(notes: Notes | None) -> Notes:
    """A copy in the form that a resumed race would read."""
    stored: Notes = json.loads(json.dumps(notes or {}, sort_keys=True))
    return stored
