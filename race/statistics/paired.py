"""Two-sided tests of two candidates that ran on the same blocks."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from slsrace.race.statistics.friedman import mid_ranks

_EXACT_BELOW = 50


def differences(first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
    """`first - second`, where two failed runs (both infinite) tie."""
    left, right = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    if left.ndim != 1 or left.shape != right.shape:
        raise ValueError(f"paired samples need one length, got the shapes {left.shape} and {right.shape}")
    with np.errstate(over="ignore"):  # an infinite gap still has its sign and its rank
        gaps: NDArray[np.float64] = np.subtract(left, right, out=np.zeros(len(left)), where=left != right)
    return gaps


def wilcoxon_p(first: ArrayLike, second: ArrayLike) -> float:
    """The p-value of Wilcoxon's signed-rank test, as R's `wilcox.test(paired = TRUE)` gives it.

    It is exact for under 50 pairs without ties or zeros, and otherwise normal with a continuity correction.
    """
    gaps = differences(first, second)
    nonzero = gaps[gaps != 0]
    if len(nonzero) == 0:
        return 1.0
    ranks = mid_ranks(np.abs(nonzero))
    smaller = min(ranks[nonzero > 0].sum(), ranks[nonzero < 0].sum())
    # SciPy chooses among these forms differently, and takes a second to import.
    if len(gaps) < _EXACT_BELOW and len(np.unique(ranks)) == len(gaps):
        return min(1.0, 2 * float(_signed_rank_tail(len(gaps))[int(smaller)]))
    distance = max(ranks.sum() / 2 - smaller - 0.5, 0.0)
    return 2 * float(special.ndtr(-distance / math.sqrt((ranks**2).sum() / 4)))


def critical_rank_sum(count: int, tail: float) -> int:
    """The largest signed-rank sum of `count` pairs whose lower tail is under `tail`, or -1 if none is."""
    if count < _EXACT_BELOW:
        return int(np.searchsorted(_signed_rank_tail(count), tail)) - 1
    total = count * (count + 1) // 2
    deviation = math.sqrt(total * (2 * count + 1) / 12)
    return math.floor(total / 2 + float(special.ndtri(tail)) * deviation - 0.5)


@functools.cache
def _signed_rank_tail(count: int) -> NDArray[np.float64]:
    """P(W <= w) for each w, where W sums each of the ranks 1 to `count` with probability 1/2."""
    chances = np.zeros(count * (count + 1) // 2 + 1)
    chances[0] = 1.0
    for rank in range(1, count + 1):
        chances[rank:] = chances[rank:] + chances[:-rank]
        chances /= 2
    return np.cumsum(chances)


def paired_t_p(first: ArrayLike, second: ArrayLike) -> float:
    """The p-value of the paired t-test. A constant difference other than zero gives 0."""
    gaps = differences(np.divide(first, 2), np.divide(second, 2))  # halves cannot overflow
    if len(gaps) < 2 or not gaps.any():
        return 1.0
    gaps /= np.abs(gaps).max()  # squares of huge or tiny costs would leave the range of floats
    error = float(gaps.std(ddof=1)) / math.sqrt(len(gaps))
    if error == 0:
        return 0.0
    return 2 * float(special.stdtr(len(gaps) - 1, -abs(gaps.mean()) / error))


def least_p(gaps: NDArray[np.float64]) -> float:
    """2^(1 - n): the chance that the n differences other than zero all have one sign, if neither is better.

    No p-value can be smaller without assuming a distribution. The t-test and the signed-rank test's normal
    form both give smaller ones when a few differences happen to be alike, as whole-number costs often are.
    """
    return min(1.0, 2.0 ** (1 - int(np.count_nonzero(gaps))))


def fewest_pairs(confidence: float) -> int:
    """The smallest n for which `least_p` lets a test reject.

    >>> fewest_pairs(0.95), fewest_pairs(0.99)
    (6, 8)
    """
    return math.floor(2 - math.log2(1 - confidence))
