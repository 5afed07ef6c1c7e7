"""Which parameters matter, and how: each one's main effect in a model of the race's runs."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from slsrace.race.analysis.races import Runs
from slsrace.race.analysis.scales import indicators
from slsrace.race.analysis.surrogate import Surrogate
from slsrace.race.statistics.finding import Floats
from slsrace.race.store.snapshot import read_race
from slsrace.spaces import Space
from slsrace.spaces.parameters import Choice, Numeric, Parameter

_FEWEST_RUNS = 50
_CANDIDATES_PER_PARAMETER = 2
# In races on pure noise, the tallest curve rises by up to five standard errors.
_CLEAR_RISE = 6
_POINTS = 25
_BACKGROUND = 200
_SAMPLE = 2000
# A parameter is modelled if it is active in this share of the candidates, or in so many.
_RARE, _ENOUGH_CANDIDATES = 0.02, 50


@dataclass(frozen=True, kw_only=True)
class Effect:
    """One parameter's curve, averaged over the other parameters, wherever it is active.

    Attributes:
        share: Its part of the variance that all the curves give over the whole space.
        raced_share: The same, if each parameter is active as often as it was among the race's candidates.
        values: The settings along the curve. If its bounds depend on others, these run from 0 to 1.
        losses: At each value, how much worse than at the best value. `errors` are their standard errors.
    """

    name: str
    share: float
    raced_share: float
    values: list[Any]
    losses: list[float]
    errors: list[float]


@dataclass(frozen=True, kw_only=True)
class Importance:
    """Effects, the most important first. Parameters that never varied, or were seldom active, have none.

    Attributes:
        explained: How much of the difference between runs on one block the model predicts, from 0 to 1.
        relative: Losses are logarithms of ratios of costs. Otherwise they are in each instance's own spread.
    """

    effects: list[Effect]
    explained: float
    relative: bool

    @property
    def clear(self) -> bool:
        """Whether some curve rises further than chance would make it."""
        return any(
            max(one.losses) > _CLEAR_RISE * math.hypot(*np.take(one.errors, np.argsort(one.losses)[[0, -1]]))
            for one in self.effects
        )


def importance(folder: str | os.PathLike[str]) -> Importance:
    """Estimate each parameter's importance and effect from the runs in a race's folder."""
    found = importance_in(Runs(read_race(folder)))
    if found is None:
        raise ValueError(
            f"{folder}: importance needs differing costs from {_FEWEST_RUNS} runs or more, and "
            f"{_CANDIDATES_PER_PARAMETER} candidates for each active parameter"
        )
    return found


def importance_in(runs: Runs) -> Importance | None:
    space = runs.race.space
    numbers, rows = np.unique(runs.candidates, return_inverse=True)
    configs = [runs.race.candidates[number].config for number in numbers.tolist()]
    if len(rows) < _FEWEST_RUNS or not runs.scaled.losses.any():
        return None
    if len(configs) < _CANDIDATES_PER_PARAMETER * np.mean([len(config) for config in configs]):
        return None
    codes = space.arrays.encode(configs)
    activity = np.mean(~np.isnan(codes), axis=0)
    varied = np.fmin.reduce(codes) < np.fmax.reduce(codes)
    kept = np.flatnonzero(varied & (activity >= min(_RARE, _ENOUGH_CANDIDATES / len(configs)))).tolist()
    if not kept:
        return None
    parameters = [space.parameters[place] for place in kept]
    units = space.arrays.to_units(codes)[:, kept]
    model = Surrogate(parameters, units[rows], runs.scaled.losses, rows, runs.blocks)
    curves = [_curve(space, model, kept, place, codes) for place in kept]
    variances = np.array([losses.var() for _, losses, _ in curves])
    anywhere = space.arrays.from_units(np.random.default_rng(0).random((_SAMPLE, len(space))))
    weighted = variances * np.array([np.mean(~np.isnan(anywhere), axis=0), activity])[:, kept]
    shares = weighted / np.maximum(weighted.sum(axis=1, keepdims=True), 1e-300)
    effects = [
        Effect(
            name=parameter.name,
            share=float(share),
            raced_share=float(raced_share),
            values=values,
            losses=(losses - losses.min()).tolist(),
            errors=errors.tolist(),
        )
        for parameter, (share, raced_share), (values, losses, errors) in zip(
            parameters, shares.T, curves, strict=True
        )
    ]
    effects.sort(key=lambda effect: -effect.share)
    return Importance(effects=effects, explained=float(model.explained), relative=runs.scaled.relative)


def _curve(
    space: Space, model: Surrogate, kept: list[int], place: int, codes: Floats
) -> tuple[list[Any], Floats, Floats]:
    values, grid = _grid(space.parameters[place])
    family = space.arrays.family(place)
    if len(family) == 1:
        units = np.full((len(grid), len(kept)), np.nan)
        units[:, kept.index(place)] = grid
        rows = model.features(units).toarray()
    else:
        # Its value decides which other parameters count, so their mean is part of its effect.
        rng = np.random.default_rng(0)
        sample = codes[rng.choice(np.flatnonzero(~np.isnan(codes[:, place])), _BACKGROUND)]
        drawn = np.tile(rng.random((_BACKGROUND, len(family))), (len(grid), 1))
        drawn[:, 0] = np.repeat(grid, _BACKGROUND)
        varied = space.arrays.redrawn(np.tile(sample, (len(grid), 1)), family, drawn)
        units = np.where(np.isin(kept, family), space.arrays.to_units(varied)[:, kept], np.nan)
        groups = indicators(np.repeat(np.arange(len(grid)), _BACKGROUND))
        rows = (groups.T @ model.features(units)).toarray() / _BACKGROUND
    return values, *model.predict(rows - rows.mean(axis=0))


def _grid(parameter: Parameter) -> tuple[list[Any], Floats]:
    """Values across the domain, and their units."""
    if isinstance(parameter, Choice):
        return list(parameter.values), (np.arange(len(parameter.values)) + 0.5) / len(parameter.values)
    assert isinstance(parameter, Numeric)
    units = np.linspace(0, 1, _POINTS)
    if parameter.dependent:
        return units.tolist(), units
    codes = np.unique(parameter.codes_at(units, *parameter.bounds))
    return [parameter.value(code) for code in codes], parameter.units_at(codes, *parameter.bounds)
