"""Races whose model knows where each run took place: on which kind of instance, or in an earlier race."""

import random

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from slsrace.race.engine import EarlierRace, Settings
from slsrace.race.engine.history.results_view import ResultsView
from slsrace.race.engine.surrogate.contexts import Contexts
from slsrace.race.engine.surrogate.encoding import Encoding
from slsrace.race.engine.surrogate.features import FeatureMap
from slsrace.race.engine.surrogate.fitting import derivatives
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess
from slsrace.race.engine.surrogate.hyperparameters import Hyperparameters
from slsrace.race.engine.surrogate.training_data import TrainingData
from slsrace.spaces import Categorical, Real, Space

NAMES = "abcdefgh"
SPACE = Space(*(Real(name, 0, 1) for name in NAMES))
FEATURES = np.random.default_rng(0).standard_normal((60, 3))


def distance(config, best):
    return sum(abs(config[name] - best) for name in NAMES if name in config)


def aiming_at(best):
    def target(config, instance, seed):
        return instance + distance(config, best) + random.Random(f"{config} {seed}").gauss(0, 0.3)

    return target


def as_earlier(finished):
    runs = [(run.candidate - 1, run.block, finished.outcomes[run.number].cost) for run in finished.runs]
    return EarlierRace(finished.configs, runs)


@pytest.fixture(scope="module")
def earlier(race):
    return {best: as_earlier(race(SPACE, aiming_at(best), seed=9).run(400)) for best in (0.2, 0.8)}


def test_an_earlier_race_halves_the_regret_of_a_short_one(race, earlier):
    def regret(start):
        races = [race(SPACE, aiming_at(0.2), seed=seed, earlier=start).run(60) for seed in range(3)]
        return np.mean([distance(each.winner, 0.2) for each in races])

    assert regret([earlier[0.2]]) < regret([]) / 2


def test_the_race_finds_which_earlier_one_misleads(race, earlier):
    finished = race(SPACE, aiming_at(0.2), earlier=[earlier[0.8], earlier[0.2]]).run(200)
    misleading, helpful = finished.stages[-1].memory["agreements"]
    assert misleading < 0.5 < helpful
    assert distance(finished.winner, 0.2) < 0.8


def test_earlier_runs_are_no_evidence(race, earlier):
    finished = race(SPACE, aiming_at(0.2), earlier=[earlier[0.2]]).run(60)
    assert sum(each.runs for each in finished.engine.standings()) == len(finished.runs) == 60


def test_an_option_that_the_earlier_race_lacked_is_tuned_and_can_win(race):
    def space(methods):
        own = [
            Real(f"{method}{place}", 0, 1, when=f"method == '{method}'")
            for method in methods
            for place in (1, 2)
        ]
        return Space(Categorical("method", methods), *SPACE.parameters[:5], *own)

    def target(config, instance, seed):
        method = config["method"]
        own = abs(config[f"{method}1"] - 0.15) + abs(config[f"{method}2"] - 0.85)
        return aiming_at(0.2)(config, instance, seed) + 3 * own - 0.8 * (method == "z")

    start = [as_earlier(race(space(["w", "x", "y"]), target).run(500))]
    races = [
        race(space(["w", "x", "y", "z"]), target, seed=seed, earlier=start).run(150) for seed in range(4)
    ]
    assert [each.winner["method"] for each in races].count("z") >= 3


def by_class(config, instance, seed):
    best = 0.2 if FEATURES[instance, 1] < 0 else 0.8
    return 3 * abs(config["a"] - best) + random.Random(f"{config} {seed}").gauss(0, 0.2)


def test_each_class_of_instances_gets_its_member(race):
    space = Space(*SPACE.parameters[:2])
    finished = race(space, by_class, instances=60, features=FEATURES, portfolio=3).run(400)
    memory = finished.stages[-1].memory
    chosen = np.array(memory["members"])[np.argmin(memory["member_scores"], axis=1)]
    values = np.array([finished.engine.candidates[each].config["a"] for each in chosen])
    assert np.mean(np.abs(values - np.where(FEATURES[:, 1] < 0, 0.2, 0.8)) < 0.1) > 0.9


def test_without_classes_there_are_no_members(race):
    finished = race(SPACE, aiming_at(0.2), instances=60, features=FEATURES, portfolio=3).run(400)
    assert "members" not in finished.stages[-1].memory


def test_a_resumed_race_makes_the_same_runs(race, earlier):
    options = {"instances": 60, "features": FEATURES, "portfolio": 2, "earlier": [earlier[0.2]]}
    whole = race(SPACE, by_class, **options).run(150)
    resumed = race(SPACE, by_class, **options).run(150, until=70).reopen().run(150)
    assert (resumed.runs, resumed.configs) == (whole.runs, whole.configs)


def test_derivatives_match_finite_differences_of_the_likelihood(race, earlier):
    finished = race(SPACE, by_class, instances=60, features=FEATURES, earlier=[earlier[0.2]]).run(60)
    history, encoding = finished.engine._history, Encoding(SPACE)
    points, known = encoding.points(finished.configs), [encoding.points(earlier[0.2].configs)]
    data = TrainingData(ResultsView(history, 60), points, 120, np.random.default_rng(0), known)
    start = Hyperparameters(FeatureMap(encoding, Settings(rescorings=0, discount=0), Contexts.prior(history)))

    def likelihood(vector):
        model = GaussianProcess(data, Hyperparameters(start.feature_map, vector))
        inverse, scores = model.inverse().astype(float), data.normal_scores()
        return 0.5 * (np.linalg.slogdet(inverse)[1] - scores @ inverse @ scores)

    steps = 0.02 * np.eye(len(start.vector))
    with threadpool_limits(1):  # threads slow such small matrices down
        expected = [
            (likelihood(start.vector + step) - likelihood(start.vector - step)) / 0.04 for step in steps
        ]
    model = GaussianProcess(data, start)
    assert derivatives(model, model.inverse()).gradient == pytest.approx(expected, abs=0.1, rel=0.03)
