"""The analysis of variance, with Tukey's simultaneous intervals (thesis 3.2, 3.3, 3.7, 3.8, 3.12 to 3.15)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from slsrace.race.statistics.finding import Finding, Floats, critical_value, f_test, pair_errors

# What is left of an exact zero after rounding, as a share of the largest cost.
_ROUNDING = 1e-13


def one_way_anova(groups: Sequence[Floats], confidence: float) -> Finding:
    """Each group holds one candidate's runs on the one instance."""
    pooled = np.concatenate(groups)
    unit = float(np.abs(pooled).max()) or 1.0
    counts = np.array([len(group) for group in groups])
    means = np.array([group.mean() for group in groups])
    fitted = np.repeat(means, counts)
    effect = _squares((fitted - pooled.mean()) / unit)
    error = _squares((pooled - fitted) / unit)
    freedom = len(pooled) - len(groups)
    return _finding("one-way analysis of variance", means, counts, effect, error, freedom, unit, confidence)


def blocked_anova(table: Floats, confidence: float, *, additive: bool = False) -> Finding:
    """The table is instance x candidate x run. With several runs, the model has an interaction by default."""
    blocks, candidates, runs = table.shape
    unit = float(np.abs(table).max()) or 1.0
    centred = table / unit - (table / unit).mean(axis=(1, 2), keepdims=True)
    cells = centred.mean(axis=2)
    effects = centred.mean(axis=(0, 2))
    interaction = runs * _squares(cells - effects)
    interaction_freedom = (blocks - 1) * (candidates - 1)
    error = _squares(centred - cells[:, :, None])
    freedom = blocks * candidates * (runs - 1)
    name, interaction_p = "analysis of variance with instances as blocks", None
    if additive or runs == 1:
        error, freedom = error + interaction, freedom + interaction_freedom
    else:
        name += ", and their interaction"
        _, interaction_p = f_test(interaction, interaction_freedom, error, freedom)
    means = table.mean(axis=(0, 2))
    counts = np.full(candidates, blocks * runs)
    effect = blocks * runs * _squares(effects)
    return _finding(name, means, counts, effect, error, freedom, unit, confidence, interaction_p)


def _squares(deviations: Floats) -> float:
    return float((deviations**2).sum()) if np.abs(deviations).max() > _ROUNDING else 0.0


def _finding(
    test: str,
    means: Floats,
    counts: Floats,
    effect: float,
    error: float,
    freedom: int,
    unit: float,
    confidence: float,
    interaction_p: float | None = None,
) -> Finding:
    statistic, p_value = f_test(effect, len(means) - 1, error, freedom)
    errors = unit * np.maximum(pair_errors(error / freedom, counts), _ROUNDING)
    return Finding(
        test=test,
        statistic=statistic,
        p_value=p_value,
        score="mean cost",
        scores=means,
        intervals="Tukey's method",
        minimum_differences=errors * critical_value(confidence, freedom, len(means)),
        interaction_p=interaction_p,
    )
