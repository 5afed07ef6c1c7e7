"""Who proposes the guided method's candidates: the warm-up, the model, or the sampler of an Optuna study."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from optuna.samplers import BaseSampler, TPESampler

from slsrace.race.engine.history.memory import Memory
from slsrace.race.engine.history.results_view import Array, ResultsView
from slsrace.race.engine.history.run_history import RunHistory
from slsrace.race.engine.history.stage_builder import StageBuilder
from slsrace.race.engine.proposing.portfolio import portfolio_points
from slsrace.race.engine.proposing.sampling import untried_near, warm_up_points
from slsrace.race.engine.proposing.selection import most_informative
from slsrace.race.engine.proposing.staged import StagedDesign
from slsrace.race.engine.proposing.study import RaceStudy, quietly
from slsrace.race.engine.proposing.thompson import (
    complexity_costs,
    posterior_optima,
    roughened,
    thompson_points,
)
from slsrace.race.engine.surrogate.contexts import Contexts
from slsrace.race.engine.surrogate.encoding import Encoding
from slsrace.race.engine.surrogate.features import FeatureMap
from slsrace.race.engine.surrogate.fitting import fitted_model
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess
from slsrace.race.engine.surrogate.training_data import TrainingData, most_rows
from slsrace.spaces import Space
from slsrace.spaces.grammar import grammar_of

# The first candidates fix the scale of the values that the study is told, since the model's own scale drifts.
_REFERENCE_CANDIDATES = 30
# TPE slows with each trial. So of those that others proposed, it hears of a few a stage, from best to worst.
_SHOWN_TO_TPE = 4
# A proposer earns its share by placing candidates among this best share of all.
_ELITE_SHARE = 0.1
# Its record starts with this many candidates of the usual merit, so that a little luck moves little.
_PRIOR_CANDIDATES = 10


class Proposal(NamedTuple):
    config: Mapping[str, Any]
    origin: str


class Proposer:
    """Proposes candidates for one stage at a time. `learn` begins each stage.

    What it keeps between stages follows from the run history, so a resumed race gets the same proposals.
    """

    def __init__(self, space: Space, history: RunHistory, sampler: BaseSampler | None) -> None:
        self._history, self._settings, self._users_sampler = history, history.settings, sampler
        encoding = self._encoding = Encoding(space, grammar_of(space) if sampler is None else None)
        self._feature_map = FeatureMap(encoding, history.settings, Contexts.prior(history))
        self._earlier_points = [
            encoding.points(each.config for each in race.candidates.values()) for race in history.earlier
        ]
        self._points = np.empty((0, len(space)))  # a row for each candidate
        self._model: GaussianProcess | None = None
        self._warming_up = True
        self.design: StagedDesign | None = None
        self._rng = history.planning_random()
        self._restart_study()

    @property
    def is_informed(self) -> bool:
        return self._model is not None

    @property
    def is_exhausted(self) -> bool:
        """Whether the user's sampler has proposed all that it has, as a grid does."""
        return self._study.stopped

    @property
    def feature_share(self) -> float:
        """The share of the configurations' differences that varies with the features, or 1 if unknown."""
        model = self._model
        if model is None or model.data.contexts is None:
            return 1.0
        return model.data.contexts.share(model.hyperparameters.contexts)

    def is_infeasible(self, candidate: int) -> bool:
        """Whether the constraints of the user's sampler rule this candidate out."""
        known = self._history.candidates.get(candidate)
        return known is not None and self._study.is_infeasible(known.config)

    def learn(self, results: ResultsView, stage: StageBuilder) -> None:
        """Fit the model to the results, and tell the study what it makes of the latest candidates."""
        self._fit(results, stage)
        if grammar := self._encoding.grammar:
            self.design = StagedDesign(self._encoding, grammar, self._model, results, stage, self._rng)
        elif self._model is not None:
            stage.memory.told = self._news(results)
            self._tell(stage.memory.told)

    def _fit(self, results: ResultsView, stage: StageBuilder) -> None:
        history, settings = self._history, self._settings
        self._rng, self._model = history.planning_random(), None
        fresh = list(history.candidates.values())[len(self._points) :]
        self._points = np.vstack([self._points, self._encoding.points(each.config for each in fresh)])
        self._replay_study()
        self._warming_up = results.horizon < min(
            settings.warm_up_share * stage.budget, settings.longest_warm_up
        )
        # Capping needs a good leader early, since its times bound all others.
        needed_early = history.rules.capping or self._users_sampler is not None
        if self._warming_up and stage.remaining and not needed_early:
            return
        rows = most_rows(stage.budget, settings)
        data = TrainingData(results, self._points, rows, self._rng, self._earlier_points)
        if data.own:
            self._model = fitted_model(self._feature_map, data, history.memory, stage.memory)

    def predictions(self, candidates: Sequence[int]) -> dict[int, float]:
        """The model's estimates for stored candidates, in standard deviations of one run. Lower is better."""
        if self._model is None or not candidates:
            return {}
        numbers = np.array(candidates)
        points = self._points[numbers - 1]
        values = self._model.mean(points) + self._model.candidate_effects(numbers)
        values += complexity_costs(self._model, points)
        return dict(zip(candidates, (values / np.sqrt(self._model.run_noise)).tolist(), strict=True))

    def newcomers(
        self, count: int, blocks: int, stage: StageBuilder, instance: int | None = None
    ) -> list[list[Proposal]]:
        """Proposals for each of some new blocks: `count` in all, unless the user's sampler has fewer.

        They aim to do well on all instances, or on the one that is given.
        """
        if self._users_sampler is not None:
            return _dealt(self._ask(count, "sampler", stage), blocks)
        if self._model is None or self._warming_up:
            if self.design:
                points = self.design.warm_up_points(count)
            else:
                points = warm_up_points(self._encoding, self._settings, self._rng, count)
            return _dealt(self._proposals(points, "sample"), blocks)
        progress = stage.planned / stage.budget
        model = roughened(self._model if instance is None else self._model.focused([instance]), progress)
        if self.design:
            origin = "lean" if stage.memory.lean_base else "model"
            return _dealt(self._proposals(self.design.newcomers(model, count), origin), blocks)

        asked = int(self._rng.binomial(count - 1, self._tpe_share()))
        from_tpe = _dealt(self._ask(asked, "tpe", stage), blocks)
        promising = thompson_points(model, self._rng, self._settings.draws_per_newcomer * count, progress)
        places = [len(range(block, count, blocks)) - len(from_tpe[block]) for block in range(blocks)]
        chosen = most_informative(model, promising, places)
        return [self._proposals(chosen[block], "model") + from_tpe[block] for block in range(blocks)]

    def challengers(self, count: int, racing: Collection[int]) -> list[Proposal]:
        """Entrants for the race: the model's optima, and the best that have run and are not `racing`."""
        if self._model is None:
            return []
        ranked = [each for each in self._ranking() if each not in racing and not self.is_infeasible(each)]
        known = [self._history.candidates[each] for each in ranked[:count]]
        proven = [Proposal(candidate.config, candidate.origin) for candidate in known]
        if self._users_sampler is not None:  # it may keep to a part of the space, which the model cannot know
            return proven
        proven = [] if self.design else proven[: count // 3]  # those of a design may not be lean
        return self._proposals(self._optima(self._model, count - len(proven)), "model") + proven

    def members(self) -> list[Proposal]:
        """A portfolio, or nothing if the model expects little of one."""
        if self._model is None:
            return []
        most = self._history.rules.portfolio
        points = portfolio_points(self._model, lambda model: self._optima(model, 1), self._rng, most)
        return self._proposals(points, "portfolio")

    def conclude(self, memory: Memory) -> None:
        """Keep in the verdict what the model has found, so that reading the race needs no model."""
        model = self._model
        if model is None or model.data.contexts is None:
            return
        memory.agreements = model.data.contexts.agreements(model.hyperparameters.contexts).round(2).tolist()
        if memory.members:
            scores = model.by_instance(self._points[np.array(memory.members) - 1]) / np.sqrt(model.run_noise)
            memory.member_scores = scores.T.round(3).tolist()

    def untried(self, proposal: Proposal, stage: StageBuilder, block: int) -> Proposal | None:
        """The proposal, or if that has run on the block, something near it that has not."""
        if not stage.has_run(stage.number(proposal.config), block):
            return proposal
        if self._users_sampler is not None:
            return None
        point = self._encoding.points([proposal.config])[0]
        config = untried_near(point, self._encoding, self._rng, stage, block)
        return None if config is None else Proposal(config, "sample")

    def _optima(self, model: GaussianProcess, count: int) -> Array:
        return self.design.optima(model, count) if self.design else posterior_optima(model, self._rng, count)

    def _proposals(self, points: Array, origin: str) -> list[Proposal]:
        return [Proposal(config, origin) for config in self._encoding.configs(points)]

    def _ranking(self) -> list[int]:
        """The candidates that the model has seen, best first."""
        assert self._model is not None
        data = self._model.data
        numbers, rows = np.unique(data.candidates[: data.own], return_index=True)
        values = self._model.fitted[rows] + self._model.candidate_effects(numbers)
        ranking: list[int] = numbers[np.argsort(values, kind="stable")].tolist()
        return ranking

    def _tpe_share(self) -> float:
        """TPE's odds against the model start at the settings' and grow as its yield of elites, squared."""
        origins = np.array([self._history.candidates[each].origin for each in self._ranking()])
        elites = origins[: int(_ELITE_SHARE * len(origins))]

        def elite_yield(origin: str) -> float:
            hits = (elites == origin).sum() + _ELITE_SHARE * _PRIOR_CANDIDATES
            return float(hits / ((origins == origin).sum() + _PRIOR_CANDIDATES))

        odds = self._settings.tpe_odds * (elite_yield("tpe") / elite_yield("model")) ** 2
        return odds / (1 + odds)

    def _ask(self, count: int, origin: str, stage: StageBuilder) -> list[Proposal]:
        stage.memory.asked += count
        return [Proposal(config, origin) for config in self._study.ask(count)]

    def _news(self, results: ResultsView) -> list[tuple[int, float]]:
        """What to tell the study: candidates that have a result and that it awaits or has not heard of."""
        history = self._history
        earlier = history.memory.horizon if self._told else 0
        ran = {history.runs[number].candidate for number in range(earlier + 1, results.horizon + 1)}
        estimates = self.predictions(
            sorted(ran.union(range(1, min(len(self._points), _REFERENCE_CANDIDATES) + 1)))
        )
        reference = [value for number, value in estimates.items() if number <= _REFERENCE_CANDIDATES]
        centre, spread = np.mean(reference), np.std(reference) or 1.0
        awaited = [each for each in sorted(ran) if self._study.awaits(history.candidates[each].config)]
        others = sorted(ran.difference(awaited, self._told), key=lambda each: (estimates[each], each))
        if self._users_sampler is None:
            others = others[:: max(len(others) // _SHOWN_TO_TPE, 1)]
        return [(each, round(float((estimates[each] - centre) / spread), 4)) for each in awaited + others]

    def _tell(self, news: Sequence[tuple[int, float]]) -> None:
        for candidate, value in news:
            self._study.tell(self._history.candidates[candidate].config, value)
            self._told.add(candidate)

    def _restart_study(self) -> None:
        with quietly():
            sampler = self._users_sampler or TPESampler(multivariate=True, constant_liar=False)
        self._study = RaceStudy(self._encoding.space, sampler, self._history.study_random())
        self._told: set[int] = set()
        self._stages_studied = 0

    def _replay_study(self) -> None:
        """Repeat the stored stages' calls, which restores any sampler's state without having to store it."""
        stages = self._history.stages
        if self._stages_studied > len(stages):  # the last plan was never carried out
            self._restart_study()
        for stage in stages[self._stages_studied :]:
            memory = Memory.from_json(stage.memory)
            self._tell(memory.told)
            self._study.ask(memory.asked)
        self._stages_studied = len(stages) + 1


def _dealt(proposals: list[Proposal], blocks: int) -> list[list[Proposal]]:
    return [proposals[block::blocks] for block in range(blocks)]
