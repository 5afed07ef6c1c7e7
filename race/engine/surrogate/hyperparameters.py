"""The model's hyperparameters and their prior. `gaussian_process` has the notation."""

from __future__ import annotations

from typing import Any

import numpy as np

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.surrogate.features import FeatureMap, Floats, Table


class Hyperparameters:
    """One vector, with an independent normal prior on each entry. It holds, in this order:

    - the logarithm of each role's curve variance, and then of each one's inverse squared length-scale;
    - the logarithms of the signal, instance interaction, candidate and noise variances;
    - the directions, each as a weight for each of the `tilted` positions;
    - those of the contexts, if there are any.

    The joint term varies quickly along a direction, so a valley may run askew, or shift with a category.
    """

    def __init__(self, feature_map: FeatureMap, vector: Array | None = None) -> None:
        self.feature_map = feature_map
        settings = feature_map.settings
        count, active = len(feature_map.is_categorical), feature_map.usually_active
        most_varied = np.argsort(-feature_map.position_spreads, kind="stable")
        self.tilted = np.sort(most_varied[: settings.direction_positions])

        medians = [settings.curve_prior / active] * count + [settings.length_prior / active] * count
        medians += [
            settings.signal_prior,
            settings.interaction_prior,
            settings.candidate_prior,
            settings.noise_prior,
        ]
        is_option = feature_map.is_categorical[feature_map.position_owners[self.tilted]]
        # An option has a column to itself and its rival another, so each gets half of a range's weight.
        weights = np.tile(np.where(is_option, 0.5, 1.0), settings.directions)
        direction_spreads = weights * settings.direction_spread / np.sqrt(active)
        context_means, context_spreads = feature_map.context_prior
        self.prior_means = np.r_[np.log(medians), np.zeros(len(weights)), context_means]
        self.prior_spreads = np.r_[
            np.full(len(medians), settings.log_spread), direction_spreads, context_spreads
        ]
        if vector is None:  # directions of exactly zero would have no gradient
            tilts = np.random.default_rng(0).normal(0, 0.3 * direction_spreads)
            vector = np.r_[np.log(medians), tilts, context_means]

        self.vector = vector
        variances = np.exp(vector[: len(medians)])
        self.curve_variances: Floats = variances[:count][feature_map.curve_owners].astype(np.float32)
        self.signal, self.interaction, self.candidate, self.noise = variances[2 * count :].tolist()
        inverse_squared_lengths = variances[count : 2 * count][feature_map.position_owners]
        self.widths: Floats = np.sqrt(3 * inverse_squared_lengths).astype(np.float32)
        self.directions = np.zeros((len(self.widths), settings.directions), np.float32)
        tilts, self.contexts = np.split(vector[len(medians) :], [len(weights)])
        self.directions[self.tilted] = tilts.reshape(-1, len(self.tilted)).T

    def metric_times(self, columns: Floats) -> Floats:
        """M times `columns`, where M = diag(widths²) + directions directionsᵀ is too large to store."""
        product: Floats = self.widths[:, None] ** 2 * columns + self.directions @ (
            self.directions.T @ columns
        )
        return product

    def squared_lengths(self, positions: Table) -> Floats:
        """pᵀ M p for each row p."""
        along_axes = (positions * positions) @ self.widths**2
        lengths: Floats = along_axes + ((positions @ self.directions) ** 2).sum(axis=1)
        return lengths

    def influences(self) -> Array:
        """For each parameter, its part in the squared distances between random configurations."""
        squares = (self.widths**2 + (self.directions**2).sum(axis=1)) * self.feature_map.position_spreads**2
        by_role = np.bincount(self.feature_map.position_owners, squares)
        return np.bincount(self.feature_map.linked_parameters, by_role[self.feature_map.linked_roles]).astype(
            float
        )

    def roughened(self, amount: float) -> Hyperparameters:
        """With a joint term that is larger, and varies faster."""
        count = len(self.feature_map.is_categorical)
        vector = self.vector.copy()
        vector[count : 2 * count] += amount * np.log(2.0)  # the inverse squared length-scales
        vector[2 * count] += amount * np.log(2.5)  # the signal
        return Hyperparameters(self.feature_map, vector)

    def to_json(self) -> list[int]:
        return [int(each) for each in np.rint(100 * self.vector)]

    @classmethod
    def from_json(cls, feature_map: FeatureMap, stored: Any) -> Hyperparameters | None:
        """None for what another version of the model stored."""
        if isinstance(stored, list) and len(stored) == len(cls(feature_map).vector):
            return cls(feature_map, np.array(stored) / 100)
        return None
