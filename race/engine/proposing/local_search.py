"""Minimising many functions of a configuration at once, by stochastic local search."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess

# From points, and which of the functions are wanted, to the values by point and function.
Functions = Callable[[Array, slice], Array]
ALL = slice(None)

# A step draws from these how many parameters it changes, and by how many units.
_CHANGES = [1.0, 1.0, 3.0]
_WIDTHS = [0.03, 0.1, 0.3]
_ELITES = 60
# The kernel between so many points and the data stays in the processor's cache.
_POINTS_AT_ONCE = 300


def starting_pool(model: GaussianProcess, rng: np.random.Generator) -> Array:
    """The elites, as many other points that have run, neighbours of both, and a random sample."""
    encoding, points = model.encoding, model.data.points
    seen = np.vstack([model.best_points(_ELITES), points[rng.integers(len(points), size=_ELITES)]])
    origins = seen[rng.integers(len(seen), size=200)]
    neighbours = encoding.step(origins, rng, np.full(200, 2.0), np.full(200, 0.15))
    return np.vstack([seen, neighbours, encoding.sample(rng, 150)])


def local_search(
    model: GaussianProcess, functions: Functions, pool: Array, rng: np.random.Generator, rounds: int
) -> Array:
    """For each function, the point reached by descent from its best point in the pool."""
    return descend(model, functions, pool[functions(pool, ALL).argmin(axis=0)], rng, rounds)


def descend(
    model: GaussianProcess, functions: Functions, starts: Array, rng: np.random.Generator, rounds: int
) -> Array:
    """For each function, the point reached by descent from its own start."""
    encoding = model.encoding
    points = starts.copy()
    heights = own_values(functions, points[:, None])[:, 0]
    count = len(points)
    breadth = model.settings.search_neighbours
    each = np.arange(count)
    size = count * breadth
    combined = encoding.filled(points)
    for _ in range(rounds):
        centres = np.repeat(points, breadth, axis=0)
        units = encoding.shifted(centres, rng, rng.choice(_CHANGES, size), rng.choice(_WIDTHS, size))
        units[::breadth] = combined
        neighbours = encoding.allowed(units, centres)
        values = own_values(functions, neighbours.reshape(count, breadth, -1))

        gains = heights[:, None] - values
        combined = _combined_steps(encoding.filled(points), units.reshape(count, breadth, -1), gains)
        best = values.argmin(axis=1)
        better = values[each, best] < heights
        points[better] = neighbours[each * breadth + best][better]
        heights = np.minimum(heights, values[each, best])
    return points


def own_values(functions: Functions, points: Array) -> Array:
    """From points by function and place, each function's values at its own points."""
    count, breadth, _ = points.shape
    together = max(min(_POINTS_AT_ONCE // breadth, 50), 1)
    values = np.empty((count, breadth))
    for first in range(0, count, together):
        some = slice(first, first + together)
        table = functions(np.concatenate(points[some]), some)
        values[some] = np.einsum("iji->ij", table.reshape(-1, breadth, table.shape[1]))
    return values


def _combined_steps(starts: Array, steps: Array, gains: Array) -> Array:
    """Each start with all of its improving steps at once, which among many parameters saves many rounds."""
    credit = (steps != starts[:, None]) * gains[:, :, None]
    chosen = np.take_along_axis(steps, credit.argmax(axis=1)[:, None], axis=1)[:, 0]
    return np.where(credit.max(axis=1) > 0, chosen, starts)
