"""Rank-based tests of several candidates, with Conover's comparisons (thesis 3.6.4 to 3.6.6).

Conover's comparisons are not adjusted for their number. `strict` puts the studentised range in place of
Student's t, which makes them hold for all pairs at once even if some candidates do differ.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import scipy

from slsrace.race.statistics.finding import Finding, Floats, critical_value, f_test, pair_errors
from slsrace.race.statistics.friedman import friedman, mid_ranks


def kruskal_wallis(groups: Sequence[Floats], confidence: float, *, strict: bool = False) -> Finding:
    """Each group holds one candidate's runs on the one instance (3.5 and 3.6)."""
    counts = np.array([len(group) for group in groups])
    ranks = np.split(mid_ranks(np.concatenate(groups)), np.cumsum(counts)[:-1])
    statistic, p_value = scipy.stats.kruskal(*ranks) if np.ptp(np.concatenate(ranks)) else (0.0, 1.0)
    freedom = int(counts.sum()) - len(groups)
    variance = sum(float(group.var()) * len(group) for group in ranks) / freedom
    means = np.array([group.mean() for group in ranks])
    errors = pair_errors(variance, counts)
    return _finding("Kruskal-Wallis test", statistic, p_value, means, errors, freedom, confidence, strict)


def friedman_test(table: Floats, confidence: float, *, strict: bool = False) -> Finding:
    """The table is instance x candidate x run."""
    found = friedman(table)
    name = "Friedman's test" + (" with replicates" if table.shape[2] > 1 else "")
    errors = np.full((table.shape[1],) * 2, found.standard_error)
    freedom = found.degrees_of_freedom
    return _finding(
        name, found.statistic, found.p_value, found.mean_ranks, errors, freedom, confidence, strict
    )


def quade(table: Floats, confidence: float, *, strict: bool = False) -> Finding:
    """Friedman's ranks, weighted by the rank of each instance's range. The table is instance x candidate."""
    blocks, candidates = table.shape
    weights = mid_ranks(np.ptp(table, axis=1))
    weighted = weights[:, None] * (mid_ranks(table) - (candidates + 1) / 2)
    means = weighted.mean(axis=0)
    error = float(((weighted - means) ** 2).sum())
    freedom = (blocks - 1) * (candidates - 1)
    statistic, p_value = f_test(blocks * float((means**2).sum()), candidates - 1, error, freedom)
    if math.isinf(statistic):  # every instance agrees, which has this chance
        p_value = math.exp(-(blocks - 1) * math.lgamma(candidates + 1))
    errors = pair_errors(error / freedom, np.full(candidates, blocks)) / weights.mean()
    scores = means / weights.mean() + (candidates + 1) / 2
    return _finding("Quade's test", statistic, p_value, scores, errors, freedom, confidence, strict)


def kendall_w(table: Floats) -> float:
    """How far the instances agree on the order of the candidates, from 0 to 1."""
    blocks, candidates = table.shape
    return friedman(table).statistic / int(blocks * (candidates - 1))


def _finding(
    test: str,
    statistic: float,
    p_value: float,
    mean_ranks: Floats,
    errors: Floats,
    freedom: int,
    confidence: float,
    strict: bool,
) -> Finding:
    return Finding(
        test=test,
        statistic=float(statistic),
        p_value=float(p_value),
        score="mean rank",
        scores=mean_ranks,
        intervals="Tukey's method on the ranks" if strict else "Conover's method",
        minimum_differences=errors * critical_value(confidence, freedom, len(mean_ranks) if strict else 2),
        protected=True,
    )
