"""A model of a race's runs: an offset for each block, plus a curve for each active parameter.

It is a Bayesian linear model. A number's curve is piecewise linear with a smooth prior, and a choice has a
level for each value. Each parameter's prior variance is fitted by MacKay's updates (Bayesian Interpolation,
1992), which flatten the curves that the runs give no evidence for.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import linalg, sparse

from slsrace.race.analysis.scales import Indices, indicators
from slsrace.race.statistics.finding import Floats
from slsrace.spaces.parameters import Choice, Parameter

_KNOTS = 9
_MOST_COLUMNS = 1500
_SMOOTHNESS = 0.3
_ROUNDS = 15
# What a sum of curves misses about a candidate is shared by all its runs, so many of them count as few.
_SHARED_ERROR = 0.3


class AdditiveModel:
    """Fitted to configurations given as units, with NaN where a parameter is inactive.

    `explained` is the share of the variance within blocks that it would predict for new runs.
    """

    def __init__(
        self,
        parameters: Sequence[Parameter],
        units: Floats,
        losses: Floats,
        candidates: Indices,
        blocks: Indices,
    ) -> None:
        knots = int(np.clip(_MOST_COLUMNS // len(parameters), 3, _KNOTS))
        self._choices = [isinstance(parameter, Choice) for parameter in parameters]
        self._sizes = [len(p.values) if isinstance(p, Choice) else knots for p in parameters]
        self._starts = np.cumsum([0, *self._sizes])
        roots = [
            np.eye(size) if choice else _smooth_root(size)
            for size, choice in zip(self._sizes, self._choices, strict=True)
        ]
        root = sparse.block_diag(roots, format="csr")
        weights = 1 / (1 + _SHARED_ERROR * (np.bincount(candidates)[candidates] - 1))
        columns = sparse.hstack([self.features(units) @ root, losses[:, None]], format="csr")
        products = _within_blocks(columns, weights, indicators(blocks))
        self._fit(products, len(losses) - len(np.unique(blocks)), root)

    def features(self, units: Floats) -> Any:
        """A sparse row for each configuration: the weight of each knot and level."""
        rows, parameters = np.nonzero(~np.isnan(units))
        sizes, choices = np.take(self._sizes, parameters), np.take(self._choices, parameters)
        active = units[rows, parameters].clip(0, 1)
        places = np.where(choices, np.floor(active * sizes), active * (sizes - 1)).clip(0, sizes - 1)
        left = np.floor(places)
        columns = np.r_[left, np.minimum(left + 1, sizes - 1)] + np.tile(self._starts[parameters], 2)
        entries = np.r_[1 - (places - left), places - left], (np.tile(rows, 2), columns.astype(np.intp))
        return sparse.csr_array(entries, shape=(len(units), self._starts[-1]))

    def predict(self, features: Floats) -> tuple[Floats, Floats]:
        """The loss at each row of dense features, and its standard error."""
        used = np.flatnonzero(features.any(axis=0))
        part = features[:, used]
        variances = np.einsum("ij,ij->i", part @ self._covariance[np.ix_(used, used)], part)
        return part @ self._coefficients[used], np.sqrt(np.maximum(variances, 0))

    def _fit(self, products: Floats, freedom: int, root: Any) -> None:
        gram = products[:-1, :-1]
        moments = products[:-1, -1]
        total = max(products[-1, -1], 1e-300)
        starts = self._starts[:-1]
        freedom = max(freedom, 1)
        noise = total / freedom
        priors = np.full(len(starts), noise / len(starts))
        for _ in range(_ROUNDS):
            precisions = noise / np.repeat(priors, self._sizes)
            inverse = linalg.inv(gram + np.diag(precisions))
            mean = inverse @ moments
            determined = np.add.reduceat(1 - precisions * inverse.diagonal(), starts).clip(0)
            residual = max(total - 2 * mean @ moments + mean @ gram @ mean, 1e-6 * total)
            left = max(freedom - determined.sum(), 1.0)
            noise = residual / left
            priors = np.maximum(np.add.reduceat(mean**2, starts) / (determined + 1e-6), 1e-6 * noise)
        self._coefficients = root @ mean
        self._covariance = noise * (root @ (root @ inverse).T)
        # Generalised cross-validation, in which each fitted prior that is in use counts as a parameter too.
        left = max(left - np.minimum(determined, 1).sum(), 1.0)
        self.explained = max(0.0, 1 - residual / total * (freedom / left) ** 2) if total > 1e-20 else 0.0


def _smooth_root(knots: int) -> Floats:
    """The Cholesky factor of a Matérn covariance between the knots."""
    places = np.linspace(0, 1, knots)
    distances = np.sqrt(3) * np.abs(np.subtract.outer(places, places)) / _SMOOTHNESS
    root: Floats = linalg.cholesky((1 + distances) * np.exp(-distances), lower=True)
    return root


def _within_blocks(columns: Any, weights: Floats, blocks: Any) -> Floats:
    """The weighted products of the columns, each less its mean in the block."""
    weighted = sparse.diags_array(weights) @ columns
    sums = (blocks.T @ weighted).toarray()
    step = 2000  # dense products are much faster, and this many rows fit in memory
    parts = (
        columns[row : row + step].toarray().T @ weighted[row : row + step].toarray()
        for row in range(0, len(weights), step)
    )
    products: Floats = sum(parts) - sums.T @ (sums / (blocks.T @ weights)[:, None])
    return products
