"""Finding the minimum of each of the model's draws."""

from __future__ import annotations

import numpy as np

from slsrace.race.engine.evidence import Array
from slsrace.race.engine.geometry import Geometry
from slsrace.race.engine.model import Draws

_NEIGHBOURS = 20


def climb(geometry: Geometry, draws: Draws, pool: Array, rng: np.random.Generator) -> Array:
    """For each draw, a point reached by random descent from its best in the pool."""
    values = draws.at(pool)
    points, heights = pool[values.argmin(axis=0)], values.min(axis=0)
    count = len(points)
    each = np.arange(count)
    rounds = 5 + int((~np.isnan(points)).sum(axis=1).mean()) // 3
    for _ in range(min(rounds, 30)):
        size = count * _NEIGHBOURS
        changes, widths = rng.choice([1.0, 2.0, 4.0], size), rng.choice([0.03, 0.1, 0.3], size)
        neighbours = geometry.step(np.repeat(points, _NEIGHBOURS, axis=0), rng, changes, widths)
        values = draws.at(neighbours).reshape(count, _NEIGHBOURS, count)[each, :, each]
        best = values.argmin(axis=1)
        better = values[each, best] < heights
        points[better] = neighbours[each * _NEIGHBOURS + best][better]
        heights = np.minimum(heights, values[each, best])
    return points
