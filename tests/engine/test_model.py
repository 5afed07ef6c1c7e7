"""The model, against the textbook's formulas in double precision."""

import itertools
import random
from types import SimpleNamespace

import numpy as np
import pytest

from slsrace.race.engine import Engine, Outcome, Rules, Settings
from slsrace.race.engine.history.results_view import ResultsView
from slsrace.race.engine.proposing.selection import most_informative
from slsrace.race.engine.proposing.thompson import revert_to_defaults
from slsrace.race.engine.surrogate.encoding import Encoding
from slsrace.race.engine.surrogate.features import FeatureMap, dense
from slsrace.race.engine.surrogate.fitting import derivatives
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess
from slsrace.race.engine.surrogate.hyperparameters import Hyperparameters
from slsrace.race.engine.surrogate.posterior_samples import PosteriorSamples
from slsrace.race.engine.surrogate.training_data import TrainingData
from slsrace.spaces import Categorical, Real, Space

SMALL = Space(
    Categorical("method", ["a", "b", "c"], default="a"),
    Real("x", 0, 1, default=0.3),
    Real("y", 0, 1, when="method == 'b'"),
)
# Three of its parameters are active at once, so its features are sparse.
TREE = Space(
    Categorical("method", range(24), default=0),
    Real("x", 0, 1, default=0.3),
    *(Real(f"y{place}", 0, 1, when=f"method == {place}") for place in range(24)),
)


@pytest.fixture(scope="module", params=[SMALL, TREE], ids=["dense", "sparse"])
def model(request):
    space, luck = request.param, random.Random(1)
    engine = Engine(space, 20, Rules(seed=1))
    while not engine.finished(80):
        for run in engine.plan(80).runs:
            config = engine.candidates[run.candidate].config
            engine.tell(run.number, Outcome(abs(config["x"] - config.get("y", 0.7)) + luck.gauss(0, 0.1)))
    encoding = Encoding(space)
    points = encoding.points(candidate.config for candidate in engine.candidates.values())
    data = TrainingData(ResultsView(engine._history, 80), points, 1000, np.random.default_rng(0))
    return GaussianProcess(data, Hyperparameters(FeatureMap(encoding, Settings(rescorings=0, discount=0))))


def correlation(model, hyperparameters, left, right):
    here, there = (dense(hyperparameters.feature_map(each).positions).astype(float) for each in (left, right))
    gaps = here[:, None] - there
    squares = ((gaps * hyperparameters.widths) ** 2).sum(axis=2)
    distances = np.sqrt(squares + ((gaps @ hyperparameters.directions) ** 2).sum(axis=2))
    return (1 + distances) * np.exp(-distances)


def prior_covariance(model, hyperparameters, left, right):
    here, there = hyperparameters.feature_map(left), hyperparameters.feature_map(right)
    curves = dense(here.curves).astype(float) * hyperparameters.curve_variances @ dense(there.curves).T
    return hyperparameters.signal * correlation(model, hyperparameters, left, right) + curves


def score_covariance(model, hyperparameters):
    data = model.data
    alike = correlation(model, hyperparameters, data.points, data.points)
    blocks = (data.groups[:, None] == data.groups) * (4 + hyperparameters.interaction * alike / data.repeats)
    own = (data.candidates[:, None] == data.candidates) * hyperparameters.candidate
    noise = np.diag(hyperparameters.noise / data.repeats + 1e-3)
    return prior_covariance(model, hyperparameters, data.points, data.points) + blocks + own + noise


def test_predictions_are_the_posterior_mean(model):
    points = model.encoding.sample(np.random.default_rng(1), 30)
    weights = np.linalg.solve(score_covariance(model, model.hyperparameters), model.data.normal_scores())
    expected = prior_covariance(model, model.hyperparameters, points, model.data.points) @ weights
    assert model.mean(points) == pytest.approx(expected, abs=0.005)
    frozen = PosteriorSamples(model, np.random.default_rng(0), np.zeros(1))
    assert frozen.at(points)[:, 0] == pytest.approx(expected, abs=0.005)


def test_draws_have_the_posterior_deviation(model):
    rng = np.random.default_rng(1)
    points = model.encoding.sample(rng, 20)
    posterior = posterior_covariance(model, points)
    draws = np.hstack([PosteriorSamples(model, rng, np.ones(100)).at(points) for _ in range(20)])
    assert draws.std(axis=1) == pytest.approx(np.sqrt(posterior.diagonal()), rel=0.1)


