"""Proposes where the front would gain most, by random hypervolume scalarisation (Golovin and Zhang, 2020).

Seen from a corner behind the front, a point with m costs reaches, in the direction λ, as far as

    reach = min_i (corner_i - cost_i) / λ_i.

A front's hypervolume is proportional to the mean, over all directions, of its longest reach to the power m.
So each proposal takes a direction, and a draw from each measure's model, and seeks the longest reach.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from slsrace.race.engine.front.goals import Goals, undominated
from slsrace.race.engine.front.measure_model import MeasureModel
from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.proposing.local_search import ALL, local_search
from slsrace.race.engine.surrogate.posterior_samples import PosteriorSamples

# With each cost from 0 to 1 along the front. It lies beyond 1, so that the front's ends are worth extending.
_CORNER = 1.3
# Of the directions that are tried, this share gains most and is kept.
_KEPT_SHARE = 0.5
# Draws are tamer than the posterior, more so towards the end, since the directions explore already.
_TEMPERATURES = (0.9, 0.4)
# A model is least sure at the ends of a range, where few optima lie, so a draw's score pays this for each.
_EDGE_COST = 0.16
# A share of the summed costs joins the reach, which alone is blind to all costs but one.
_TIE_BREAK = 0.02
# Breaking a limit by one standard deviation of its measure costs this much reach.
_PENALTY = 1000.0
# Finalists keep their limits by margins up to this many errors of one run, so that some surely keep them.
_WIDEST_MARGIN = 1.5
_DIRECTIONS_FOR_VOLUME = 400


class FrontProposer:
    """For one stage. `points` has a row for each run, as the models' `fitted` have."""

    def __init__(
        self, goals: Goals, models: Sequence[MeasureModel], points: Array, rng: np.random.Generator
    ) -> None:
        self._goals, self._models, self._points, self._rng = goals, models, points, rng
        self._encoding = models[0].process.encoding
        self.fitted = np.column_stack([model.fitted for model in models])
        self._deviations = np.maximum(self.fitted.std(axis=0), 1e-100)
        self._smallest = np.maximum(self.fitted.min(axis=0) / 10, 1e-100)
        self._logged = goals.is_geometric & (self.fitted.min(axis=0) > 0)
        broken, losses = self._broken(self.fitted, 0.0), self._losses(self.fitted)
        eligible = np.flatnonzero(broken <= broken.min())
        # The runs whose candidates are, by the forecasts, the front so far.
        self._front = eligible[undominated(losses[eligible])]
        self._ideal = losses[self._front].min(axis=0)
        self._spans = np.maximum(np.ptp(losses[self._front], axis=0), 0.1 * losses.std(axis=0) + 1e-100)

    def newcomers(self, count: int, progress: float) -> Array:
        """`progress` is the share of the budget that is spent."""
        tried = count if len(self._goals.costs) == 1 else round(count / _KEPT_SHARE)
        directions = self._directions(tried)
        temperatures = self._rng.uniform(0.6, 1.0, tried) * np.interp(progress, (0, 1), _TEMPERATURES)
        points, reaches = self._farthest(directions, temperatures, 0.0, thoroughness=2)
        present = self._reaches(self.fitted[self._front, None], directions).max(axis=0)
        gains = self._volumes(reaches) - self._volumes(present)
        return points[np.argsort(-gains, kind="stable")[:count]]

    def finalists(self, count: int, racing: Array) -> Array:
        """The models' optima that add the most hypervolume to the points that are `racing`."""
        has_one_cost = len(self._goals.costs) == 1
        tried = count if has_one_cost else 2 * count
        limits = zip(self._goals.limits, self._goals.limited, strict=True)
        errors = [self._models[column].error_near(limit.bound) for limit, column in limits]
        margins = _WIDEST_MARGIN * np.linspace(0, 1, tried + 1)[1:, None] ** 2 * np.array(errors)
        optima, _ = self._farthest(self._directions(tried), np.zeros(tried), margins, thoroughness=4)
        if has_one_cost:
            return optima
        points = np.vstack([racing, optima, self._points[self._front]])
        chosen = self._most_volume(self.forecasts(points), count, taken=len(racing))
        return points[chosen] if len(chosen) else optima[:count]

    def favourites(self, count: int) -> NDArray[np.intp]:
        """Up to `count` runs that succeeded, and whose candidates are forecast to be on the front."""
        runs = self._front[np.isfinite(self._models[0].scale.values[self._front])]
        return runs if len(runs) <= count else runs[self._most_volume(self.fitted[runs], count)]

    def forecasts(self, points: Array) -> Array:
        """By point and measure."""
        return np.column_stack([model.values_at(model.process.mean(points)) for model in self._models])

    def _most_volume(self, values: Array, count: int, taken: int = 0) -> NDArray[np.intp]:
        """Up to `count` rows, each of which adds the most to those before it, and to the first `taken`."""
        reaches = self._reaches(values[:, None], self._directions(_DIRECTIONS_FOR_VOLUME))
        volumes = self._volumes(reaches)
        covered = volumes[:taken].max(axis=0, initial=0.0)
        chosen: list[int] = []
        while len(chosen) < count and (gains := np.maximum(volumes - covered, 0).sum(axis=1)).any():
            chosen.append(int(gains.argmax()))
            covered = np.maximum(covered, volumes[chosen[-1]])
        return np.array(chosen, dtype=np.intp)

    def _farthest(
        self, directions: Array, temperatures: Array, margins: Array | float, thoroughness: int
    ) -> tuple[Array, Array]:
        """For each direction and its own draw from the models, the point of longest reach, and that reach."""
        rng, encoding, process = self._rng, self._encoding, self._models[0].process
        draws = [PosteriorSamples(model.process, rng, temperatures) for model in self._models]
        all_margins = np.broadcast_to(margins, (len(directions), len(self._goals.limits)))

        def shortfalls(points: Array, some: slice) -> Array:
            at_ends = np.nansum((2 * points[:, encoding.levels == 0] - 1) ** 16, axis=1)
            doubts = _EDGE_COST * at_ends[:, None] * (temperatures[some] > 0)
            pairs = zip(self._models, draws, strict=True)
            values = [model.values_at(draw.at(points, some) + doubts) for model, draw in pairs]
            return -self._reaches(np.stack(values, axis=-1), directions[some], all_margins[some])

        seen = self._points[np.r_[rng.choice(self._front, 60), rng.integers(len(self._points), size=60)]]
        neighbours = encoding.step(np.tile(seen, (2, 1)), rng, np.full(240, 2.0), np.full(240, 0.15))
        pool = np.vstack([seen, neighbours, encoding.sample(rng, 150)])
        points = local_search(process, shortfalls, pool, rng, thoroughness * process.settings.search_rounds)
        return points, -shortfalls(points, ALL).diagonal()

    def _directions(self, count: int) -> Array:
        """Uniform on the positive part of the sphere. For two costs, they are also evenly spread."""
        if len(self._goals.costs) == 2:
            angles = np.pi / 2 * (self._rng.permutation(count) + self._rng.uniform(0.01, 0.99, count)) / count
            return np.column_stack([np.cos(angles), np.sin(angles)])
        normal = np.abs(self._rng.standard_normal((count, len(self._goals.costs)))) + 1e-6
        directions: Array = normal / np.linalg.norm(normal, axis=1, keepdims=True)
        return directions

    def _reaches(self, values: Array, directions: Array, margins: Array | float = 0.0) -> Array:
        """By point and direction, from values by point, direction and measure."""
        room = _CORNER - (self._losses(values) - self._ideal) / self._spans
        reaches: Array = (room / directions).min(axis=-1) + _TIE_BREAK * room.sum(axis=-1)
        return reaches - _PENALTY * self._broken(values, margins)

    def _volumes(self, reaches: Array) -> Array:
        volumes: Array = np.sign(reaches) * np.abs(reaches) ** len(self._goals.costs)
        return volumes

    def _losses(self, values: Array) -> Array:
        """On one scale for the whole stage, which `Goals.losses` does not promise."""
        if self._logged.any():
            values = np.where(self._logged, np.log(np.maximum(values, self._smallest)), values)
        losses: Array = (values * self._goals.signs)[..., : len(self._goals.costs)]
        return losses

    def _broken(self, values: Array, margins: Array | float) -> Array:
        excesses = np.maximum(self._goals.excesses(values) + margins, 0)
        broken: Array = (excesses / self._deviations[self._goals.limited]).sum(axis=-1)
        return broken
