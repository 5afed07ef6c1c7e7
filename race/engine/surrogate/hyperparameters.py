"""The model's hyperparameters, and their prior."""

from __future__ import annotations

from typing import Any

import numpy as np

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.surrogate.encoding import Encoding, Features

DIRECTIONS = 2
_TILTED_COLUMNS = 40

# The prior's medians. The first two are shared out among the parameters that are usually active.
_CURVES, _SHARPNESS = 0.2, 14.0
_JOINT, _TASTE, _OWN, _NOISE = 0.5, 0.05, 0.01, 0.2
# Its standard deviations, of a logarithm and of a direction's length.
_LOG_SPREAD, _DIRECTION_SPREAD = 1.3, 12.0
_OPTION_TILT = 0.5  # an option's part in a direction, beside a range's
# The factors by which roughening changes the curves, the sharpnesses and the joint term.
_ROUGH_CURVES, _ROUGH_SHARPNESS, _ROUGH_JOINT = 0.2, 3.0, 2.5


class Hyperparameters:
    """One vector: the logarithms of the terms' variances and of the sharpnesses, and then the directions.

    The joint term changes quickly along a parameter with a high sharpness, and along each direction. A
    direction mixes the `tilted` columns, so that a valley may run askew or shift with a category.
    """

    def __init__(self, encoding: Encoding, vector: Array | None = None) -> None:
        self._encoding = encoding
        count, active = len(encoding.levels), encoding.usually_active
        self.tilted = np.sort(np.argsort(-encoding.position_spreads, kind="stable")[:_TILTED_COLUMNS])
        shares = np.where(encoding.unordered[encoding.position_owners[self.tilted]], _OPTION_TILT, 1.0)
        tilt_spreads = np.tile(shares, DIRECTIONS) * _DIRECTION_SPREAD / active**0.5
        logs = np.log(
            [*[_CURVES / active] * count, *[_SHARPNESS / active] * count, _JOINT, _TASTE, _OWN, _NOISE]
        )
        self.prior_means = np.r_[logs, np.zeros(len(tilt_spreads))]
        self.prior_spreads = np.r_[np.full(len(logs), _LOG_SPREAD), tilt_spreads]
        if vector is None:  # directions of exactly zero have no gradient
            vector = np.r_[logs, np.random.default_rng(0).normal(0, 0.3 * tilt_spreads)]
        self.vector = vector
        self.curves: Array = np.exp(vector[:count])
        self.inverse_squared_lengths: Array = np.exp(vector[count : 2 * count])
        self.joint, self.interaction_variance, self.candidate_variance, self.noise = np.exp(
            vector[2 * count : 2 * count + 4]
        ).tolist()
        self._directions = vector[len(logs) :].reshape(DIRECTIONS, len(self.tilted)).T.astype(np.float32)
        self._widths = np.sqrt(3 * self.inverse_squared_lengths[encoding.position_owners]).astype(np.float32)

    def stretch(self, positions: Features) -> Features:
        """Coordinates in which the joint term is equally smooth in every direction."""
        return np.hstack([positions * self._widths, positions[:, self.tilted] @ self._directions])

    def roughened(self, extent: float) -> Hyperparameters:
        """Scales that expect more and narrower interactions: these at `extent` 0, and the roughest at 1."""
        count = len(self.curves)
        factors = np.repeat([_ROUGH_CURVES, _ROUGH_SHARPNESS, _ROUGH_JOINT], [count, count, 1])
        vector = self.vector.copy()
        vector[: len(factors)] += extent * np.log(factors)
        return Hyperparameters(self._encoding, vector)

    def influences(self) -> Array:
        """For each parameter, how far it moves random configurations in stretched coordinates, squared."""
        squares = self._widths**2
        squares[self.tilted] += (self._directions**2).sum(axis=1)
        squares *= self._encoding.position_spreads**2
        return np.bincount(self._encoding.position_owners, squares, len(self.curves)).astype(float)

    def to_json(self) -> list[int]:
        return [int(each) for each in np.rint(100 * self.vector)]

    @classmethod
    def from_json(cls, encoding: Encoding, stored: Any) -> Hyperparameters | None:
        """None for what another version of the model stored."""
        if isinstance(stored, list) and len(stored) == len(cls(encoding).vector):
            return cls(encoding, np.array(stored) / 100)
        return None
