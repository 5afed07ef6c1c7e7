"""The model's posterior, against the textbook formulas in double precision."""

import random

import numpy as np
import pytest

from slsrace.race.engine import Engine, Outcome, Rules
from slsrace.race.engine.history.results_view import ResultsView
from slsrace.race.engine.proposing.acquisition import PosteriorDeviation
from slsrace.race.engine.surrogate.encoding import Encoding
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess
from slsrace.race.engine.surrogate.hyperparameters import Hyperparameters
from slsrace.race.engine.surrogate.posterior_samples import PosteriorSamples, posterior_mean
from slsrace.race.engine.surrogate.training_data import TrainingData
from slsrace.spaces import Categorical, Real, Space

SPACE = Space(
    Categorical("method", ["a", "b", "c"], default="a"),
    Real("x", 0, 1, default=0.3),
    Real("y", 0, 1, when="method == 'b'"),
)


@pytest.fixture(params=[1, 2, 3])
def model(request):
    engine, luck = Engine(SPACE, 20, Rules(seed=request.param)), random.Random(request.param)
    while not engine.finished(80):
        for run in engine.plan(80).runs:
            config = engine.candidates[run.candidate].config
            engine.tell(run.number, Outcome(abs(config["x"] - config.get("y", 0.7)) + luck.gauss(0, 0.1)))
    encoding = Encoding(SPACE)
    points = encoding.points(candidate.config for candidate in engine.candidates.values())
    data = TrainingData(ResultsView(engine._history, 80), points, 1000, np.random.default_rng(0))
    return GaussianProcess(encoding, data, Hyperparameters(encoding).roughened(request.param / 3))


def prior_covariance(model, left, right):
    encoding, hyperparameters = model.encoding, model.hyperparameters
    here, there = (hyperparameters.stretch(encoding.positions(each)).astype(float) for each in (left, right))
    distances = np.linalg.norm(here[:, None] - there, axis=2)
    curves = encoding.curves(left) * hyperparameters.curves[encoding.curve_owners] @ encoding.curves(right).T
    trend = (
        np.outer(encoding.default_distance(left), encoding.default_distance(right))
        * model.default_distance_unit**2
    )
    return hyperparameters.joint * (1 + distances) * np.exp(-distances) + curves + trend


def test_predictions_are_the_posterior_mean(model):
    points = model.encoding.sample(np.random.default_rng(1), 30)
    expected = prior_covariance(model, points, model.data.points) @ model.weights
    assert posterior_mean(model, points) == pytest.approx(expected, abs=0.005)


def test_doubt_is_the_posterior_deviation_of_the_difference_from_the_best(model):
    points = np.vstack([model.best_points(1), model.encoding.sample(np.random.default_rng(1), 30)])
    crossed = prior_covariance(model, points, model.data.points)
    explained = crossed @ np.linalg.solve(model.factor @ model.factor.T, crossed.T)
    posterior = prior_covariance(model, points, points) - explained
    variances = posterior.diagonal() + posterior[0, 0] - 2 * posterior[0]
    assert PosteriorDeviation(model).at(model.embed(points)) ** 2 == pytest.approx(variances, abs=0.005)


def test_caution_is_a_cost_for_leaving_the_declared_defaults(model):
    points = model.encoding.points([SPACE.default(), {"method": "c", "x": 0.3}, {"method": "a", "x": 0.55}])
    cautious = PosteriorSamples(model, np.random.default_rng(0), np.zeros(1), default_penalty=0.4).at(points)[
        :, 0
    ]
    assert cautious - posterior_mean(model, points) == pytest.approx([0, 0.4, 0.1], abs=1e-4)
