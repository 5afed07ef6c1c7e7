"""Permutation tests, and intervals that invert them pair by pair (thesis 3.4, 3.9, Algorithms 3.4 to 3.6).

The thesis searches for the smallest shift of one candidate's centred costs that its test rejects. The
statistic is linear in the shift, so each permutation has a threshold at which it stops being as extreme as
the data, and the answer is a quantile of those thresholds. A threshold is the difference between the means
of the costs that the permutation exchanges.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from slsrace.race.statistics.finding import Finding, Floats

Mask = NDArray[np.bool_]

_CELLS_AT_ONCE = 2_000_000
# A quantile is estimated from at least so many permutations beyond it.
_TAIL = 10


@dataclass(frozen=True)
class Resampling:
    """Up to `count` permutations: all that there are, or else a sample."""

    count: int
    rng: np.random.Generator

    def batches(self, width: int) -> Iterator[int]:
        size = max(1, _CELLS_AT_ONCE // width)
        return (min(size, self.count - start) for start in range(0, self.count, size))

    def subsets(self, size: int, chosen: int | None) -> Iterator[Mask]:
        """Batches of subsets of `chosen` members, or of any number. The first `chosen` are always one."""
        if (2**size if chosen is None else math.comb(size, chosen)) <= self.count:
            counts = range(size + 1) if chosen is None else [chosen]
            members = itertools.chain(*(itertools.combinations(range(size), count) for count in counts))
            yield np.array([[place in subset for place in range(size)] for subset in members])
            return
        unchanged = np.arange(size) < (chosen or 0)
        yield unchanged[None]
        for rows in self.batches(size):
            if chosen is None:
                yield self.rng.random((rows, size)) < 0.5
            else:
                yield self.rng.permuted(np.tile(unchanged, (rows, 1)), axis=1)


def independent_permutation(groups: Sequence[Floats], confidence: float, resampling: Resampling) -> Finding:
    """Each group holds one candidate's runs on the one instance."""
    centre = np.concatenate(groups).mean()

    def statistic(*samples: Floats, axis: int) -> Any:
        return sum(sample.sum(axis=axis) ** 2 / sample.shape[axis] for sample in samples)

    found = _scipy_test([group - centre for group in groups], statistic, "independent", resampling)
    means = np.array([group.mean() for group in groups])
    gaps = minimum_differences(
        len(groups),
        lambda i, j, draws: exchange_thresholds(groups[i], groups[j], draws),
        confidence,
        resampling,
    )
    return permutation_finding("permutation test", found.statistic, found.pvalue, means, gaps)


def blocked_permutation(table: Floats, confidence: float, resampling: Resampling) -> Finding:
    """The table is instance x candidate, and costs move only within an instance."""

    def statistic(*samples: Floats, axis: int) -> Any:
        return sum(sample.sum(axis=axis) ** 2 for sample in samples)

    def thresholds(first: int, second: int, draws: Resampling) -> Iterator[Floats]:
        gaps = table[:, first] - table[:, second]
        for flipped in draws.subsets(len(gaps), None):
            yield per_exchange(flipped @ (gaps - gaps.mean()), flipped.sum(axis=1))

    found = _scipy_test(list((table - table.mean(axis=1, keepdims=True)).T), statistic, "samples", resampling)
    gaps = minimum_differences(table.shape[1], thresholds, confidence, resampling)
    name = "permutation test within instances"
    return permutation_finding(name, found.statistic, found.pvalue, table.mean(axis=0), gaps)


def exchange_thresholds(first: Floats, second: Floats, resampling: Resampling) -> Iterator[Floats]:
    pooled = np.r_[first - first.mean(), second - second.mean()]
    for chosen in resampling.subsets(len(pooled), len(first)):
        yield per_exchange(chosen @ pooled, chosen[:, len(first) :].sum(axis=1))


def per_exchange(sums: Floats, exchanged: Any) -> Floats:
    """NaN where nothing is exchanged: such a permutation is as extreme as the data at every shift."""
    thresholds: Floats = np.divide(sums, exchanged, out=np.full(len(sums), np.nan), where=exchanged > 0)
    return thresholds


def minimum_differences(
    candidates: int,
    thresholds: Callable[[int, int, Resampling], Iterator[Floats]],
    confidence: float,
    resampling: Resampling,
) -> Floats:
    """Each pair's own, at Bonferroni's level. It is infinite if there are too few permutations for that."""
    tail = (1 - confidence) / math.comb(candidates, 2) / 2
    draws = Resampling(max(resampling.count, min(math.ceil(_TAIL / tail), 10**6)), resampling.rng)
    found = np.zeros((candidates, candidates))
    for first, second in itertools.combinations(range(candidates), 2):
        values = np.concatenate(list(thresholds(first, second, draws)))
        beyond = math.floor(tail * len(values) + 1e-9)
        sides = (np.sort(np.where(np.isnan(values), np.inf, side))[-1 - beyond] for side in (values, -values))
        # With ties, a difference can equal its threshold, and rounding must not then decide.
        found[first, second] = found[second, first] = max(sides) * (1 + 1e-9)
    return found


def permutation_finding(
    test: str,
    statistic: float,
    p_value: float,
    means: Floats,
    gaps: Floats,
    interaction_p: float | None = None,
) -> Finding:
    return Finding(
        test=test,
        statistic=float(statistic),
        p_value=float(p_value),
        score="mean cost",
        scores=means,
        intervals="permutations of each pair, with Bonferroni's adjustment",
        minimum_differences=gaps,
        interaction_p=interaction_p,
    )


def _scipy_test(
    samples: list[Floats], statistic: Callable[..., Any], kind: str, resampling: Resampling
) -> Any:
    with np.errstate(over="ignore"):  # SciPy counts the permutations in a float
        return scipy.stats.permutation_test(
            samples,
            statistic,
            permutation_type=kind,
            vectorized=True,
            alternative="greater",
            n_resamples=resampling.count,
            batch=next(resampling.batches(sum(map(len, samples)))),
            rng=resampling.rng,
        )
