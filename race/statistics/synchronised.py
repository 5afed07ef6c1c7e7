"""Pesarin's synchronised permutations, for several runs on several instances (thesis 3.16, 3.17, Alg. 3.5).

Every instance exchanges the same number of runs between two candidates, which keeps the candidates' effect
apart from the instances' and from their interaction. Tables are instance x candidate x run.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import scipy

from slsrace.race.statistics.finding import Finding, Floats
from slsrace.race.statistics.permutation import (
    Resampling,
    exchange_thresholds,
    minimum_differences,
    per_exchange,
    permutation_finding,
)


def constrained(table: Floats, confidence: float, resampling: Resampling) -> Finding:
    """Every instance exchanges the runs in the same positions."""
    _, candidates, runs = table.shape
    pools = [np.hstack(pair) for pair in _pairs(table)]
    signs = (np.where(chosen, 1.0, -1.0) for chosen in resampling.subsets(2 * runs, runs))
    permuted = np.hstack([_statistics(batch @ pool.T for pool in pools) for batch in signs])
    by_run = table.mean(axis=0)
    gaps = minimum_differences(
        candidates,
        lambda i, j, draws: exchange_thresholds(by_run[i], by_run[j], draws),
        confidence,
        resampling,
    )
    return _finding("constrained synchronised permutations", table, permuted, gaps)


def unconstrained(table: Floats, confidence: float, resampling: Resampling) -> Finding:
    """Every instance exchanges runs of its own choice."""
    blocks, candidates, runs = table.shape
    rng = resampling.rng
    width = 2 * blocks * runs

    def thresholds(first: int, second: int, draws: Resampling) -> Iterator[Floats]:
        cells = [table[:, one] - table[:, one].mean(axis=1, keepdims=True) for one in (first, second)]
        for rows in draws.batches(width):
            counts = _exchange_counts(rng, rows, runs, 2 * blocks)
            yield per_exchange(_exchanged(rng, cells[0], cells[1], counts).mean(axis=1), counts)

    batches = [_observed(table)]
    for rows in resampling.batches(width):
        counts = _exchange_counts(rng, rows, runs, 2 * blocks * math.comb(candidates, 2))
        batches.append(
            _statistics((a - b).sum(axis=1) - 2 * _exchanged(rng, a, b, counts) for a, b in _pairs(table))
        )
    gaps = minimum_differences(candidates, thresholds, confidence, resampling)
    return _finding("unconstrained synchronised permutations", table, np.hstack(batches), gaps)


def _pairs(table: Floats) -> Iterator[tuple[Floats, Floats]]:
    centred = table - table.mean(axis=(1, 2), keepdims=True)
    return itertools.combinations(centred.swapaxes(0, 1), 2)


def _exchange_counts(rng: np.random.Generator, rows: int, runs: int, cells: int) -> Any:
    """How many runs to exchange, so that all permutations are equally likely."""
    logarithms = np.array([cells * math.log(math.comb(runs, count)) for count in range(runs + 1)])
    return rng.choice(runs + 1, size=rows, p=scipy.special.softmax(logarithms))


def _exchanged(rng: np.random.Generator, first: Floats, second: Floats, counts: Any) -> Floats:
    """By permutation and instance: the sum that the first candidate gives away, less the sum that it gets."""
    leading = np.arange(first.shape[1]) < counts[:, None, None]
    shape = (len(counts), *first.shape)
    given, taken = (rng.permuted(np.broadcast_to(cells, shape), axis=2) for cells in (first, second))
    sums: Floats = ((given - taken) * leading).sum(axis=2)
    return sums


def _statistics(pairs: Iterable[Floats]) -> Floats:
    """The effect and the interaction by permutation, from each pair's differences on each instance."""
    return sum(  # type: ignore[return-value]
        np.array([gaps.sum(axis=1) ** 2, gaps.shape[1] ** 2 * gaps.var(axis=1)]) for gaps in pairs
    )


def _observed(table: Floats) -> Floats:
    return _statistics((first - second).sum(axis=1)[None] for first, second in _pairs(table))


def _finding(test: str, table: Floats, permuted: Floats, gaps: Floats) -> Finding:
    observed = _observed(table)
    p_value, interaction_p = (permuted >= observed - 1e-10 * permuted.max(axis=1, keepdims=True)).mean(axis=1)
    return permutation_finding(
        test, observed[0, 0], p_value, table.mean(axis=(0, 2)), gaps, float(interaction_p)
    )
