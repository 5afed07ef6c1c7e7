"""The model's proposals: promising points by Thompson sampling, and the optima that challenge the leader."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.proposing.local_search import (
    ALL,
    Functions,
    descend,
    local_search,
    own_values,
    starting_pool,
)
from slsrace.race.engine.proposing.pins import Pins
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess
from slsrace.race.engine.surrogate.posterior_samples import PosteriorSamples

# Few optima are wanted, so their local search can take this many times the rounds.
_THOROUGHNESS = 6


def roughened(model: GaussianProcess, progress: float) -> GaussianProcess:
    """The model that proposes, once this share of the budget is spent."""
    roughness = float(np.interp(progress, (0, 1), model.settings.roughness))
    return model.refitted(model.hyperparameters.roughened(roughness))


def thompson_points(
    model: GaussianProcess,
    rng: np.random.Generator,
    count: int,
    progress: float,
    frames: Callable[[Functions], Array] | None = None,
    is_edited: NDArray[np.bool_] | bool = False,
) -> Array:
    """Each point minimises an acquisition function of its own, most with one parameter pinned:

        a(x) = f(x) + edge_cost · Σ_j u_j¹⁶,

    where f is a draw from the posterior, and u_j in [-1, 1] is the place of x in the range of parameter j.
    `progress` is the share of the budget that is spent. Later draws are cooler, and fewer are pinned.

    In a space of components, `frames` chooses a start for each draw, and only its settings are searched.
    One that `is_edited` explores already, as a pinned one does.
    """
    settings = model.settings
    held = rng.random(count) < np.interp(progress, (0, 1), settings.pinned_share)
    temperatures = rng.uniform(0.6, 1.0, count) * np.interp(progress, (0, 1), settings.temperature)
    temperatures[held | is_edited] *= settings.pinned_temperature
    samples = PosteriorSamples(model, rng, temperatures)
    if frames:
        starts = frames(samples.at)
        held &= np.logical_not(is_edited) & model.encoding.movable(starts).any(axis=1)
    else:
        elites = model.best_points(int(settings.pinned_elites * len(model.data)) + 1)
        starts = elites[rng.integers(len(elites), size=count)]
    pins = Pins(model, held, starts, rng)
    is_range = model.encoding.levels == 0

    def acquisition(points: Array, draws: slice) -> Array:
        edges = np.nansum(np.abs(2 * points[:, is_range] - 1) ** 16, axis=1, keepdims=True)
        values: Array = samples.at(points, draws) + settings.edge_cost * edges + pins.penalties(points, draws)
        return values

    if frames:
        starts = np.where(held[:, None], pins.starts, starts)
    else:
        # Few points have a pinned value by chance, so each draw also tries some that are given it.
        pool = np.vstack([starting_pool(model, rng), pins.starts])
        options = pins.imposed(pool[rng.integers(len(pool), size=(count, settings.search_neighbours))])
        options[:, 0] = pool[acquisition(pool, ALL).argmin(axis=0)]
        starts = options[np.arange(count), own_values(acquisition, options).argmin(axis=1)]
    return descend(model, acquisition, starts, rng, settings.search_rounds)


def complexity_costs(model: GaussianProcess, points: Array) -> Array:
    """What each algorithm's components must earn, on the model's scale. It is 0 in a space without any."""
    settings, encoding = model.settings, model.encoding
    costs: Array = settings.component_cost * encoding.complexity(points)
    costs += settings.idle_cost * encoding.idle_parts(points)
    costs *= np.sqrt(model.run_noise)
    return costs


def posterior_optima(
    model: GaussianProcess, rng: np.random.Generator, count: int, pool: Array | None = None
) -> Array:
    """The minimum of the posterior mean, and then those of ever bolder draws, without their idle changes."""
    settings = model.settings
    samples = PosteriorSamples(model, rng, np.linspace(0, settings.finalist_temperature, count))

    def values(points: Array, draws: slice) -> Array:
        return samples.at(points, draws) + complexity_costs(model, points)[:, None]

    pool = starting_pool(model, rng) if pool is None else pool
    points = local_search(model, values, pool, rng, _THOROUGHNESS * settings.search_rounds)
    default, best = model.mean(np.array([model.encoding.default, points[0]]))
    tolerance = settings.lean_share * max(default - best, 0.0)
    if model.encoding.grammar:
        tolerance = settings.setting_cost * np.sqrt(model.run_noise)
    return np.array([revert_to_defaults(model, point, tolerance) for point in points])


def revert_to_defaults(model: GaussianProcess, point: Array, tolerance: float) -> Array:
    """The point without those changes from the declared defaults that earn less than `tolerance` each.

    Changes are undone in the order of what each earns alone.
    A second pass finds those that the first blocked.
    """
    encoding = model.encoding
    for _ in range(2):
        units = encoding.filled(point)
        changed = encoding.changed(point)
        if not changed.any():
            break
        singles = np.eye(len(point), dtype=bool)[changed]
        singly_undone = encoding.allowed(np.where(singles, encoding.resting, units), point)
        order = np.argsort(model.mean(singly_undone), kind="stable")
        prefixes = np.logical_or.accumulate(singles[order])
        undone = encoding.allowed(np.where(prefixes, encoding.resting, units), point)
        options = np.vstack([point, undone])
        point = options[np.argmin(model.mean(options) + tolerance * encoding.changed(options).sum(axis=1))]
    return point
