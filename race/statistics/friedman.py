"""Friedman's test, with ties and replicates, and Conover's comparisons (thesis 3.11, 3.18 and 3.19)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special


def mid_ranks(costs: ArrayLike) -> NDArray[np.float64]:
    """Ranks from 1 along the last axis. Ties share the mean of their ranks, and infinities are ordered."""
    values = np.asarray(costs, dtype=float)
    order = np.argsort(values, axis=-1, kind="stable")
    ordered = np.take_along_axis(values, order, axis=-1)
    count = values.shape[-1]
    places = np.arange(count)
    opens = np.ones(values.shape, dtype=bool)
    opens[..., 1:] = ordered[..., 1:] != ordered[..., :-1]
    closes = np.roll(opens, -1, axis=-1)
    first = np.maximum.accumulate(np.where(opens, places, 0), axis=-1)
    last = np.minimum.accumulate(np.where(closes, places, count)[..., ::-1], axis=-1)[..., ::-1]
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, order, (first + last) / 2 + 1, axis=-1)
    return ranks


@dataclass(frozen=True)
class Friedman:
    """The outcome of Friedman's test. `standard_error` is that of a difference between two mean ranks."""

    statistic: float
    p_value: float
    mean_ranks: NDArray[np.float64]
    standard_error: float
    degrees_of_freedom: int

    def minimum_difference(self, confidence: float = 0.95) -> float:
        """The smallest significant difference between two mean ranks, once the test has rejected."""
        if self.degrees_of_freedom < 1:
            return math.inf
        return float(special.stdtrit(self.degrees_of_freedom, (1 + confidence) / 2)) * self.standard_error

    def survivors(self, confidence: float = 0.95) -> NDArray[np.bool_]:
        """Which candidates are not significantly worse than the best."""
        if self.p_value >= 1 - confidence:
            return np.ones(len(self.mean_ranks), dtype=bool)
        kept: NDArray[np.bool_] = self.mean_ranks - self.mean_ranks.min() <= self.minimum_difference(
            confidence
        )
        return kept


def friedman(costs: ArrayLike) -> Friedman:
    """Test whether candidates differ, from costs laid out block x candidate or block x candidate x run.

    >>> round(friedman([[1, 2, 3], [1, 3, 2], [1, 2, 3]]).statistic, 3)
    4.667
    """
    table = np.asarray(costs, dtype=float)
    if table.ndim not in (2, 3) or table.size == 0 or table.shape[1] < 2:
        raise ValueError(
            f"Friedman's test needs costs by block and two or more candidates, got the shape {table.shape}"
        )
    if np.isnan(table).any():
        raise ValueError("Friedman's test needs a cost in every cell, got NaN")
    table = table.reshape(*table.shape[:2], -1)
    blocks, candidates, runs = table.shape
    ranks = mid_ranks(table.reshape(blocks, -1)).reshape(table.shape)
    deviations = ranks - (candidates * runs + 1) / 2
    total = float((deviations**2).sum())
    between = float((deviations.sum(axis=(0, 2)) ** 2).sum()) / (blocks * runs)
    mean_ranks = ranks.mean(axis=(0, 2))
    freedom = table.size - candidates - blocks + 1
    if total == 0:  # every block is one tie
        return Friedman(0.0, 1.0, mean_ranks, 0.0, freedom)
    statistic = blocks * (candidates * runs - 1) * between / total
    # Conover's formulas are Fisher's least significant difference on the ranks.
    residual = max(total - between, 0.0) / max(freedom, 1)
    return Friedman(
        statistic=statistic,
        p_value=float(special.chdtrc(candidates - 1, statistic)),
        mean_ranks=mean_ranks,
        standard_error=math.sqrt(2 * residual / (blocks * runs)),
        degrees_of_freedom=freedom,
    )
