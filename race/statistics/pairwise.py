"""Two-sided tests of one pair of candidates at a time, and Holm's adjustment (thesis 3.6.3 and 3.6.7)."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
import scipy

from slsrace.race.statistics.finding import Floats
from slsrace.race.statistics.friedman import mid_ranks

_EXACT_BELOW = 50


def sign_p(first: Floats, second: Floats) -> float:
    """The sign test, which counts only who wins on each instance. Ties are left out."""
    wins = int((first < second).sum())
    losses = int((first > second).sum())
    return float(scipy.stats.binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0


def mann_whitney_p(first: Floats, second: Floats) -> float:
    """Wilcoxon's rank-sum test for runs that are not paired. Like R's, it is exact where it can be."""
    ranks = mid_ranks(np.r_[first, second])
    if not np.ptp(ranks):
        return 1.0
    exact = max(len(first), len(second)) < _EXACT_BELOW and len(np.unique(ranks)) == len(ranks)
    method = "exact" if exact else "asymptotic"
    return float(scipy.stats.mannwhitneyu(ranks[: len(first)], ranks[len(first) :], method=method).pvalue)


def kolmogorov_smirnov_p(first: Floats, second: Floats) -> float:
    """The test for any difference between two distributions, in spread and shape as well as in place."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # SciPy says when it turns to the asymptotic form
        return float(scipy.stats.ks_2samp(first, second).pvalue)


def holm(p_values: Sequence[float]) -> Floats:
    """P-values adjusted so that the chance of any false rejection stays below the level."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)
