"""A Gaussian process over all runs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.surrogate.encoding import Encoding, Features
from slsrace.race.engine.surrogate.hyperparameters import Hyperparameters
from slsrace.race.engine.surrogate.training_data import TrainingData

BLOCK_VARIANCE = 4.0
_JITTER = 1e-3
_RESCORINGS = 3
_HARM = (0.15, 0.4)  # the correlations of departure with score at which reliance begins, and is whole


def matern(left: Features, right: Features) -> tuple[Features, Features]:
    """Matérn's correlation (1 + r) exp(-r) between two sets of rows at distances r, and exp(-r)."""
    distances = left @ (-2 * right.T)
    distances += (left**2).sum(axis=1)[:, None]
    distances += (right**2).sum(axis=1)
    if left is right:
        np.fill_diagonal(distances, 0)
    np.sqrt(np.maximum(distances, 0, out=distances), out=distances)
    decay = np.exp(-distances)
    distances += 1
    distances *= decay
    return distances, decay


class Embedding(NamedTuple):
    """Some points, as the model's terms see them. `joint` is their correlation with each row of the data."""

    curves: Features
    stretched: Features
    joint: Features
    default_distance: Array


class GaussianProcess:
    """A run's score is the sum of these terms, whose sizes are the `scales`:

    - a smooth curve for each range and an effect for each option;
    - a joint function of all parameters, which holds their interactions;
    - a trend with the distance from the declared defaults;
    - the block's level, and its taste: a joint function of its own;
    - the candidate's own effect, and noise.

    `fitted` is the sum of the first three for each row of the data.
    """

    def __init__(self, encoding: Encoding, data: TrainingData, hyperparameters: Hyperparameters) -> None:
        self.encoding, self.data, self.hyperparameters = encoding, data, hyperparameters
        self.curves = encoding.curves(data.points)
        self.positions = encoding.positions(data.points)
        default_distance = encoding.default_distance(data.points)
        self.default_distance_unit = 0.5 / max(default_distance.std(), 1.0)
        self.default_distance = default_distance * self.default_distance_unit
        self.same_block = np.nonzero(data.groups[:, None] == data.groups)
        self.same_candidate = np.nonzero(data.candidates[:, None] == data.candidates)
        self.curve_variances = hyperparameters.curves[encoding.curve_owners].astype(np.float32)
        self.stretched = hyperparameters.stretch(self.positions)
        self.joint, self.decay = matern(self.stretched, self.stretched)
        weighted = np.hstack(
            [self.curves * np.sqrt(self.curve_variances), self.default_distance[:, None]], dtype=np.float32
        )
        self.signal = weighted @ weighted.T
        self.signal += np.float32(hyperparameters.joint) * self.joint
        self.run_noise = (
            hyperparameters.noise
            + hyperparameters.candidate_variance
            + hyperparameters.interaction_variance / 2
        )
        self._factorise()
        self._fit(data.normal_scores())
        for _ in range(_RESCORINGS):
            self._fit(data.latent_scores(self.fitted, self.run_noise))

    def embed(self, points: Array) -> Embedding:
        encoding = self.encoding
        stretched = self.hyperparameters.stretch(encoding.positions(points))
        default_distance = encoding.default_distance(points) * self.default_distance_unit
        return Embedding(
            encoding.curves(points), stretched, matern(stretched, self.stretched)[0], default_distance
        )

    def default_trust(self) -> float:
        """The geometry's reliance on the defaults, as far as the runs show that leaving them does harm."""
        if not (self.encoding.default_trust and self.default_distance.std() and self.fitted.std()):
            return 0.0
        harm = np.corrcoef(self.default_distance, self.fitted)[0, 1]
        return self.encoding.default_trust * float(np.interp(harm, _HARM, (0, 1)))

    def best_points(self, count: int) -> Array:
        return self.data.points[np.argsort(self.fitted, kind="stable")[:count]]

    def candidate_effects(self, candidates: NDArray[np.intp]) -> Array:
        """What each candidate's runs show that its parameters do not explain."""
        totals = np.bincount(self.data.candidates, self.weights, candidates.max() + 1)
        effects: Array = self.hyperparameters.candidate_variance * totals[candidates]
        return effects

    def solve(self, values: Array) -> Array:
        """The inverse of the runs' covariance, times `values`."""
        result: Array = lapack.dpotrs(self.factor, values, lower=True)[0]
        return result

    def inverse(self) -> Features:
        """Of the runs' covariance, in single precision, which is enough for a step of the scales."""
        lower = lapack.spotri(self.factor.astype(np.float32, order="F"), lower=True, overwrite_c=True)[0]
        inverse: Features = lower + lower.T
        np.fill_diagonal(inverse, lower.diagonal())
        return inverse

    def _factorise(self) -> None:
        hyperparameters, shares = self.hyperparameters, 1 / self.data.precisions
        self.noises = hyperparameters.noise * shares
        self.interactions = (
            hyperparameters.interaction_variance * self.joint[self.same_block] * shares[self.same_block[0]]
        )
        jitter, failed = _JITTER, True
        while failed:  # rounding in single precision can leave the matrix just short of positive definite
            covariance = self.signal.astype(float)
            covariance[self.same_block] += BLOCK_VARIANCE + self.interactions
            covariance[self.same_candidate] += hyperparameters.candidate_variance
            covariance[np.diag_indices_from(covariance)] += self.noises + jitter
            self.factor, failed = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
            jitter *= 10

    def _fit(self, response: Array) -> None:
        self.weights = self.solve(response)
        self.fitted = (self.signal @ self.weights.astype(np.float32)).astype(float)
