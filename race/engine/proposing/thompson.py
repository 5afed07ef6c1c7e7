"""The model as an Optuna sampler."""

from __future__ import annotations

from typing import Any

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.proposing.acquisition import SearchDraws
from slsrace.race.engine.proposing.local_search import Pins, climb
from slsrace.race.engine.proposing.optuna_bridge import to_optuna
from slsrace.race.engine.surrogate.encoding import FEW_PARAMETERS
from slsrace.race.engine.surrogate.gaussian_process import Model
from slsrace.race.engine.surrogate.posterior_samples import Draws

# Schedules: the shares of the budget spent, and the values there.
_PINNED_SHARE = ([0.0, 1.0], [1.0, 0.3])
_TEMPERATURE = ([0.0, 1.0], [1.3, 0.7])
_DARING = ([0.5, 0.9], [1.0, 0.0])
_PINNED_TEMPERATURE = 0.7
_FAVOURITE_TEMPERATURE = 0.4
# Among many parameters, the small gains that the model sees in changing each default are mostly noise.
_SEARCH_CAUTION, _FAVOURITE_CAUTION = 0.16, 0.08


class ModelSampler(BaseSampler):
    """Thompson sampling: each of `count` trials is the minimum of one function drawn from the model.

    Some hold one parameter at a random value and minimise over the rest. That gives each branch a fair start
    and follows ridges. Their share falls with `progress`, the share of the budget that is spent.
    """

    def __init__(self, model: Model, rng: np.random.Generator, count: int, progress: float) -> None:
        geometry, reliance = model.geometry, model.reliance()
        held = rng.random(count) < np.interp(progress, *_PINNED_SHARE)
        temperatures = np.linspace(0.6, 1.0, count) * np.interp(progress, *_TEMPERATURE)
        temperatures[held] *= _PINNED_TEMPERATURE
        # Many parameters have too many interactions to explore.
        scope = min(FEW_PARAMETERS / geometry.usually_active, 1 - reliance)
        daring = float(np.interp(progress, *_DARING)) * scope
        draws = SearchDraws(model, rng, temperatures, daring, _SEARCH_CAUTION * reliance)
        best = model.best_points(len(model.data) // 5 + 1)
        starts = best[rng.integers(len(best), size=count)]
        pins = Pins(geometry, starts, held, model.scales.influences(), reliance, rng)
        points = climb(geometry, draws, _pool(model, rng), rng, pins)
        self._space, self._configs = geometry.space, geometry.configs(points)

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        return {}  # which parameters are active differs from trial to trial

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {}

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        return to_optuna(
            self._space[param_name], self._configs[trial.number % len(self._configs)][param_name]
        )


def favourite_points(model: Model, rng: np.random.Generator, count: int) -> Array:
    """The minimum of the model's mean, and then those of ever bolder draws."""
    temperatures = np.linspace(0, _FAVOURITE_TEMPERATURE, count)
    draws = Draws(model, rng, temperatures, _FAVOURITE_CAUTION * model.reliance())
    points = climb(model.geometry, draws, _pool(model, rng), rng)
    return climb(model.geometry, draws, points, rng)


def _pool(model: Model, rng: np.random.Generator) -> Array:
    """Starting points: the best so far, some others, their neighbours, and a random sample."""
    geometry, points = model.geometry, model.data.points
    seen = np.vstack([model.best_points(60), points[rng.integers(len(points), size=60)]])
    near = geometry.step(seen[rng.integers(len(seen), size=200)], rng, np.full(200, 2.0), np.full(200, 0.15))
    return np.vstack([seen, near, geometry.sample(rng, 150)])
