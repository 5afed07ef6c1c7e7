"""The model as an Optuna sampler."""

from __future__ import annotations

from typing import Any

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.proposing.acquisition import Acquisition
from slsrace.race.engine.proposing.local_search import Pins, local_search
from slsrace.race.engine.proposing.optuna_bridge import to_optuna
from slsrace.race.engine.surrogate.encoding import FEW_PARAMETERS
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess
from slsrace.race.engine.surrogate.posterior_samples import PosteriorSamples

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

    def __init__(self, model: GaussianProcess, rng: np.random.Generator, count: int, progress: float) -> None:
        encoding, default_trust = model.encoding, model.default_trust()
        held = rng.random(count) < np.interp(progress, *_PINNED_SHARE)
        temperatures = np.linspace(0.6, 1.0, count) * np.interp(progress, *_TEMPERATURE)
        temperatures[held] *= _PINNED_TEMPERATURE
        # Many parameters have too many interactions to explore.
        scope = min(FEW_PARAMETERS / encoding.usually_active, 1 - default_trust)
        exploration = float(np.interp(progress, *_DARING)) * scope
        samples = Acquisition(model, rng, temperatures, exploration, _SEARCH_CAUTION * default_trust)
        best = model.best_points(len(model.data) // 5 + 1)
        starts = best[rng.integers(len(best), size=count)]
        pins = Pins(encoding, starts, held, model.hyperparameters.influences(), default_trust, rng)
        points = local_search(encoding, samples, _pool(model, rng), rng, pins)
        self._space, self._configs = encoding.space, encoding.configs(points)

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


def posterior_optima(model: GaussianProcess, rng: np.random.Generator, count: int) -> Array:
    """The minimum of the model's mean, and then those of ever bolder draws."""
    temperatures = np.linspace(0, _FAVOURITE_TEMPERATURE, count)
    samples = PosteriorSamples(model, rng, temperatures, _FAVOURITE_CAUTION * model.default_trust())
    points = local_search(model.encoding, samples, _pool(model, rng), rng)
    return local_search(model.encoding, samples, points, rng)


def _pool(model: GaussianProcess, rng: np.random.Generator) -> Array:
    """Starting points: the best so far, some others, their neighbours, and a random sample."""
    encoding, points = model.encoding, model.data.points
    seen = np.vstack([model.best_points(60), points[rng.integers(len(points), size=60)]])
    near = encoding.step(seen[rng.integers(len(seen), size=200)], rng, np.full(200, 2.0), np.full(200, 0.15))
    return np.vstack([seen, near, encoding.sample(rng, 150)])
