"""A user's sampler works as Optuna documents it, in one study that lives as long as the race."""

import math
import random
from collections import Counter

import optuna
import pytest
from optuna import samplers

from slsrace.race.engine import Engine, Rules
from slsrace.spaces import Integer, Ordinal, Real, Space

pytestmark = pytest.mark.filterwarnings(
    "ignore::optuna.exceptions.ExperimentalWarning", "ignore::FutureWarning"
)

PLANE = Space(Real("x", 0, 1), Real("y", 0, 1))


def distance(config):
    return math.dist([config["x"], config["y"]], [0.1, 0.8])


def bowl(config, instance, seed):
    return distance(config) + random.Random(f"{sorted(config.items())} {seed}").gauss(0, 0.03)


class Climber(samplers.RandomSampler):
    """Steps from the best trial that `after_trial` has shown it, and keeps that state outside the study."""

    best = (math.inf, {"x": 0.5, "y": 0.5})

    def sample_independent(self, study, trial, name, distribution):
        step = super().sample_independent(study, trial, name, distribution) - 0.5
        return min(max(self.best[1][name] + step / 3, 0.0), 1.0)

    def after_trial(self, study, trial, state, values):
        if values[0] < self.best[0]:
            self.best = (values[0], trial.params)


@pytest.mark.parametrize(
    "make",
    [
        samplers.RandomSampler,
        samplers.TPESampler,
        lambda: samplers.QMCSampler(seed=1),
        lambda: samplers.NSGAIISampler(population_size=10),
        Climber,
    ],
    ids=["random", "tpe", "qmc", "nsga", "stateful"],
)
def test_any_sampler_proposes_and_resumes(race, make):
    sampler = make()
    straight = race(PLANE, bowl, sampler=sampler).run(100)
    origins = Counter(candidate.origin for candidate in straight.engine.candidates.values())
    assert set(origins) == {"default", "sampler"}
    assert origins["sampler"] > 30
    assert distance(straight.winner) < 0.25
    broken = race(PLANE, bowl, sampler=sampler).run(100, until=45).reopen().run(100)
    assert (broken.configs, broken.runs) == (straight.configs, straight.runs)


def test_a_sampler_learns_from_after_trial(race):
    # Without being told, it could not stray more than a sixth from the centre.
    assert distance(race(PLANE, bowl, sampler=Climber()).run(200).winner) < 0.1


def test_one_study_hears_of_each_trial_once_and_of_better_ones_as_lower(race):
    studies, told = set(), {}

    class Spy(samplers.RandomSampler):
        def after_trial(self, study, trial, state, values):
            studies.add(study._storage)
            assert told.setdefault(trial.number, (values[0], trial.params))[1] is trial.params

    done = race(PLANE, bowl, sampler=Spy()).run(150)
    assert len(studies) == 1
    assert len(told) == len(done.configs)
    ranked = [distance(params) for _, params in sorted(told.values(), key=lambda pair: pair[0])]
    assert max(ranked[:10]) < min(ranked[-10:])


@pytest.mark.parametrize("default", [0.1, 0.9])
def test_the_winner_keeps_the_samplers_constraints(race, default):
    sampler = samplers.TPESampler(constraints_func=lambda trial: [0.6 - trial.params["x"]])
    space = Space(Real("x", 0, 1, default=default), Real("y", 0, 1, default=0.8))
    assert 0.6 <= race(space, bowl, sampler=sampler).run(120).winner["x"] <= 0.9


def test_a_grid_is_kept_to_and_its_best_point_wins(race):
    values = [0.0, 0.25, 0.5, 0.75, 1.0]
    done = race(PLANE, bowl, sampler=samplers.GridSampler({"x": values[::2], "y": values})).run(150)
    assert {tuple(config.values()) for config in done.configs} == {
        (x, y) for x in values[::2] for y in values
    }
    assert done.winner == {"x": 0.0, "y": 0.75}
    assert len(done.blocks(done.winner)) > 20


def test_fixed_parameters_stay_fixed_though_proposals_repeat(race):
    space = Space(Integer("x", 0, 4, default=4), Ordinal("y", [0, 1, 2, 3]))
    sampler = samplers.PartialFixedSampler({"x": 4}, samplers.RandomSampler())
    done = race(space, bowl, sampler=sampler).run(100)
    assert {config["x"] for config in done.configs} == {4}
    assert len(done.runs) == 100


def test_a_sampler_is_told_that_forbidden_proposals_were_pruned(race):
    states = []

    class Spy(samplers.RandomSampler):
        def after_trial(self, study, trial, state, values):
            states.append((trial.params["x"] > 0.7, state))

    done = race(Space(*PLANE.parameters, forbidden=["x > 0.7"]), bowl, sampler=Spy()).run(60)
    assert max(config["x"] for config in done.configs) <= 0.7
    assert set(states) == {(True, optuna.trial.TrialState.PRUNED), (False, optuna.trial.TrialState.COMPLETE)}


def test_what_is_not_a_sampler_is_refused():
    with pytest.raises(ValueError, match=r"sampler must be an Optuna sampler, .* not 'tpe'"):
        Engine(PLANE, 5, Rules(seed=1), sampler="tpe")
