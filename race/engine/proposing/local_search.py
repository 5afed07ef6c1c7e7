"""Finding the minimum of each of the model's draws, freely or with one parameter pinned."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.surrogate.encoding import Encoding
from slsrace.race.engine.surrogate.posterior_samples import PosteriorSamples

_NEIGHBOURS = 20
_MOST_ROUNDS = 10
_CHANGES, _WIDTHS = [1.0, 1.0, 3.0], [0.03, 0.1, 0.3]
_PIN_WIDTH = 0.07
_NEAR_PIN_REACH, _NEAR_PIN_WIDTH = 0.12, 0.025
_PIN_PENALTY = 1000.0
_RANGE_CHANCE, _INFLUENCE_POWER = 2.0, 0.7


class Pins:
    """For each draw that is `held`, a parameter of its `start` and a random value to keep it at.

    Ranges, choices with many options, and parameters with high `influences` are pinned most often. Where the
    search relies on defaults, a range is pinned near its start, since far values would only be bad.
    """

    def __init__(
        self,
        encoding: Encoding,
        starts: Array,
        held: NDArray[np.bool_],
        influences: Array,
        default_trust: float,
        rng: np.random.Generator,
    ) -> None:
        self._encoding = encoding
        free = ~np.isnan(starts) & (encoding.levels != 1)
        ranges = _RANGE_CHANCE * (1 + default_trust)
        chances = np.where(encoding.unordered, np.sqrt(np.maximum(encoding.levels - 1, 1)), ranges)
        chances *= np.maximum(influences, 0.1 * np.median(influences) + 1e-9) ** _INFLUENCE_POWER
        self._columns = (free * chances / rng.exponential(size=starts.shape)).argmax(axis=1)
        cells = (np.arange(len(starts)), self._columns)
        units = encoding.filled(starts)
        values, widths = rng.random(len(starts)), np.full(len(starts), _PIN_WIDTH)
        listed = encoding.levels[self._columns] > 0
        if default_trust:
            nearby = rng.normal(units[cells], _NEAR_PIN_REACH)
            near = (rng.random(len(starts)) < default_trust) & ~listed & (nearby > 0) & (nearby < 1)
            values[near], widths[near] = nearby[near], _NEAR_PIN_WIDTH
        units[cells] = values
        self._starts = encoding.allowed(units, starts)
        self._units = encoding.filled(self._starts)[cells]
        self._widths = np.where(listed, 0.0, widths)
        self._penalties = _PIN_PENALTY * held

    def applied(self, pool: Array, rng: np.random.Generator) -> Array:
        """The starts, and some of the pool, with the pinned values. Few points have those by chance."""
        units = self._encoding.filled(pool[rng.integers(len(pool), size=len(self._starts) * _NEIGHBOURS)])
        units[np.arange(len(units)), self._columns.repeat(_NEIGHBOURS)] = self._units.repeat(_NEIGHBOURS)
        others = self._encoding.allowed(units, self._starts.repeat(_NEIGHBOURS, axis=0))
        return np.vstack([self._starts, others])

    def penalties(self, points: Array) -> Array:
        """By point and draw."""
        result: Array = self._penalties * ~(np.abs(points[:, self._columns] - self._units) <= self._widths)
        return result


def local_search(
    encoding: Encoding,
    samples: PosteriorSamples,
    pool: Array,
    rng: np.random.Generator,
    pins: Pins | None = None,
) -> Array:
    """For each draw, a point reached by random descent from its best in the pool."""

    def heights_at(points: Array) -> Array:
        return samples.at(points) + (pins.penalties(points) if pins else 0.0)

    if pins:
        pool = np.vstack([pool, pins.applied(pool, rng)])
    values = heights_at(pool)
    points: Array = pool[values.argmin(axis=0)]
    heights = values.min(axis=0)
    count = len(points)
    each = np.arange(count)
    blends = encoding.filled(points)
    size = count * _NEIGHBOURS
    for _ in range(min(3 + int(encoding.usually_active) // 4, _MOST_ROUNDS)):
        starts = np.repeat(points, _NEIGHBOURS, axis=0)
        units = encoding.shifted(starts, rng, rng.choice(_CHANGES, size), rng.choice(_WIDTHS, size))
        units[::_NEIGHBOURS] = blends
        neighbours = encoding.allowed(units, starts)
        values = heights_at(neighbours).reshape(count, _NEIGHBOURS, count)[each, :, each]
        blends = _blended(
            encoding.filled(points), units.reshape(count, _NEIGHBOURS, -1), heights[:, None] - values
        )
        best = values.argmin(axis=1)
        better = values[each, best] < heights
        points[better] = neighbours[each * _NEIGHBOURS + best][better]
        heights = np.minimum(heights, values[each, best])
    return points


def _blended(starts: Array, steps: Array, gains: Array) -> Array:
    """Each start with all of its improving steps at once, which among many parameters saves many rounds."""
    credit = (steps != starts[:, None]) * gains[:, :, None]
    chosen = np.take_along_axis(steps, credit.argmax(axis=1)[:, None], axis=1)[:, 0]
    return np.where(credit.max(axis=1) > 0, chosen, starts)
