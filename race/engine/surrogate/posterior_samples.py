"""Functions drawn from the model's posterior, by Matheron's rule on random Fourier features."""

from __future__ import annotations

import numpy as np

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.surrogate.encoding import Features
from slsrace.race.engine.surrogate.gaussian_process import BLOCK_VARIANCE, Embedding, GaussianProcess

_FOURIER_FEATURES = 256


class PosteriorSamples:
    """One function for each temperature: at 0 the model's mean, and at 1 a fair draw.

    `caution` is a cost for each unit of departure from the declared defaults.
    """

    def __init__(
        self,
        model: GaussianProcess,
        rng: np.random.Generator,
        temperatures: Array,
        default_penalty: float = 0.0,
    ) -> None:
        self._model = model
        hyperparameters, groups = model.hyperparameters, model.data.groups

        def normal(size: int, variance: Array | Features | float) -> Features:
            deviations = np.sqrt(np.reshape(variance, (-1, 1))) * temperatures
            result: Features = (rng.standard_normal((size, len(temperatures))) * deviations).astype(
                np.float32
            )
            return result

        waves = _FOURIER_FEATURES if temperatures.any() else 0
        frequencies = rng.standard_normal((model.stretched.shape[1], waves)) / np.sqrt(
            rng.chisquare(3, waves)
        )
        self._frequencies = frequencies.astype(np.float32)
        self._phases = rng.uniform(0, 2 * np.pi, waves).astype(np.float32)
        self._amplitudes = normal(waves, 2 * hyperparameters.joint / _FOURIER_FEATURES)
        self._coefficients = normal(len(model.curve_variances), model.curve_variances)
        prior = model.curves @ self._coefficients + self._waves(model.stretched)
        prior += normal(len(groups), model.noises + hyperparameters.candidate_variance)
        prior += normal(groups.max() + 1, BLOCK_VARIANCE)[groups]
        weights = (model.weights[:, None] - model.solve(prior.astype(float))).astype(np.float32)
        self._coefficients += model.curve_variances[:, None] * (model.curves.T @ weights)
        self._lean = model.default_distance @ weights + default_penalty / model.default_distance_unit
        self._pull = np.float32(hyperparameters.joint) * weights

    def at(self, points: Array) -> Array:
        """The values, by point and draw."""
        return self._values(self._model.embed(points))

    def _values(self, seen: Embedding) -> Array:
        joint = seen.joint @ self._pull + self._waves(seen.stretched)
        values: Array = seen.curves @ self._coefficients + joint + np.outer(seen.default_distance, self._lean)
        return values

    def _waves(self, stretched: Features) -> Features:
        return np.cos(stretched @ self._frequencies + self._phases) @ self._amplitudes


def posterior_mean(model: GaussianProcess, points: Array) -> Array:
    return PosteriorSamples(model, np.random.default_rng(0), np.zeros(1)).at(points)[:, 0]
