"""Configurations as points for the model: rows of units, with NaN where a parameter is inactive."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slsrace.race.engine.history.results_view import Array
from slsrace.spaces import Ordinal, Real, Space
from slsrace.spaces.parameters import Choice, Numeric

Features = NDArray[np.float32]

# A curve is a sum of cosines whose weights fall with frequency. It spans a little more than the range,
# since cosines are flat at their ends.
_WAVES = np.arange(1, 9, dtype=np.float32)
_WAVE_WEIGHTS = (1 + (_WAVES / 2.5) ** 2) ** -1.0
_WAVE_WEIGHTS *= np.sqrt(2 / (_WAVE_WEIGHTS**2).sum())
_MARGIN = 0.15
# Programs change fastest near the ends of a range (a rate of nearly 0 or 1), so the ends get more room.
_WARP = 0.9
_OPTION_LENGTH = 0.2
FEW_PARAMETERS = 10


class Encoding:
    """The two embeddings that the model's kernel is built on, and random steps between points.

    In both, an inactive parameter sits at the origin, and each column belongs to one parameter, its owner.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        parameters = space.parameters
        self.levels = np.array([len(p.values) if isinstance(p, Choice) else 0 for p in parameters])
        unordered = np.array([isinstance(p, Choice) and not isinstance(p, Ordinal) for p in parameters])
        self._ordered = np.flatnonzero(~unordered)
        choices = np.flatnonzero(unordered)
        self._option_owners = np.repeat(choices, self.levels[choices])
        self._options = np.array([option for owner in choices for option in range(self.levels[owner])])
        self.unordered, self.ranges = unordered, np.flatnonzero(self.levels == 0)
        self.position_owners = np.concatenate([self._ordered, self._option_owners])
        self.curve_owners = np.concatenate([np.repeat(self._ordered, len(_WAVES)), self._option_owners])
        self._exact = np.array([_free_default(space, place) for place in range(len(parameters))])
        self.default = self.points([space.default()])[0]
        # Where a parameter starts from when a step makes it active.
        resting = [_resting_unit(space, place) for place in range(len(parameters))]
        self.resting = np.where(np.isnan(self.default), resting, self.default)
        self.declared = np.array([p.default is not None for p in parameters])
        typical = self.sample(np.random.default_rng(0), 200)
        self.usually_active = max(float((~np.isnan(typical) & (self.levels != 1)).sum(axis=1).mean()), 1.0)
        # From 0 to 1. A large space with defaults is best searched by small changes to them.
        crowding = np.clip(self.usually_active / FEW_PARAMETERS - 1, 0, 1)
        self.default_trust = float(crowding * self.declared.mean())
        self.position_spreads = self.positions(typical).std(axis=0)

    def points(self, configs: Iterable[Mapping[str, Any]]) -> Array:
        return self.space.arrays.to_units(self.space.arrays.encode(configs))

    def configs(self, points: Array) -> list[dict[str, Any]]:
        arrays = self.space.arrays
        codes = arrays.from_units(points)
        # The way through units changes a number's last digit, and a default would then look tuned.
        exact = np.where(np.isclose(codes, self._exact, rtol=1e-12, atol=0), self._exact, codes)
        return arrays.decode(np.where(arrays.forbidden(exact)[:, None], codes, exact))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return self.space.arrays.to_units(self.space.arrays.sample(rng, count))

    def positions(self, points: Array) -> Features:
        """Coordinates whose distances say how unlike two configurations are."""
        ranges = np.nan_to_num(_warped(points[:, self._ordered]) - 0.5)
        return np.hstack([ranges, _OPTION_LENGTH * self._chosen(points)], dtype=np.float32)

    def curves(self, points: Array) -> Features:
        """A basis for one smooth curve per range, and one effect per option."""
        rows, columns = np.nonzero(~np.isnan(points[:, self._ordered]))
        units = _warped(points[rows, self._ordered[columns]])
        angles = np.float32(np.pi) * (_MARGIN + (1 - 2 * _MARGIN) * units)
        waves = np.zeros((len(points), len(self._ordered), len(_WAVES)), dtype=np.float32)
        waves[rows, columns] = np.cos(angles[:, None] * _WAVES) * _WAVE_WEIGHTS
        return np.hstack([waves.reshape(len(points), -1), self._chosen(points)], dtype=np.float32)

    def default_distance(self, points: Array) -> Array:
        """How far each point strays from the defaults that its space declares."""
        gaps = np.abs(points[:, self.declared] - self.resting[self.declared])
        total: Array = np.nansum(
            np.where(self.unordered[self.declared], np.sign(gaps), (2 * gaps) ** 2), axis=1
        )
        return total

    def offsets(self, points: Array) -> Features:
        """For each range, the place in it from -1 to 1, and 0 where it is inactive."""
        return np.nan_to_num(2 * points[:, self.ranges].astype(np.float32) - 1, copy=False)

    def step(self, points: Array, rng: np.random.Generator, changes: Array, widths: Array) -> Array:
        """For each point, an allowed neighbour in which about `changes` parameters move by about `widths`."""
        return self.allowed(self.shifted(points, rng, changes, widths), points)

    def shifted(self, points: Array, rng: np.random.Generator, changes: Array, widths: Array) -> Array:
        """The units of a step, before conditions, bounds and forbidden rules are applied."""
        free = ~np.isnan(points) & (self.levels != 1)
        samples = np.where(free, rng.random(points.shape, dtype=np.float32), np.inf)
        chance = np.maximum(changes / np.maximum(free.sum(axis=1), 1), samples.min(axis=1))
        rows, columns = np.nonzero(free & (samples <= chance[:, None]))
        moved = self.filled(points)
        here, levels = moved[rows, columns], np.maximum(self.levels[columns], 1)
        other_option = (here + np.ceil(rng.random(len(rows)) * (levels - 1)) / levels) % 1
        width = np.where(levels > 1, np.maximum(widths[rows], 1 / levels), widths[rows])
        nearby = here + width * rng.standard_normal(len(rows))
        moved[rows, columns] = np.where(self.unordered[columns], other_option, nearby)
        return moved

    def filled(self, points: Array) -> Array:
        return np.where(np.isnan(points), self.resting, points)

    def allowed(self, units: Array, otherwise: Array) -> Array:
        """The points at these units, and `otherwise` in the rows that are forbidden."""
        arrays = self.space.arrays
        codes = arrays.from_units(units)
        return np.where(arrays.forbidden(codes)[:, None], otherwise, arrays.to_units(codes))

    def _chosen(self, points: Array) -> NDArray[np.bool_]:
        chosen: NDArray[np.bool_] = np.floor(points * self.levels)[:, self._option_owners] == self._options
        return chosen


def _warped(units: Array) -> Features:
    plain = units.astype(np.float32)
    bent = 0.5 + np.arcsin(np.clip(2 * plain - 1, -1, 1)) / np.pi
    return np.asarray(plain + _WARP * (bent - plain), dtype=np.float32)


def _free_default(space: Space, place: int) -> float:
    """A real's declared default, or NaN if it has none, or is tied to another by a bound or a condition."""
    parameter = space.parameters[place]
    if not isinstance(parameter, Real) or parameter.default is None or parameter.dependent:
        return np.nan
    return parameter.code(parameter.default) if len(space.arrays.family(place)) == 1 else np.nan


def _resting_unit(space: Space, place: int) -> float:
    parameter = space.parameters[place]
    if isinstance(parameter, Choice):
        return (parameter.code(parameter.default_value()) + 0.5) / len(parameter.values)
    assert isinstance(parameter, Numeric)
    if parameter.dependent or parameter.default is None:
        return 0.5
    return float(parameter.units_at(parameter.code(parameter.default), *parameter.bounds))
