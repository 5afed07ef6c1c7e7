"""Functions drawn from the model's posterior, by Matheron's rule (Wilson et al., 2020).

A draw g from the prior, with scores z drawn to match it, becomes a draw from the posterior as

    f(x) = g(x) + k(x, X) K⁻¹ (y - z).

The joint term of g is a sum of random cosines (Rahimi and Recht, 2007). A temperature T scales g and z,
so T = 0 gives the posterior mean, T = 1 a fair draw, and more than 1 a bolder one.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.surrogate.features import Floats, Table
from slsrace.race.engine.surrogate.gaussian_process import LEVEL_VARIANCE, GaussianProcess

_COSINES = 256


class PosteriorSamples:
    """One function for each temperature."""

    def __init__(self, model: GaussianProcess, rng: np.random.Generator, temperatures: Array) -> None:
        self._model = model
        hyperparameters, groups = model.hyperparameters, model.data.groups
        positions, curves = model.features

        def normal(size: int, variance: ArrayLike) -> Floats:
            deviations = np.sqrt(np.reshape(variance, (-1, 1))) * temperatures
            result: Floats = (rng.standard_normal((size, len(temperatures))) * deviations).astype(np.float32)
            return result

        # The spectrum of Matérn's correlation is Student's t with 3 degrees of freedom, scaled by M.
        widths, directions = hyperparameters.widths, hyperparameters.directions
        frequencies = widths[:, None] * rng.standard_normal((len(widths), _COSINES), dtype=np.float32)
        frequencies += directions @ rng.standard_normal((directions.shape[1], _COSINES), dtype=np.float32)
        self._frequencies = frequencies / np.sqrt(rng.chisquare(3, _COSINES)).astype(np.float32)
        self._phases = rng.uniform(0, 2 * np.pi, _COSINES).astype(np.float32)
        self._amplitudes = normal(_COSINES, model.focus_variance * 2 * hyperparameters.signal / _COSINES)
        self._coefficients = normal(curves.shape[1], model.focus_variance * hyperparameters.curve_variances)

        scores = curves @ self._coefficients + self._prior_joint(positions)
        if model.likeness is None:
            scores += normal(len(groups), model.noises + hyperparameters.candidate)
            scores += normal(groups.max() + 1, LEVEL_VARIANCE)[groups]
        else:  # a row follows the focus as far as it is like it, and the rest is drawn with the noise
            slopes = model.relevance / np.float32(model.focus_variance)
            rest = model.cholesky(model.prior * (model.likeness - np.outer(slopes, model.relevance)))
            scores = slopes[:, None] * scores + rest @ normal(len(groups), 1.0)
        weights = model.relevance[:, None] * (model.weights[:, None] - model.solve(scores))
        self._coefficients += hyperparameters.curve_variances[:, None] * (curves.T @ weights)
        self._joint_weights = np.float32(hyperparameters.signal) * weights

    def at(self, points: Array, draws: slice = slice(None)) -> Array:
        """The values, by point and draw."""
        positions, curves = self._model.hyperparameters.feature_map(points)
        joint = self._model.correlations(positions)[0] @ self._joint_weights[:, draws]
        values: Array = curves @ self._coefficients[:, draws] + joint + self._prior_joint(positions, draws)
        return values

    def _prior_joint(self, positions: Table, draws: slice = slice(None)) -> Floats:
        values: Floats = np.cos(positions @ self._frequencies + self._phases) @ self._amplitudes[:, draws]
        return values
