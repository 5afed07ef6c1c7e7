"""Exploration by holding one parameter at a random value, while the others are optimised.

A pinned choice gives that branch the best settings that the model knows for it, and so a fair trial.
A pinned range traces the floor of a valley that runs askew.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess

# How far a pinned range may stray, in units, when its value is drawn from the whole range or near an elite's.
_FAR_WIDTH = 0.07
_NEAR_WIDTH = 0.025
_PENALTY = 1000.0
# A range is pinned as often as a choice among five options.
_RANGE_CHANCE = 2.0
# Below 1, so that a parameter whose influence the model underrates still gets its turn.
_INFLUENCE_POWER = 0.7


class Pins:
    """For each acquisition function that is `held`, a parameter of its start and a value to keep it at.

    Ranges, choices with many options, and influential parameters are pinned most often.
    """

    def __init__(
        self, model: GaussianProcess, held: NDArray[np.bool_], starts: Array, rng: np.random.Generator
    ) -> None:
        encoding = self._encoding = model.encoding
        settings = model.settings
        count = len(held)
        self._columns = _chosen_parameters(model, starts, rng)
        new_options = _new_options(model, starts, rng)
        for place, (column, _) in new_options.items():
            self._columns[place] = column
        cells = (np.arange(count), self._columns)
        is_choice = encoding.levels[self._columns] > 0

        units = encoding.filled(starts)
        nearby = rng.normal(units[cells], settings.near_pin_reach)
        is_near = (rng.random(count) < settings.near_pin_share) & ~is_choice & (nearby > 0) & (nearby < 1)
        units[cells] = np.where(is_near, nearby, rng.random(count))
        for place, (column, unit) in new_options.items():
            units[place, column] = unit

        self.starts = encoding.allowed(units, starts)
        self._units = encoding.filled(self.starts)[cells]
        self._widths = np.select([is_choice, is_near], [0.0, _NEAR_WIDTH], _FAR_WIDTH)
        self._penalties = _PENALTY * held

    def imposed(self, points: Array) -> Array:
        """From points by acquisition function and place, the same with each function's pin, if it is held."""
        held = np.flatnonzero(self._penalties)
        units = self._encoding.filled(points)
        units[held, :, self._columns[held]] = self._units[held, None]
        otherwise = self.starts.repeat(points.shape[1], axis=0)
        return self._encoding.allowed(np.concatenate(units), otherwise).reshape(points.shape)

    def penalties(self, points: Array, functions: slice) -> Array:
        """The cost of breaking a pin, by point and acquisition function."""
        gaps = np.abs(points[:, self._columns[functions]] - self._units[functions])
        result: Array = self._penalties[functions] * ~(gaps <= self._widths[functions])
        return result


def _new_options(
    model: GaussianProcess, starts: Array, rng: np.random.Generator
) -> dict[int, tuple[int, float]]:
    """For some of the starts, a parameter and the unit of an option that no earlier race has tried.

    Its rivals arrive tuned, so the model would not choose it before it has had a trial of its own.
    """
    data, encoding, settings = model.data, model.encoding, model.settings
    if data.own == len(data):
        return {}
    owed = []
    for column in np.flatnonzero(encoding.unordered):
        levels = encoding.levels[column]
        taken = np.floor(data.points[:, column, None] * levels) == np.arange(levels)
        is_owed = ~taken[data.own :].any(axis=0) & (taken.sum(axis=0) < settings.new_option_trial)
        owed += [(int(column), (option + 0.5) / levels) for option in np.flatnonzero(is_owed)]
    movable, chosen = encoding.movable(starts), {}
    for place in np.flatnonzero(rng.random(len(starts)) < settings.new_option_share).tolist():
        if possible := [each for each in owed if movable[place, each[0]]]:
            chosen[place] = possible[rng.integers(len(possible))]
    return chosen


def _chosen_parameters(model: GaussianProcess, starts: Array, rng: np.random.Generator) -> NDArray[np.intp]:
    """One active parameter of each start, drawn in proportion to its chance."""
    encoding, influences = model.encoding, model.hyperparameters.influences()
    chances = np.where(encoding.unordered, np.sqrt(np.maximum(encoding.levels - 1, 1)), _RANGE_CHANCE)
    chances *= np.maximum(influences, 0.1 * np.median(influences) + 1e-9) ** _INFLUENCE_POWER
    # Of independent exponential waits, each is the shortest in proportion to its rate.
    rates = encoding.movable(starts) * chances
    columns: NDArray[np.intp] = (rates / rng.exponential(size=starts.shape)).argmax(axis=1)
    return columns
