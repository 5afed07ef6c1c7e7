"""One step of a race: the order of the candidates, and which of them the test keeps."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from slsrace.race.engine.history.records import Rules
from slsrace.race.engine.history.results_view import Array, penalised
from slsrace.race.statistics.friedman import friedman, mid_ranks
from slsrace.race.statistics.paired import paired_t_p, wilcoxon_p


def scores(table: Array, rules: Rules) -> Array:
    """Per block and candidate, the number whose mean the objective minimises."""
    return mid_ranks(table) if rules.objective == "rank" else penalised(table)


def survivors(table: Array, rules: Rules, *, passes: Array | None = None) -> NDArray[np.bool_]:
    """Which columns of a table of losses are not significantly worse than the best.

    `passes` holds the same losses by instance, candidate and run, where instances have been repeated.
    """
    values = scores(table, rules)
    best = int(values.mean(axis=0).argmin())
    if rules.objective != "rank":
        p_values = [paired_t_p(column, values[:, best]) for column in values.T]
        kept = np.maximum(p_values, _anova_p(values)) >= 1 - rules.confidence
    elif table.shape[1] > 2:
        kept = friedman(table if passes is None else passes).survivors(rules.confidence)
    else:
        kept = np.ones(table.shape[1], dtype=bool)
        if len(kept) == 2 and wilcoxon_p(*table.T) < 1 - rules.confidence:
            # Wilcoxon weighs the size of the differences, so it may point against the count of wins.
            # Only when both agree is there a loser.
            with np.errstate(invalid="ignore", over="ignore"):
                gaps = np.nan_to_num(table[:, 1 - best] - table[:, best])
            kept[1 - best] = (np.sign(gaps) * mid_ranks(np.abs(gaps))).sum() <= 0
    finishes = np.isfinite(table).any(axis=0)
    kept_and_finishing: NDArray[np.bool_] = kept & finishes
    return kept_and_finishing if kept_and_finishing.any() else kept


def _anova_p(values: Array) -> float:
    """The F-test that candidates differ at all. Without it, the luckiest of many equals would drop others."""
    blocks, candidates = values.shape
    freedom = (blocks - 1) * (candidates - 1)
    centred = values - values.mean(axis=1, keepdims=True)
    means = centred.mean(axis=0)
    residual = float(((centred - means) ** 2).sum())
    if candidates < 3 or not residual:
        return 0.0  # the paired tests say it all
    ratio = blocks * (blocks - 1) * float(means @ means) / residual
    return float(special.fdtrc(candidates - 1, freedom, ratio))


def standardised_means(table: Array, rules: Rules) -> Array:
    """Each column's mean score, in standard deviations of one run's noise. Lower is better."""
    values = scores(table, rules)
    values = values - values.mean(axis=1, keepdims=True)
    means = values.mean(axis=0)
    freedom = (len(values) - 1) * (values.shape[1] - 1)
    # One pretended degree of freedom with the total variance keeps a few unanimous blocks from proving all.
    variance = (((values - means) ** 2).sum() + (values**2).mean()) / (freedom + 1)
    result: Array = means / (np.sqrt(variance) or 1.0)
    return np.where(np.isfinite(table).any(axis=0), result, np.inf)