def posterior_covariance(model, points):
    hyperparameters = model.hyperparameters
    crossed = prior_covariance(model, hyperparameters, points, model.data.points)
    explained = crossed @ np.linalg.solve(score_covariance(model, hyperparameters), crossed.T)
    return prior_covariance(model, hyperparameters, points, points) - explained


def test_covariances_are_those_of_the_posterior_and_of_a_new_block(model):
    hyperparameters, points = model.hyperparameters, model.encoding.sample(np.random.default_rng(1), 20)
    posterior, of_block = model.covariances(points)
    assert posterior == pytest.approx(posterior_covariance(model, points), abs=0.005)
    shared = 4 + hyperparameters.interaction * correlation(model, hyperparameters, points, points)
    own = (hyperparameters.noise + hyperparameters.candidate) * np.eye(20)
    assert of_block == pytest.approx(shared + own, abs=0.005)


def select(means, covariance, block_covariance, sizes):
    """By block, the places of the points that are chosen from these."""
    model = SimpleNamespace(
        covariances=lambda points: (np.array(covariance, float), 4 + np.array(block_covariance, float)),
        mean=lambda points: np.array(means, float),
        run_noise=1.0,
        settings=Settings(),
    )
    return [block.tolist() for block in most_informative(model, np.arange(len(means)), sizes)]


def test_a_block_gets_the_favourite_a_control_and_then_the_rivals_in_doubt():
    favourite, hopeless, known, in_doubt, unlike = range(5)
    means, covariance = [0, 30, 0.2, 0.5, 40], np.diag([0.01, 0.5, 0.001, 0.2, 0.01])
    alike = np.eye(5) + np.pad(np.full((4, 4), 0.1), (0, 1))
    assert select(means, covariance, alike, [5]) == [[favourite, unlike, in_doubt, known, hopeless]]


def test_each_block_gets_every_branch_where_instances_favour_different_ones():
    branches = np.repeat([0, 1, 2], 4)
    alike = (branches[:, None] == branches).astype(float)
    blocks = select(0.1 * branches, 0.2 * alike, alike + 0.1 * np.eye(12), [3, 3, 3])
    assert [sorted(branches[block]) for block in blocks] == [[0, 1, 2]] * 3
    assert len({place for block in blocks for place in block}) == 9


def test_derivatives_match_finite_differences(model):
    start, scores = model.hyperparameters, model.data.normal_scores()
    weights = np.linalg.solve(score_covariance(model, start), scores)

    def likelihood_and_product(vector):
        covariance = score_covariance(model, Hyperparameters(start.feature_map, vector))
        fit = scores @ np.linalg.solve(covariance, scores)
        return np.r_[-0.5 * (fit + np.linalg.slogdet(covariance)[1]), covariance @ weights]

    steps = 0.01 * np.eye(len(start.vector))
    changes = [
        likelihood_and_product(start.vector + s) - likelihood_and_product(start.vector - s) for s in steps
    ]
    expected = np.array(changes).T / 0.02
    found = derivatives(model, model.inverse())
    assert found.gradient == pytest.approx(expected[0], abs=0.01, rel=0.01)
    assert found.effects == pytest.approx(expected[1:], abs=0.01, rel=0.01)


@pytest.mark.parametrize("seed", range(5))
def test_a_lean_point_is_the_best_of_all_ways_to_undo_changes(seed):
    rng = np.random.default_rng(seed)
    encoding = Encoding(Space(*(Real(f"p{place}", 0, 1, default=0.25) for place in range(6))))
    point, slopes, tolerance = rng.random(6), rng.normal(size=6), 0.1
    undone = np.array(list(itertools.product([False, True], repeat=6)))
    ways = np.where(undone, 0.25, point)
    best = ways[np.argmin(ways @ slopes + tolerance * (~undone).sum(axis=1))]
    linear = SimpleNamespace(encoding=encoding, mean=lambda points: points @ slopes)
    assert revert_to_defaults(linear, point, tolerance) == pytest.approx(best)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"newcomers_per_rank_block": 1},
            "newcomers_per_rank_block must be a whole number of at least 2, not 1",
        ),
        (
            {"newcomers_per_rank_block": 2.5},
            "newcomers_per_rank_block must be a whole number of at least 2, not 2.5",
        ),
        ({"warp": float("nan")}, "warp must be a number from 0 to 1, not nan"),
        ({"temperature": 1.0}, "temperature must be a pair of numbers of at least 0, not 1.0"),
        ({"edge_cost": "0.1"}, "edge_cost must be a number of at least 0, not '0.1'"),
    ],
)
def test_a_setting_outside_its_range_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        Settings(**change)
