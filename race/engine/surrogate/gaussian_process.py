"""The surrogate: a Gaussian process over all runs (Rasmussen and Williams, 2006).

The score y of candidate c, at the point x, on block b is

    y = f(x) + level(b) + interaction(b, x) + own(c) + noise,
    f(x) = Σ_j curve_j(x_j) + joint(x).

Lower is better, and proposals minimise f. All terms are independent and normal, with mean 0:

    curve_j      a smooth curve of a range, or an effect for each option, with a variance of its own
    joint        the parameters' interactions, with covariance  signal · ρ(x, x')
    level        the block's difficulty, with a variance so large that only differences within a block count
    interaction  what this instance favours, with covariance  interaction · ρ(x, x')  within a block
    own          what a candidate's parameters do not explain
    noise        larger for a poor candidate, so that the fit is closest where the winner will be found

Here ρ = (1 + r) exp(-r) is Matérn's correlation at the distance r² = (p - p')ᵀ M (p - p') between positions.
With K the covariance of all scores y, the weights are α = K⁻¹ y, and the posterior mean is k(x, X) α.

Where runs have `contexts`, f differs between them. The model then has a focus, which is some of the
instances, and predicts the mean of f over those.

Array shapes: n rows of data, P positions and C curve columns (see `features`), and m points to predict.
"""

from __future__ import annotations

import copy

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import lapack

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.surrogate.features import Floats, Table, dense
from slsrace.race.engine.surrogate.hyperparameters import Hyperparameters
from slsrace.race.engine.surrogate.training_data import TrainingData

# Scores have a variance of 1, so this leaves a block's level nearly free.
LEVEL_VARIANCE = 4.0
_JITTER = 1e-3


