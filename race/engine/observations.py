"""The runs that the model learns from, with their costs freed of each instance's level and scale."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from slsrace.race.engine.evidence import Array, Evidence, losses
from slsrace.race.statistics.friedman import mid_ranks


class Observations:
    def __init__(self, evidence: Evidence, points: Array, limit: int, rng: np.random.Generator) -> None:
        ledger = evidence.ledger
        self._rules = ledger.rules
        runs = [ledger.runs[number] for number in range(1, evidence.horizon + 1)]
        blocks = np.array([run.block for run in runs])
        chosen = _choose(blocks, limit, rng)
        chosen = chosen[np.argsort(blocks[chosen], kind="stable")]
        self.blocks = blocks[chosen]
        self.candidates = np.array([runs[place].candidate for place in chosen])
        self.points = points[self.candidates - 1]
        outcomes = [ledger.outcomes[place + 1] for place in chosen]
        self.losses = losses(outcomes, ledger.rules)
        self.losses[[outcome.capped for outcome in outcomes]] = np.finfo(float).max
        _, self._rows, self._sizes = np.unique(self.blocks, return_inverse=True, return_counts=True)
        self._columns = np.arange(len(chosen)) - (np.cumsum(self._sizes) - self._sizes)[self._rows]
        ranks = mid_ranks(self._padded(self.losses))[self._rows, self._columns]
        self._ranks = ranks
        self._normal = special.ndtri((ranks - 0.375) / (self._sizes[self._rows] + 0.25))

    def _padded(self, values: Array) -> Array:
        table = np.full((len(self._sizes), self._sizes.max()), np.nan)
        table[self._rows, self._columns] = values
        return table

    def _mean(self, values: Array) -> Array:
        return (np.bincount(self._rows, values) / self._sizes)[self._rows]

    def response(self, fitted: Array | None = None, noises: Array | None = None) -> Array:
        mode = "rank" if self._rules.objective == "rank" else "raw"
        if mode in ("rank", "latent"):
            y = self._normal - self._mean(self._normal)
            if mode == "latent" and fitted is not None:
                y = y * self._mean((fitted - self._mean(fitted)) ** 2 + noises) ** 0.5
        else:
            finite = self.losses < np.finfo(float).max
            y = np.where(finite, self.losses, np.nan)
            top = np.nan_to_num(np.fmax.reduce(self._padded(y), axis=1))[self._rows]
            y = np.where(finite, y, top + 1)
            y = y - self._mean(y)
            v = self._mean(y**2)
            y = y / (v + 0.1 * v.mean() + 1e-300) ** 0.0
        y = y / (y.std() or 1.0)
        return y


def _choose(blocks: NDArray[np.int64], limit: int, rng: np.random.Generator) -> NDArray[np.int64]:
    if len(blocks) <= limit:
        return np.arange(len(blocks))
    latest = np.zeros(blocks.max() + 1)
    latest[blocks] = np.arange(len(blocks))
    priority = (len(blocks) - latest + 0.1 * len(blocks)) * rng.random(len(latest))
    return np.sort(np.argsort(priority[blocks], kind="stable")[:limit])
