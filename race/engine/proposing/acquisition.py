"""The functions that newcomers minimise: draws from the model, bent towards what it may have missed."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.surrogate.encoding import Features
from slsrace.race.engine.surrogate.gaussian_process import Embedding, GaussianProcess
from slsrace.race.engine.surrogate.posterior_samples import PosteriorSamples

# A draw is least sure at the ends of a range, and would spend too many runs there. They cost this much more.
_EDGE_COST = 0.12
_SLOPE_SPREADS = (0.1, 0.35)  # at a daring of 0 and of 1


class Acquisition(PosteriorSamples):
    """Draws for choosing newcomers, with a `daring` from 0 to 1.

    A smooth fit to runs in one broad valley is too sure that it has missed no narrow one. So daring draws
    come from a rougher model, and favour the points whose lead over the best is most in doubt.

    Each draw also leans its own random way. Otherwise a parameter that seems not to matter would stay where
    it is, and never be found out.
    """

    def __init__(
        self,
        model: GaussianProcess,
        rng: np.random.Generator,
        temperatures: Array,
        exploration: float,
        default_penalty: float,
    ) -> None:
        rough = GaussianProcess(model.encoding, model.data, model.hyperparameters.roughened(exploration))
        super().__init__(rough, rng, temperatures, default_penalty)
        self._exploration, self._deviation = exploration, PosteriorDeviation(rough)
        spreads = np.interp(exploration, (0, 1), _SLOPE_SPREADS) * temperatures
        self._slopes = rng.normal(0, spreads, (len(model.encoding.ranges), len(spreads))).astype(np.float32)

    def at(self, points: Array) -> Array:
        seen, offsets = self._model.embed(points), self._model.encoding.offsets(points)
        edges = np.square(np.square(np.square(np.square(offsets)))).sum(axis=1)
        costs = _EDGE_COST * edges - self._exploration * self._deviation.at(seen)
        values: Array = self._values(seen) + offsets @ self._slopes + costs[:, None]
        return values


class PosteriorDeviation:
    """The posterior standard deviation of a point's difference from the best row of the data."""

    def __init__(self, model: GaussianProcess) -> None:
        self._model, self._best = model, int(model.fitted.argmin())
        self._whitening = lapack.strtri(model.factor.astype(np.float32, order="F"), lower=True)[0].T
        self._weighted = np.hstack(
            [model.curves * model.curve_variances, model.default_distance[:, None]], dtype=np.float32
        ).T

    def at(self, seen: Embedding) -> Features:
        model, best, joint = self._model, self._best, np.float32(self._model.hyperparameters.joint)
        prior = (
            2 * joint * (1 - seen.joint[:, best])
            + (seen.default_distance - model.default_distance[best]) ** 2
        )
        prior += (seen.curves - model.curves[best]) ** 2 @ model.curve_variances
        linear = np.hstack([seen.curves, seen.default_distance[:, None]], dtype=np.float32) @ self._weighted
        explained = (linear + joint * seen.joint - model.signal[best]) @ self._whitening
        result: Features = np.sqrt(np.maximum(prior - np.einsum("ij,ij->i", explained, explained), 0))
        return result