class GaussianProcess:
    """The posterior for given hyperparameters. `weights` is α, and `fitted` is f at each row of the data.

    `relevance` is each row's likeness to the focus, which is at first all instances.
    """

    def __init__(self, data: TrainingData, hyperparameters: Hyperparameters) -> None:
        self.data = data
        self.encoding = hyperparameters.feature_map.encoding
        self.settings = hyperparameters.feature_map.settings
        self.features = hyperparameters.feature_map(data.points)
        self.same_block = np.nonzero(data.groups[:, None] == data.groups)
        self.same_candidate = np.nonzero(data.candidates[:, None] == data.candidates)
        self._set_prior(hyperparameters)

        # A first fit to plain ranks, which no outlier can sway, tells the good rows from the poor.
        self._noise_factors = np.ones(len(data))
        self._factorise()
        self._fit(data.normal_scores())
        contenders = self.fitted <= np.quantile(self.fitted, self.settings.contender_share)
        magnitudes = data.magnitudes(contenders)
        for _ in range(self.settings.rescorings):
            self._fit(data.latent_scores(self.fitted, self.run_noise, magnitudes))

        threshold = np.quantile(self.fitted, self.settings.contender_share)
        shortfalls = np.maximum(self.fitted - threshold, 0) / np.sqrt(self.run_noise)
        self._noise_factors = 1 + (self.settings.discount * shortfalls) ** 2
        self._factorise()
        self._fit(self._scores)
        self._set_focus(data.instances)

    def refitted(self, hyperparameters: Hyperparameters) -> GaussianProcess:
        """The posterior for the same scores and focus, under other hyperparameters."""
        model = copy.copy(self)
        model._set_prior(hyperparameters)
        model._factorise()
        model._fit(self._scores)
        model._set_focus(self.focus)
        return model

    def focused(self, instances: ArrayLike) -> GaussianProcess:
        """The same posterior, for the mean over other instances."""
        model = copy.copy(self)
        model._set_focus(instances)
        return model

    def correlations(self, positions: Table, is_data: bool = False) -> tuple[Floats, Floats]:
        """ρ and exp(-r) between these positions and the data's, each m × n."""
        distances = positions @ self._towards_data
        distances += self.hyperparameters.squared_lengths(positions)[:, None]
        distances += self._data_lengths
        if is_data:  # rounding would leave a row at a small distance from itself
            np.fill_diagonal(distances, 0)
        np.sqrt(np.maximum(distances, 0, out=distances), out=distances)
        decay = np.negative(distances)
        np.exp(decay, out=decay)
        distances += 1
        distances *= decay
        return distances, decay

    def mean(self, points: Array) -> Array:
        """The posterior mean of f."""
        return self._weighted(points, (self.relevance * self.weights)[:, None])[:, 0]

    def covariances(self, points: Array) -> tuple[Array, Array]:
        """Between these points: the posterior covariance of f, and what one new block would add to it."""
        hyperparameters = self.hyperparameters
        positions, curves = hyperparameters.feature_map(points)
        scaled_curves = dense(curves) * hyperparameters.curve_variances
        crossed = (
            self.features.curves @ scaled_curves.T
            + hyperparameters.signal * self.correlations(positions)[0].T
        )
        explained = lapack.strtrs(self._factor, crossed * self.relevance[:, None], lower=True)[0]

        lengths = hyperparameters.squared_lengths(positions)
        products = positions @ hyperparameters.metric_times(dense(positions).T)
        distances = np.sqrt(np.maximum(lengths[:, None] + lengths - 2 * products, 0), dtype=float)
        correlation = (1 + distances) * np.exp(-distances)
        prior = self.focus_variance * (curves @ scaled_curves.T + hyperparameters.signal * correlation)
        noise = (hyperparameters.noise + hyperparameters.candidate + _JITTER) * np.eye(len(points))
        return (
            prior - explained.T @ explained,
            LEVEL_VARIANCE + hyperparameters.interaction * correlation + noise,
        )

    def by_instance(self, points: Array) -> Array:
        """The posterior mean of f, by point and instance."""
        data = self.data
        if not data.contexts:
            return np.repeat(self.mean(points)[:, None], len(data.instances), axis=1)
        relevance = data.contexts.relevance(self.hyperparameters.contexts, data.instances)[data.groups]
        return self._weighted(points, (relevance * self.weights[:, None]).astype(np.float32))

    def best_points(self, count: int) -> Array:
        """The elites: the rows of the data at which f is lowest."""
        return self.data.points[np.argsort(self.fitted, kind="stable")[:count]]

    def candidate_effects(self, candidates: NDArray[np.intp]) -> Array:
        """The posterior mean of own(c)."""
        totals = np.bincount(self.data.candidates, self.weights, candidates.max() + 1)
        effects: Array = self.hyperparameters.candidate * totals[candidates]
        return effects

    def solve(self, values: Floats) -> Floats:
        """K⁻¹ times `values`."""
        result: Floats = lapack.spotrs(self._factor, values, lower=True)[0]
        return result

    def inverse(self) -> Floats:
        """K⁻¹."""
        lower = lapack.spotri(self._factor, lower=True)[0]
        inverse: Floats = lower + lower.T
        np.fill_diagonal(inverse, lower.diagonal())
        return inverse

    def cholesky(self, prior: Floats) -> Floats:
        """L, where L Lᵀ is K for this covariance of f. If rounding spoils K, its diagonal grows."""
        jitter = _JITTER
        while True:
            covariance = prior.copy()
            covariance[self.same_block] += LEVEL_VARIANCE + self.interactions
            covariance[self.same_candidate] += self.hyperparameters.candidate
            covariance[np.diag_indices_from(covariance)] += self.noises + jitter
            factor: Floats
            factor, failed = lapack.spotrf(covariance.T, lower=True, overwrite_a=True)
            if not failed:
                return factor
            jitter *= 10

    def _set_prior(self, hyperparameters: Hyperparameters) -> None:
        self.hyperparameters = hyperparameters
        data, (positions, curves) = self.data, self.features
        columns = np.ascontiguousarray(dense(positions).T)
        self._towards_data = -2 * hyperparameters.metric_times(columns)  # P × n
        self._data_lengths = hyperparameters.squared_lengths(positions)
        self.correlation, self.decay = self.correlations(positions, is_data=True)  # n × n
        # The covariance of f between rows: in one context, and in the rows' own.
        self.prior = curves @ np.ascontiguousarray((dense(curves) * hyperparameters.curve_variances).T)
        self.prior += np.float32(hyperparameters.signal) * self.correlation
        self.likeness: Floats | None = None
        if data.contexts:
            between_groups = data.contexts.likeness(hyperparameters.contexts).astype(np.float32)
            self.likeness = between_groups[data.groups][:, data.groups]
        self._in_context = self.prior if self.likeness is None else self.prior * self.likeness
        # The variance of one run about f, in a block of fairly unlike candidates.
        self.run_noise = hyperparameters.noise + hyperparameters.candidate + hyperparameters.interaction / 2

    def _factorise(self) -> None:
        # A row that averages several blocks has less of their noise and interaction.
        hyperparameters, repeats = self.hyperparameters, self.data.repeats
        self.noises = hyperparameters.noise * self._noise_factors / repeats
        alike = self.correlation[self.same_block]
        self.interactions = hyperparameters.interaction * alike / repeats[self.same_block[0]]
        self._factor = self.cholesky(self._in_context)

    def _fit(self, scores: Array) -> None:
        self._scores = scores
        self.weights = self.solve(scores.astype(np.float32))
        self.fitted = (self._in_context @ self.weights).astype(float)

    def _set_focus(self, instances: ArrayLike) -> None:
        self.focus = np.asarray(instances, dtype=np.intp)
        self.relevance = np.ones(len(self.data), np.float32)
        self.focus_variance = 1.0
        if contexts := self.data.contexts:
            vector = self.hyperparameters.contexts
            self.relevance[:] = contexts.relevance(vector, self.focus).mean(axis=1)[self.data.groups]
            self.focus_variance = contexts.variance(vector, self.focus[:: len(self.focus) // 500 + 1])
            self.fitted = (self.prior @ (self.relevance * self.weights)).astype(float)

    def _weighted(self, points: Array, weights: Floats) -> Array:
        """k(x, X) times each column of weights."""
        hyperparameters = self.hyperparameters
        positions, curves = hyperparameters.feature_map(points)
        sums: Array = curves @ (hyperparameters.curve_variances[:, None] * (self.features.curves.T @ weights))
        sums += hyperparameters.signal * (self.correlations(positions)[0] @ weights)
        return sums.astype(float)
