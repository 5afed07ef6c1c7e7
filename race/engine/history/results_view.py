"""The results that a decision may rest on, as losses: lower is better, and a failed run is infinite."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from slsrace.race.engine.history.records import Outcome, Rules
from slsrace.race.engine.history.run_history import RunHistory

Array = NDArray[np.float64]


class ResultsView:
    """The outcomes of the runs numbered up to `horizon`. Later ones are hidden, finished or not."""

    def __init__(self, history: RunHistory, horizon: int) -> None:
        self.history = history
        self.horizon = horizon

    def outcome(self, candidate: int, block: int) -> Outcome | None:
        number = self.history.cells.get((candidate, block))
        return None if number is None or number > self.horizon else self.history.outcomes.get(number)

    def rejected(self, candidate: int) -> bool:
        return self.history.rejections.get(candidate, math.inf) <= self.horizon

    def depth(self, candidate: int, blocks: Sequence[int]) -> int:
        """On how many of these blocks, counted from the first, the candidate's result is known."""
        missing = (place for place, block in enumerate(blocks) if self.outcome(candidate, block) is None)
        return next(missing, len(blocks))

    def table(self, candidates: Sequence[int], blocks: Sequence[int]) -> Array:
        """Losses by block and candidate. Every one of them must be known."""
        outcomes, cells = self.history.outcomes, self.history.cells
        found = [outcomes[cells[candidate, block]] for block in blocks for candidate in candidates]
        return losses(found, self.history.rules).reshape(len(blocks), len(candidates))


def losses(outcomes: Sequence[Outcome], rules: Rules) -> Array:
    """The costs on the scale that the objective compares them on."""
    costs = np.array(
        [math.nan if outcome.cost is None else outcome.cost for outcome in outcomes], dtype=float
    )
    if rules.objective == "log-mean":
        costs = logarithms(costs)
    return np.where(np.isnan(costs), np.inf, -costs if rules.maximise else costs)


def logarithms(costs: Array) -> Array:
    """Logarithms, or where some costs are zero or negative, a form of them that is linear around zero."""
    if not (costs <= 0).any():
        return np.log(costs)
    sizes = np.abs(costs)
    unit = sizes[sizes > 0].min(initial=np.finfo(float).max)
    result: Array = np.sign(costs) * (np.log(sizes / 2 + unit / 2) - np.log(unit / 2))
    return result


def penalised(table: Array) -> Array:
    """The table made fit for means: scaled to at most 1, with each failure well behind its block's worst."""
    finished = np.isfinite(table)
    if not finished.any():
        return np.zeros(table.shape)
    scaled = table / (np.abs(table[finished]).max() or 1.0)
    worst = np.where(finished, scaled, scaled[finished].min()).max(axis=1, keepdims=True)
    return np.where(finished, scaled, worst + (np.ptp(scaled[finished]) or 1.0))
