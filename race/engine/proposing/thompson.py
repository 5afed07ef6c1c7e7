"""The model's proposals: newcomers by Thompson sampling, and the optima that challenge the leader."""

from __future__ import annotations

import numpy as np

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.proposing.local_search import local_search, starting_pool
from slsrace.race.engine.proposing.pins import Pins
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess
from slsrace.race.engine.surrogate.posterior_samples import PosteriorSamples

# Few optima are wanted, so their local search can take this many times the rounds.
_THOROUGHNESS = 4


def thompson_points(model: GaussianProcess, rng: np.random.Generator, count: int, progress: float) -> Array:
    """Each point minimises an acquisition function of its own, most with one parameter pinned:

        a(x) = f(x) + edge_cost · Σ_j u_j¹⁶,

    where f is a draw from the posterior, and u_j in [-1, 1] is the place of x in the range of parameter j.
    `progress` is the share of the budget that is spent. Later draws are smoother and cooler, and fewer
    are pinned.
    """
    settings = model.settings
    if roughness := float(np.interp(progress, (0, 1), settings.roughness)):
        model = GaussianProcess(model.data, model.hyperparameters.roughened(roughness))
    held = rng.random(count) < np.interp(progress, (0, 1), settings.pinned_share)
    temperatures = rng.uniform(0.6, 1.0, count) * np.interp(progress, (0, 1), settings.temperature)
    temperatures[held] *= settings.pinned_temperature
    samples = PosteriorSamples(model, rng, temperatures)
    pins = Pins(model, held, rng)
    is_range = model.encoding.levels == 0

    def acquisition(points: Array) -> Array:
        rows, columns = np.nonzero(~np.isnan(points) & is_range)
        edges = np.bincount(rows, np.abs(2 * points[rows, columns] - 1) ** 16, len(points))
        values: Array = samples.at(points) + settings.edge_cost * edges[:, None] + pins.penalties(points)
        return values

    pool = starting_pool(model, rng)
    pool = np.vstack([pool, pins.starting_points(pool, rng)])
    return local_search(model, acquisition, pool, rng, settings.search_rounds)


def posterior_optima(model: GaussianProcess, rng: np.random.Generator, count: int) -> Array:
    """The minimum of the posterior mean, and then those of ever bolder draws, without their idle changes."""
    settings = model.settings
    samples = PosteriorSamples(model, rng, np.linspace(0, settings.finalist_temperature, count))
    points = local_search(
        model, samples.at, starting_pool(model, rng), rng, _THOROUGHNESS * settings.search_rounds
    )
    default, best = model.mean(np.array([model.encoding.default, points[0]]))
    tolerance = settings.lean_share * max(default - best, 0.0)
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
