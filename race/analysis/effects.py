"""Which parameters matter, and how: each one's main effect in a model of the race's runs."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from slsrace.race.analysis.races import Runs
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
_BACKGROUND = 400


@dataclass(frozen=True, kw_only=True)
class Effect:
    """One parameter's curve, averaged over the other parameters, wherever it is active.

    Attributes:
        share: Its part of the variance that all the curves give over the whole space.
        values: The settings along the curve. If its bounds depend on others, these run from 0 to 1.
        losses: At each value, how much worse than at the best value. `errors` are their standard errors.
    """

    name: str
    share: float
    values: list[Any]
    losses: list[float]
    errors: list[float]


@dataclass(frozen=True, kw_only=True)
class Importance:
    """Effects, the most important first.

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
    units = space.arrays.to_units(space.arrays.encode(configs))
    model = Surrogate(space, units[rows], runs.scaled.losses, rows, runs.blocks)
    background = np.random.default_rng(0).random((_BACKGROUND, len(space)))
    activity = np.mean(~np.isnan(space.arrays.from_units(background)), axis=0)
    curves = [_curve(space, model, place, background) for place in range(len(space))]
    variances = activity * [losses.var() for _, losses, _ in curves]
    effects = [
        Effect(
            name=parameter.name,
            share=float(variance / (variances.sum() or 1.0)),
            values=values,
            losses=(losses - losses.min()).tolist(),
            errors=errors.tolist(),
        )
        for parameter, variance, (values, losses, errors) in zip(space, variances, curves, strict=True)
    ]
    effects.sort(key=lambda effect: -effect.share)
    return Importance(effects=effects, explained=float(model.explained), relative=runs.scaled.relative)


def _curve(
    space: Space, model: Surrogate, place: int, background: Floats
) -> tuple[list[Any], Floats, Floats]:
    parameter = space.parameters[place]
    values, grid = _grid(parameter)
    if any(parameter.name in space.parents(other.name) for other in space):
        # Its value decides which other parameters count, so their mean is part of its effect.
        active = ~np.isnan(space.arrays.from_units(background)[:, place])
        sample = background[active] if active.any() else background
        units = np.tile(sample, (len(grid), 1))
        units[:, place] = np.repeat(grid, len(sample))
        features = model.features(space.arrays.to_units(space.arrays.from_units(units)))
        rows = np.array(
            [
                features[start : start + len(sample)].mean(axis=0)
                for start in range(0, len(units), len(sample))
            ]
        )
    else:
        units = np.full((len(grid), len(space)), np.nan)
        units[:, place] = grid
        rows = model.features(units).toarray()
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
