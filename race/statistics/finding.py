"""What a test of several candidates finds."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Finding:
    """Two candidates differ if their `scores` are further apart than their entry in `minimum_differences`.

    Attributes:
        score: What the scores are. Lower is better.
        intervals: The method behind the minimum differences.
        protected: The pairs count only once the test itself has rejected.
        interaction_p: For the hypothesis that the candidates differ alike on every instance.
    """

    test: str
    statistic: float
    p_value: float
    score: str
    scores: Floats
    intervals: str
    minimum_differences: Floats
    protected: bool = False
    interaction_p: float | None = None

    def apart(self) -> NDArray[np.bool_]:
        return np.abs(np.subtract.outer(self.scores, self.scores)) > self.minimum_differences

    def significant(self, confidence: float) -> NDArray[np.bool_]:
        """For each two candidates, whether they differ."""
        return self.apart() & (self.p_value < 1 - confidence or not self.protected)


def pair_errors(variance: float, counts: Floats) -> Floats:
    """The standard error of the difference between each two means, of `counts` observations."""
    errors: Floats = np.sqrt(variance * np.add.outer(1 / counts, 1 / counts))
    return errors


@functools.lru_cache
def critical_value(confidence: float, freedom: int, candidates: int = 2) -> float:
    """The standard errors that no two of so many equal means lie apart. For two it is Student's t."""
    if candidates == 2:
        return float(scipy.special.stdtrit(freedom, (1 + confidence) / 2))
    return float(scipy.stats.studentized_range.ppf(confidence, candidates, freedom)) / math.sqrt(2)


def f_test(effect: float, effect_freedom: int, error: float, error_freedom: int) -> tuple[float, float]:
    """The F-ratio of two sums of squares, and its p-value."""
    if error == 0:
        return (math.inf, 0.0) if effect else (0.0, 1.0)
    ratio = (effect / effect_freedom) / (error / error_freedom)
    return ratio, float(scipy.special.fdtrc(effect_freedom, error_freedom, ratio))
