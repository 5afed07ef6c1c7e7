"""The runs that the model learns from, with their costs freed of each instance's level and scale."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from slsrace.race.engine.history.records import Outcome
from slsrace.race.engine.history.results_view import Array, ResultsView, losses
from slsrace.race.engine.settings import Settings
from slsrace.race.engine.surrogate.contexts import Contexts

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
    The race's `own` rows come before those of earlier races, whose candidates are at `earlier_points`.
    """

    def __init__(
        self,
        results: ResultsView,
        points: Array,
        limit: int,
        rng: np.random.Generator,
        earlier_points: Sequence[Array] = (),
    ) -> None:
        history = results.history
        own = _thinned(_groups(results), results, limit, rng)
        self.own = sum(len(candidates) for candidates, _ in own)
        sources = [(results, own, points)]
        for race, known in zip(history.earlier, earlier_points, strict=False):
            view, room = ResultsView(race, len(race.runs)), max(limit - self.own, limit // 5)
            sources.append((view, _thinned(_groups(view), view, room // len(history.earlier), rng), known))

        self.configs: list[Mapping[str, Any]] = []
        self._blocks: list[_Blocks] = []
        numbers: list[int] = []
        sizes, repeats = [], []
        first = 0  # each source's candidates are numbered on from those of the one before
        for view, groups, known in sources:
            self._blocks += _blocks_of(view, groups, len(numbers))
            for candidates, blocks in groups:
                numbers += [first + each for each in candidates]
                self.configs += [view.history.candidates[each].config for each in candidates]
                sizes.append(len(candidates))
                repeats.append(float(len(blocks)))
            first += len(known)
        self.candidates = np.array(numbers, dtype=np.intp)
        self.groups = np.repeat(np.arange(len(sizes)), sizes)
        self.points = np.vstack([known for _, _, known in sources])[self.candidates - 1]
        self.repeats = np.repeat(repeats, sizes)
        self.instances = np.arange(history.instance_count)
        self.contexts = None
        if history.features is not None or history.earlier:
            instances = [[history.runs[runs[0]].instance for runs in blocks] for _, blocks in own]
            races = [race for race, (_, groups, _) in enumerate(sources[1:]) for _ in groups]
            self.contexts = Contexts(history, instances, races)
        self._settings = history.settings
        self._is_by_rank = history.rules.objective == "rank"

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


def _blocks_of(results: ResultsView, groups: list[Group], first_row: int) -> list[_Blocks]:
    """One race's blocks, by size. Their mean spread is made 1, since another race may have other units."""
    by_size: dict[int, list[tuple[int, list[int]]]] = defaultdict(list)
    for candidates, blocks in groups:
        by_size[len(candidates)] += [(first_row, runs) for runs in blocks]
        first_row += len(candidates)
    found = [_sorted(results, blocks) for blocks in by_size.values()]
    spreads = [float(spread) for blocks in found for spread in blocks.spreads[:, 0]]
    unit = sum(spread / len(spreads) for spread in spreads) or 1.0
    return [blocks._replace(spreads=blocks.spreads / unit) for blocks in found]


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
    groups: dict[Hashable, Group] = {}
    # A portfolio rests on how instances differ, which an average over them would hide.
    by_instance = results.history.rules.portfolio > 1
    for block, runs in by_block.items():
        if len(runs) > 1:
            key = (frozenset(runs), by_instance and results.history.blocks[block][0])
            candidates, blocks = groups.setdefault(key, (list(runs), []))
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
