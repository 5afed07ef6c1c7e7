"""The runs that the model learns from, with their costs freed of each instance's level and scale."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from slsrace.race.engine.history.records import Outcome
from slsrace.race.engine.history.results_view import Array, ResultsView, losses
from slsrace.race.engine.settings import Settings

_SIMULATIONS = 24
_LARGE_BLOCK = 60

# Candidates, and for each block that ran exactly those, the numbers of their runs.
Group = tuple[list[int], list[list[int]]]


def most_rows(budget: int, settings: Settings) -> int:
    """The most rows that the model takes. Fitting costs their cube, so they grow slowly with the budget."""
    return int(settings.model_rows * min(max(budget / 1000, 1) ** 0.3, 8 / 3))


class _Blocks(NamedTuple):
    """Blocks of one size, a line for each, with its runs from best to worst."""

    rows: NDArray[np.intp]
    ties: NDArray[np.intp]  # flat labels, which equal losses in a block share
    standardised: Array  # the losses, with mean 0 and standard deviation 1
    spreads: Array  # the standard deviation of each block's losses, as a column


class TrainingData:
    """One row for each candidate in each group of blocks that ran the same candidates.

    A row averages its runs, so a long race teaches the model more without giving it more rows than `limit`.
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
        self.repeats = np.repeat([float(len(blocks)) for _, blocks in groups], sizes)
        self.runs = results.horizon
        self._settings = results.history.settings
        self._is_by_rank = results.history.rules.objective == "rank"

    def __len__(self) -> int:
        return len(self.candidates)

    def normal_scores(self) -> Array:
        """For each rank, about the value that it would have in a normal sample."""
        scores = []
        for blocks in self._blocks:
            count, size = blocks.rows.shape
            scores.append(np.tile(special.ndtri((np.arange(size) + 0.625) / (size + 0.25)), count))
        return self._averaged(scores)

    def magnitudes(self, contenders: NDArray[np.bool_]) -> list[Array] | None:
        """For an objective that is a mean, each loss less its block's mean. Otherwise None.

        All blocks have one scale, so an instance with rare disasters counts as much as in that mean.
        In the rows that are not `contenders`, a loss far above its block's median is cut short.
        """
        largest = max(float(blocks.spreads.max()) for blocks in self._blocks)
        if self._is_by_rank or not largest:
            return None
        sizes = [blocks.standardised * (blocks.spreads / largest) for blocks in self._blocks]
        excesses = [each - np.median(each, axis=1, keepdims=True) for each in sizes]
        gaps = np.abs(np.concatenate(excesses, axis=None))
        limit = self._settings.longest_loss * np.quantile(gaps[gaps > 0], 0.75)
        kept = [
            np.where(contenders[blocks.rows], excess, np.minimum(excess, limit))
            for blocks, excess in zip(self._blocks, excesses, strict=True)
        ]
        return [(each - each.mean(axis=1, keepdims=True)).ravel() for each in kept]

    def latent_scores(self, fitted: Array, noise: float, magnitudes: list[Array] | None) -> Array:
        """For each rank, its mean value in simulated blocks of the same candidates, blended with magnitudes.

        Unlike plain ranks, these say that a block of close rivals spans less than one of random candidates.
        """
        ranks = [_order_statistics(fitted[blocks.rows], noise).ravel() for blocks in self._blocks]
        if magnitudes is None:
            return self._averaged(ranks)
        share = self._settings.magnitude_share
        unit = np.concatenate(ranks).std() / max(np.concatenate(magnitudes).std(), 1e-100)
        blends = [
            (1 - share) * rank + share * unit * size for rank, size in zip(ranks, magnitudes, strict=True)
        ]
        return self._averaged(blends)

    def _averaged(self, scores: list[Array]) -> Array:
        """By row, with ties sharing their scores, and scaled to a mean square of 1."""
        totals = np.zeros(len(self))
        for blocks, values in zip(self._blocks, scores, strict=True):
            shared = np.bincount(blocks.ties, values) / np.bincount(blocks.ties)
            totals += np.bincount(blocks.rows.ravel(), shared[blocks.ties], len(self))
        means = totals / self.repeats
        result: Array = means / max(np.sqrt((means**2).mean()), 1e-6)
        return result


def _order_statistics(means: Array, noise: float) -> Array:
    """For each line of means, the expected sorted values once noise is added, less their average."""
    luck = np.sqrt(noise) * np.random.default_rng(0).standard_normal((_SIMULATIONS, 1, means.shape[1]))
    expected: Array = np.sort(np.sort(means) + np.vstack([luck, -luck])).mean(axis=0)
    expected -= expected.mean(axis=1, keepdims=True)
    return expected


def _sorted(results: ResultsView, blocks: list[tuple[int, list[int]]]) -> _Blocks:
    """Each block is given as its first row and its runs."""
    table = _losses(results, [run for _, runs in blocks for run in runs]).reshape(len(blocks), -1)
    order = np.argsort(table, axis=1, kind="stable")
    table = np.take_along_axis(table, order, axis=1)
    opens = np.ones(table.shape, dtype=bool)
    opens[:, 1:] = table[:, 1:] != table[:, :-1]
    measured = np.isfinite(table)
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
        spreads=np.minimum(np.where(spreads > 1e-12, spreads, ~measured[:, -1:]), 1.0) * units,
    )


def _losses(results: ResultsView, runs: list[int]) -> Array:
    outcomes = [results.history.outcomes[number] for number in runs]
    factor = results.history.settings.capped_factor
    imputed = [Outcome(factor * each.cost) if each.capped and each.cost else each for each in outcomes]
    return losses(imputed, results.history.rules)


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
