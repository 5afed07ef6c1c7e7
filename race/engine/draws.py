"""Functions drawn from the model's posterior, by Matheron's rule on random Fourier features."""

from __future__ import annotations

import numpy as np

from slsrace.race.engine.evidence import Array
from slsrace.race.engine.geometry import Features
from slsrace.race.engine.model import BLOCK_VARIANCE, Model, matern

_FOURIER_FEATURES = 256
# A draw is least sure at the ends of a range, and would spend too many runs there. They cost this much more.
_EDGE_COST = 0.15
_SLOPE_SPREAD = 0.1


class Draws:
    """One function for each temperature: at 0 the model's mean, and at 1 a fair draw.

    `boldness` widens the joint term alone. A smooth fit to few runs is too sure that it has missed no narrow
    valley, while the curves of single parameters are as well known as they seem.
    """

    def __init__(
        self, model: Model, rng: np.random.Generator, temperatures: Array, boldness: float = 1.0
    ) -> None:
        self._model = model
        scales, groups = model.scales, model.data.groups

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
        self._amplitudes = normal(waves, 2 * boldness**2 * scales.joint / _FOURIER_FEATURES)
        self._coefficients = normal(len(model.curve_variances), model.curve_variances)
        prior = model.curves @ self._coefficients + self._waves(model.stretched)
        prior += normal(len(groups), model.noises + scales.own)
        prior += normal(groups.max() + 1, BLOCK_VARIANCE)[groups]
        weights = (model.weights[:, None] - model.divide(prior.astype(float))).astype(np.float32)
        self._coefficients += model.curve_variances[:, None] * (model.curves.T @ weights)
        self._lean = model.departure @ weights * model.departure_unit
        self._pull = np.float32(scales.joint) * weights

    def at(self, points: Array) -> Array:
        """The values, by point and draw."""
        model, geometry = self._model, self._model.geometry
        stretched = model.scales.stretch(geometry.positions(points))
        joint = matern(stretched, model.stretched)[0] @ self._pull + self._waves(stretched)
        curves = geometry.curves(points) @ self._coefficients
        values: Array = curves + joint + np.outer(geometry.departure(points), self._lean)
        return values

    def _waves(self, stretched: Features) -> Features:
        return np.cos(stretched @ self._frequencies + self._phases) @ self._amplitudes


class SearchDraws(Draws):
    """Draws for choosing newcomers. They shun the ends of ranges, and each leans its own random way.

    Without the slopes, a parameter that seems not to matter would stay where it is, and never be found out.
    """

    def __init__(self, model: Model, rng: np.random.Generator, temperatures: Array, boldness: float) -> None:
        super().__init__(model, rng, temperatures, boldness)
        shape = (len(model.geometry.ranges), len(temperatures))
        self._slopes = (_SLOPE_SPREAD * temperatures * rng.standard_normal(shape)).astype(np.float32)

    def at(self, points: Array) -> Array:
        offsets = self._model.geometry.offsets(points)
        edges = np.square(np.square(np.square(np.square(offsets)))).sum(axis=1, keepdims=True)
        values: Array = super().at(points) + offsets @ self._slopes + _EDGE_COST * edges
        return values


def predictions(model: Model, points: Array) -> Array:
    return Draws(model, np.random.default_rng(0), np.zeros(1)).at(points)[:, 0]
