"""Which parameters matter, and how: each one's main effect in a model of the race's runs."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from slsrace.race.analysis.additive_model import AdditiveModel
from slsrace.race.analysis.race_runs import Runs
from slsrace.race.statistics.finding import Floats
from slsrace.race.store.snapshot import read_race
from slsrace.spaces import Space
from slsrace.spaces.parameters import Choice, Numeric, Parameter

# Losses along a parameter's values, and their standard errors.
Curve = tuple[Floats, Floats]

_FEWEST_RUNS = 50
_CANDIDATES_PER_PARAMETER = 2
# In races on pure noise, the tallest curve rises by up to five standard errors.
_CLEAR_RISE = 6
# A few infeasible runs would otherwise make whatever they share by chance the most important.
_WORST_RATIO = math.log(10)
_POINTS = 25
_BACKGROUND = 200
_SAMPLE = 2000
# A parameter is modelled if it is active in this share of the candidates, or in so many.
_RARE, _ENOUGH_CANDIDATES = 0.02, 50


@dataclass(frozen=True, kw_only=True)
class Effect:
    """One parameter's curve, averaged over the other parameters, wherever it is active.

    The parameters that a choice switches on count as they were raced, except in `share`.

    Attributes:
        share: Its part of the variance that all the curves give over the whole space.
        raced_share: The same, if each parameter is active as often as it was among the candidates.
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
    codes = space.arrays.encode(configs)
    activity = np.mean(~np.isnan(codes), axis=0)
    varied = np.fmin.reduce(codes) < np.fmax.reduce(codes)
    kept = np.flatnonzero(varied & (activity >= min(_RARE, _ENOUGH_CANDIDATES / len(configs)))).tolist()
    if not kept or len(configs) < _CANDIDATES_PER_PARAMETER * activity[kept].sum():
        return None
    parameters = [space.parameters[place] for place in kept]
    units = space.arrays.to_units(codes)[:, kept]
    losses = np.minimum(runs.scaled.losses, _WORST_RATIO) if runs.scaled.relative else runs.scaled.losses
    curves = _Curves(
        space, AdditiveModel(parameters, units[rows], losses, rows, runs.blocks), kept, codes, units
    )
    anywhere, raced = zip(*map(curves.of, kept), strict=True)
    sample = space.arrays.from_units(np.random.default_rng(0).random((_SAMPLE, len(space))))
    shares = _shares(anywhere, np.mean(~np.isnan(sample), axis=0)[kept])
    effects = [
        Effect(
            name=parameter.name,
            share=share,
            raced_share=raced_share,
            values=_grid(parameter)[0],
            losses=(curve - curve.min()).tolist(),
            errors=errors.tolist(),
        )
        for parameter, share, raced_share, (curve, errors) in zip(
            parameters, shares, _shares(raced, activity[kept]), raced, strict=True
        )
    ]
    effects.sort(key=lambda effect: -effect.share)
    return Importance(effects=effects, explained=float(curves.model.explained), relative=runs.scaled.relative)


def _shares(curves: Sequence[Curve], activity: Floats) -> list[float]:
    variances = activity * [losses.var() for losses, _ in curves]
    return [float(variance / (variances.sum() or 1.0)) for variance in variances]


@dataclass(frozen=True)
class _Curves:
    """`codes` are the candidates'. The model knows only the `kept` columns, which `units` holds."""

    space: Space
    model: AdditiveModel
    kept: list[int]
    codes: Floats
    units: Floats

    def of(self, place: int) -> tuple[Curve, Curve]:
        """With the parameters that this one switches on drawn at random, and as they were raced.

        Drawn at random they flatter a branch that the race left early, whose poor corners it never saw.
        """
        parameter = self.space.parameters[place]
        family = self.space.arrays.family(place)
        grid = _grid(parameter)[1]
        members = np.isin(self.kept, family)
        if len(family) == 1:
            curve = self._curve(self.model.features(np.where(members, grid[:, None], np.nan)).toarray())
            return curve, curve
        anywhere = self._at_random(family, grid, members)
        raced = anywhere.copy()
        for level in range(len(grid)) if isinstance(parameter, Choice) else ():
            if (having := self.codes[:, place] == level).any():
                raced[level] = self._mean_features(self.units[having], members)
        return self._curve(anywhere), self._curve(raced)

    def _at_random(self, family: list[int], grid: Floats, members: Any) -> Floats:
        rng = np.random.default_rng(0)
        arrays = self.space.arrays
        sample = self.codes[rng.choice(np.flatnonzero(~np.isnan(self.codes[:, family[0]])), _BACKGROUND)]
        drawn = np.tile(rng.random((_BACKGROUND, len(family))), (len(grid), 1))
        drawn[:, 0] = np.repeat(grid, _BACKGROUND)
        units = arrays.to_units(arrays.redrawn(np.tile(sample, (len(grid), 1)), family, drawn))[:, self.kept]
        return np.array([self._mean_features(part, members) for part in np.split(units, len(grid))])

    def _mean_features(self, units: Floats, members: Any) -> Any:
        return self.model.features(np.where(members, units, np.nan)).mean(axis=0)

    def _curve(self, features: Floats) -> Curve:
        return self.model.predict(features - features.mean(axis=0))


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
