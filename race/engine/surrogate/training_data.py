"""The runs that the model learns from, with their costs freed of each instance's level and scale."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from slsrace.race.engine.history.results_view import Array, ResultsView, losses

_SIMULATIONS = 24
_LARGE_BLOCK = 60
_CUT_SHORT = np.finfo(float).max
# For log-mean: how far the sizes of costs count beside their ranks, and a block's least and most weight.
_LOG_MAGNITUDE_SHARE = 0.75
_BLOCK_WEIGHTS = (0.4, 2.0)
# For mean: how many times as wide as an ordinary block one with disasters in it may count.
_LONGEST_TAIL = 15.0

# Candidates, and for each block that ran exactly those, the numbers of their runs.
Group = tuple[list[int], list[list[int]]]


class _Blocks(NamedTuple):
    """Blocks of one size, a line for each, with its runs from best to worst."""

    rows: NDArray[np.intp]
    ties: NDArray[np.intp]  # flat labels, which equal losses in a block share
    standardised: Array  # the losses, with mean 0 and standard deviation 1
    spreads: Array  # the standard deviation of each block's losses


class TrainingData:
    """One row for each candidate in each group of blocks that ran the same candidates.

    A row averages its runs, so a long race teaches the model more without giving it more rows than `limit`.
    `precisions` says how many ordinary runs each row is worth.
    """

    def __init__(self, results: ResultsView, points: Array, limit: int, rng: np.random.Generator) -> None:
        groups = _thinned(_groups(results), results, limit, rng)
        sizes = [len(candidates) for candidates, _ in groups]
        self.candidates = np.array([each for candidates, _ in groups for each in candidates], dtype=np.intp)
        self.groups = np.repeat(np.arange(len(groups)), sizes)
        self.points = points[self.candidates - 1]
        by_size: dict[int, list[tuple[int, list[int]]]] = defaultdict(list)
        for start, (candidates, blocks) in zip(np.cumsum(sizes) - sizes, groups, strict=True):
            by_size[len(candidates)] += [(start, runs) for runs in blocks]
        self._blocks = [_sorted(results, found) for found in by_size.values()]
        self._repeats = self.precisions = np.repeat([float(len(blocks)) for _, blocks in groups], sizes)
        rules = results.history.rules
        self._objective = "rank" if rules.capping else rules.objective  # capping hides most costs' sizes
        if self._objective == "log-mean" and groups:
            self.precisions = self._by_spread()

    def __len__(self) -> int:
        return len(self.candidates)

    def normal_scores(self) -> Array:
        """For each rank, about the value that it would have in a normal sample."""
        scores = []
        for blocks in self._blocks:
            count, size = blocks.rows.shape
            scores.append(np.tile(special.ndtri((np.arange(size) + 0.625) / (size + 0.25)), count))
        return self._averaged(scores)

    def latent_scores(self, fitted: Array, noise: float) -> Array:
        """For each rank, its mean value in simulated blocks of the same candidates, with these means.

        Unlike plain ranks, these say that a block of close rivals spans less than one of random candidates.
        """
        rng, scores = np.random.default_rng(0), []
        for blocks in self._blocks:
            luck = np.sqrt(noise) * rng.standard_normal((_SIMULATIONS, 1, blocks.rows.shape[1]))
            expected = np.sort(np.sort(fitted[blocks.rows]) + np.vstack([luck, -luck])).mean(axis=0)
            expected -= expected.mean(axis=1, keepdims=True)
            measured = blocks.standardised * expected.std(axis=1, keepdims=True)
            if self._objective == "log-mean":
                expected += _LOG_MAGNITUDE_SHARE * (measured - expected)
            elif self._objective == "mean":
                # Among unequal candidates, huge costs only repeat what ranks say. Among equals they are risk.
                unexplained = noise / (noise + fitted[blocks.rows].var(axis=1, keepdims=True))
                expected += unexplained * (measured * _tails(blocks.standardised) - expected)
            scores.append(expected.ravel())
        return self._averaged(scores)

    def _averaged(self, scores: list[Array]) -> Array:
        totals = np.zeros(len(self))
        for blocks, values in zip(self._blocks, scores, strict=True):
            shared = np.bincount(blocks.ties, values) / np.bincount(blocks.ties)
            totals += np.bincount(blocks.rows.ravel(), shared[blocks.ties], len(self))
        means = totals / self._repeats
        result: Array = means / max(np.sqrt((means**2).mean()), 1e-6)
        return result

    def _by_spread(self) -> Array:
        """A block on which candidates differ much counts for more in a mean, and so it does in the model."""
        spreads = np.concatenate([blocks.spreads for blocks in self._blocks])
        usual = np.quantile(spreads, 0.5, method="lower") or spreads.max() or 1.0
        precisions = np.zeros(len(self))
        for blocks in self._blocks:
            with np.errstate(over="ignore"):
                weights = np.clip(blocks.spreads / usual, *_BLOCK_WEIGHTS)
            np.add.at(precisions, blocks.rows, weights[:, None])
        return precisions


def _tails(standardised: Array) -> Array:
    """For each block, how much more its costs spread than its better half suggests: 1 for a normal sample."""
    better_half = np.median(standardised, axis=1, keepdims=True) - standardised[:, :1]
    result: Array = 1 / np.clip(2 * better_half, 1 / _LONGEST_TAIL, 1)
    return result


def _sorted(results: ResultsView, blocks: list[tuple[int, list[int]]]) -> _Blocks:
    """Each block is given as its first row and its runs."""
    table = _losses(results, [run for _, runs in blocks for run in runs]).reshape(len(blocks), -1)
    order = np.argsort(table, axis=1, kind="stable")
    table = np.take_along_axis(table, order, axis=1)
    opens = np.ones(table.shape, dtype=bool)
    opens[:, 1:] = table[:, 1:] != table[:, :-1]
    measured = table < _CUT_SHORT
    units = np.abs(table).max(axis=1, keepdims=True, where=measured, initial=np.finfo(float).tiny)
    values = np.maximum.accumulate(
        np.divide(table, units, out=np.full(table.shape, -1.0), where=measured), axis=1
    )
    spreads = values.std(axis=1, keepdims=True)
    values += ~measured * np.where(spreads > 1e-12, spreads, 1.0)  # a failure is well behind the worst cost
    values -= values.mean(axis=1, keepdims=True)
    return _Blocks(
        rows=order + np.array([[start] for start, _ in blocks]),
        ties=np.cumsum(opens) - 1,
        standardised=values / np.maximum(values.std(axis=1, keepdims=True), 1e-12),
        spreads=(np.minimum(spreads, 1.0) * units).ravel(),
    )


def _losses(results: ResultsView, runs: list[int]) -> Array:
    """Runs that were cut short tie, behind all that finished."""
    outcomes = [results.history.outcomes[number] for number in runs]
    capped = [outcome.capped for outcome in outcomes]
    return np.where(capped, _CUT_SHORT, losses(outcomes, results.history.rules))


def _groups(results: ResultsView) -> list[Group]:
    """Oldest first. A run that is alone on its block compares with nothing."""
    by_block: dict[int, dict[int, int]] = defaultdict(dict)
    for number in range(1, results.horizon + 1):
        run = results.history.runs[number]
        by_block[run.block][run.candidate] = number
    groups: dict[frozenset[int], Group] = {}
    for runs in by_block.values():
        if len(runs) > 1:
            candidates, blocks = groups.setdefault(frozenset(runs), (list(runs), []))
            blocks.append([runs[candidate] for candidate in candidates])
    return list(groups.values())


def _thinned(groups: list[Group], results: ResultsView, limit: int, rng: np.random.Generator) -> list[Group]:
    """At most `limit` rows. Recent ones stay more often, and so do the best of a large block."""
    if sum(len(candidates) for candidates, _ in groups) <= limit:
        return groups
    priorities = []
    for candidates, blocks in groups:
        ages = 1.1 * results.horizon - np.array(blocks[-1])
        if len(candidates) < _LARGE_BLOCK:
            priorities.append(np.full(len(candidates), ages.min() * rng.random()))
        else:
            priorities.append(ages * rng.random(len(ages)))
            priorities[-1][np.argsort(_losses(results, blocks[0]), kind="stable")[: len(ages) // 20]] = 0
    threshold = np.sort(np.concatenate(priorities))[limit]
    kept = []
    for (candidates, blocks), priority in zip(groups, priorities, strict=True):
        if len(places := np.flatnonzero(priority < (threshold or 1e-9))) > 1:
            kept.append(([candidates[p] for p in places], [[runs[p] for p in places] for runs in blocks]))
    return kept
