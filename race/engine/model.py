"""A Gaussian process over all runs, from which proposals are drawn."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from slsrace.race.engine.evidence import Array
from slsrace.race.engine.geometry import Features, Geometry
from slsrace.race.engine.observations import Observations

_FOURIER_FEATURES = 256


@dataclass
class Scales:
    curves: Array
    sharpness: Array
    joint: float
    taste: float
    own: float
    noise: float
    slope: float
    spread: float

    @classmethod
    def initial(cls, geometry: Geometry, active: float) -> Scales:
        count = len(geometry.levels)
        return cls(
            np.full(count, 0.4 / active), np.full(count, 12.0 / active), 0.5, 0.05, 0.02, 0.2, 0.0, 1.0
        )

    def to_json(self) -> dict[str, Any]:
        return {
            name: np.round(np.log(value), 2).tolist() if name != "slope" else round(float(value), 3)
            for name, value in vars(self).items()
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Scales:
        return cls(**{name: np.exp(value) if name != "slope" else value for name, value in data.items()})


def _distances(left: Features, right: Features) -> Features:
    squares = left @ (-2 * right.T)
    squares += (left**2).sum(axis=1)[:, None]
    squares += (right**2).sum(axis=1)
    np.maximum(squares, 0, out=squares)
    return np.sqrt(squares, out=squares)


class Model:
    def __init__(self, geometry: Geometry, data: Observations, scales: Scales | None, steps: int) -> None:
        self.geometry, self.data = geometry, data
        active = max(float((~np.isnan(data.points) & (geometry.levels != 1)).sum(axis=1).mean()), 1.0)
        self._prior = Scales.initial(geometry, active)
        self.scales = scales or Scales.initial(geometry, active)
        self._curves = geometry.curves(data.points)
        self._positions = geometry.positions(data.points)
        departure = geometry.departure(data.points)
        self._departure_unit = 0.5 / max(departure.std(), 1.0)
        self._departure = departure * self._departure_unit
        self._same_block = np.nonzero(data.blocks[:, None] == data.blocks)
        self._same_candidate = np.nonzero(data.candidates[:, None] == data.candidates)
        self._level = np.zeros(len(data.points))
        self._response = data.response()
        self.fitted = None
        for step in range(steps):
            self._solve()
            self._learn()
            self._reweigh()
        self._solve()

    def _solve(self) -> None:
        scales, geometry = self.scales, self.geometry
        self._curve_variances = scales.curves[geometry.curve_owners].astype(np.float32)
        self._stretch = np.sqrt(3 * scales.sharpness[geometry.position_owners]).astype(np.float32)
        self._stretched = self._positions * self._stretch
        distances = _distances(self._stretched, self._stretched)
        np.fill_diagonal(distances, 0)
        self._decay = np.exp(-distances)
        distances += 1
        distances *= self._decay
        self._joint = distances
        weighted = np.hstack(
            [self._curves * np.sqrt(self._curve_variances), self._departure[:, None]], dtype=np.float32
        )
        self._signal = weighted @ weighted.T
        self._signal += np.float32(scales.joint) * self._joint
        covariance = self._signal.astype(float)
        covariance[self._same_block] += 2.0 + scales.taste * self._joint[self._same_block]
        covariance[self._same_candidate] += scales.own
        self._noises = scales.noise * np.exp(scales.slope * self._level)
        covariance[np.diag_indices_from(covariance)] += self._noises + 1e-3
        self._factor, info = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
        assert info == 0
        self._alpha = self._divide(self._response)
        self.fitted = self._signal @ self._alpha.astype(np.float32)

    def _divide(self, values: Array) -> Array:
        return lapack.dpotrs(self._factor, values, lower=True)[0]

    def _reweigh(self) -> None:
        fitted = self.fitted
        from slsrace.race.statistics.friedman import mid_ranks

        self._level = (mid_ranks(fitted) / len(fitted) - 0.5) * 2
        self._response = self.data.response(fitted, self._noises + self.scales.own + self.scales.taste * 0.5)

    def _learn(self) -> None:
        scales, geometry, prior, alpha = self.scales, self.geometry, self._prior, self._alpha
        lower = lapack.spotri(self._factor.astype(np.float32, order="F"), lower=True, overwrite_c=True)[0]
        inverse = lower + lower.T
        diagonal = lower.diagonal().astype(float)
        np.fill_diagonal(inverse, diagonal)
        small = alpha.astype(np.float32)
        count = len(scales.curves)

        def update(variance: Any, fit: Any, trace: Any, usual: Any, weight: float = 0.5) -> Any:
            return (variance**2 * fit + weight * usual) / (variance * np.maximum(trace, 0) + weight)

        fits = np.bincount(geometry.curve_owners, (small @ self._curves) ** 2, count)
        traces = np.bincount(
            geometry.curve_owners, np.einsum("ij,ij->j", inverse @ self._curves, self._curves), count
        )
        scales.curves = update(scales.curves, fits, traces, prior.curves * 0.5)

        slope = np.outer(small, small)
        slope -= inverse
        slope *= self._decay
        stretched = self._stretched
        gradient = (
            -scales.joint
            * 0.5
            * (slope.sum(axis=1) @ stretched**2 - np.einsum("ij,ij->j", slope @ stretched, stretched))
        )
        gradient = np.bincount(geometry.position_owners, gradient, count)
        gradient -= np.log(scales.sharpness / prior.sharpness) / 4.0
        scales.sharpness = scales.sharpness * np.exp(0.6 * gradient / (np.abs(gradient) + 1.5))
        scales.joint = update(scales.joint, small @ self._joint @ small, np.vdot(inverse, self._joint), 0.2)

        rows, columns = self._same_block
        joint = self._joint[rows, columns]
        scales.taste = update(
            scales.taste, alpha[rows] * alpha[columns] @ joint, inverse[rows, columns] @ joint, 0.05
        )
        rows, columns = self._same_candidate
        scales.own = update(
            scales.own, alpha[rows] @ alpha[columns], inverse[rows, columns].sum(), 0.005, 1.0
        )
        shape = self._noises / scales.noise
        if self._level.any():
            gradient = 0.5 * ((alpha**2 - diagonal) * self._noises) @ self._level - scales.slope
            scales.slope += 1 * float(
                np.clip(
                    gradient
                    / (1 + (diagonal * self._noises * self._level) @ (diagonal * self._noises * self._level)),
                    -0.3,
                    0.3,
                )
            )
        scales.noise = update(scales.noise, alpha**2 @ shape, diagonal @ shape, 0.1, 1.0)

    def predict(self, points: Array) -> Array:
        return Draws(self, np.random.default_rng(0), np.zeros(1)).at(points)[:, 0]

    def opinions(self, candidates: list[int], points: Array) -> Array:
        own = self.scales.own * (np.array(candidates)[:, None] == self.data.candidates) @ self._alpha
        return (self.predict(points) + own) / np.sqrt(
            self._noises.min() if self.scales.slope > 0 else self._noises.max()
        )


class Draws:
    def __init__(self, model: Model, rng: np.random.Generator, temperatures: Array) -> None:
        self._model = model
        scales, count = model.scales, len(temperatures)
        rows = len(model.data.points)

        def normal(size: int, variance: Any) -> Features:
            deviations = np.sqrt(np.reshape(variance, (-1, 1))) * temperatures
            return (rng.standard_normal((size, count)) * deviations).astype(np.float32)

        features = _FOURIER_FEATURES if temperatures.any() else 0
        frequencies = rng.standard_normal((len(model._stretch), features)) / np.sqrt(
            rng.chisquare(3, features)
        )
        self._frequencies = frequencies.astype(np.float32)
        self._phases = rng.uniform(0, 2 * np.pi, features).astype(np.float32)
        self._amplitudes = normal(features, 2 * scales.joint / _FOURIER_FEATURES)
        self._weights = normal(len(model._curve_variances), model._curve_variances)
        _, blocks = np.unique(model.data.blocks, return_inverse=True)
        prior = model._curves @ self._weights + self._waves(model._stretched) @ self._amplitudes
        prior += normal(rows, model._noises + scales.own) + normal(blocks.max() + 1, 2.0)[blocks]
        alpha = (model._alpha[:, None] - (model._divide(prior) if features else 0)).astype(np.float32)
        self._weights += model._curve_variances[:, None] * (model._curves.T @ alpha)
        self._lean = model._departure @ alpha * model._departure_unit
        self._pull = np.float32(scales.joint) * alpha

    def _waves(self, stretched: Features) -> Features:
        return np.cos(stretched @ self._frequencies + self._phases)

    def at(self, points: Array) -> Array:
        model, geometry = self._model, self._model.geometry
        stretched = geometry.positions(points) * model._stretch
        distances = _distances(stretched, model._stretched)
        joint = np.exp(-distances)
        distances += 1
        joint *= distances
        values = (
            geometry.curves(points) @ self._weights
            + joint @ self._pull
            + self._waves(stretched) @ self._amplitudes
        )
        return values + np.outer(geometry.departure(points), self._lean)
