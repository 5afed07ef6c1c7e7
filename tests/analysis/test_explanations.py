"""Importance and ablation, on targets whose true effects are known."""

import itertools
import json
import math
import random
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from slsrace.race import load_config, tune
from slsrace.race.analysis import ablate, compare, importance
from slsrace.race.analysis.ablation import stored_ablation
from slsrace.race.analysis.ablation_path import changes, differing, greedy_path, most_trials
from slsrace.race.store.snapshot import read_race
from slsrace.spaces import Boolean, Categorical, Integer, Real, Space

BRANCHING = Space(
    Categorical("method", ["a", "b"]),
    Real("only_b", 0, 1, when="method == 'b'"),
    Real("big", 1, 100, log=True),
    Integer("idle", 1, 50),
    Categorical("fixed", ["z"]),
)


def sampled(target, space, folder, count=150, **options):
    """A race whose first round runs each of many random candidates."""
    candidates = space.samples(count, 1)
    options |= {"runs": 5 * (count + 1), "method": "classic", "jobs": 1, "report": False}
    tune(target, space, range(1, 6), candidates=candidates, out=folder, **options)
    return folder


@pytest.mark.parametrize("maximise", [False, True])
def test_shares_and_curves_are_those_of_the_target(tmp_path, maximise):
    def target(config, instance, seed):
        loss = math.log10(config["big"]) / 2 + config.get("only_b", 0)
        loss += random.Random(f"{config}{seed}").gauss(0, 0.1)
        return 10**instance * math.exp(-loss if maximise else loss)

    found = importance(sampled(target, BRANCHING, tmp_path, maximise=maximise))
    effects = {effect.name: effect for effect in found.effects}
    # A uniform term has the variance 1/12, and `method` moves the mean by 0.5.
    variances = {"big": 1 / 12, "method": 1 / 16, "only_b": 1 / 24, "idle": 0}
    assert list(effects) == list(variances) and found.clear and found.relative and found.explained > 0.9
    for name, variance in variances.items():
        assert effects[name].share == approx(variance / sum(variances.values()), abs=0.05)
    assert effects["big"].losses == approx(np.log10(effects["big"].values) / 2, abs=0.06)
    assert effects["method"].losses == approx([0, 0.5], abs=0.06)


def test_noise_is_not_taken_for_an_effect(tmp_path):
    found = importance(sampled(lambda *run: random.Random(str(run)).gauss(0, 1), BRANCHING, tmp_path))
    assert not found.clear and found.explained < 0.05


def test_importance_refuses_a_race_that_is_too_short(tmp_path):
    with pytest.raises(ValueError, match="50 runs or more"):
        importance(sampled(lambda config, *_: config["big"], BRANCHING, tmp_path, count=5))


TANGLED = Space(
    Categorical("m", ["a", "b", "c"]),
    Integer("n", 1, 4, when="m != 'a'"),
    Integer("k", 0, "n"),
    Boolean("p"),
    Boolean("q"),
    Integer("r", 1, 3, when="q"),
    forbidden=["p != q and m == 'a'", "m == 'c' and n == 2", "r == 2 and k == 1"],
)


@given(st.sampled_from(TANGLED.grid()), st.sampled_from(TANGLED.grid()), st.integers(0, 99))
def test_a_path_reaches_the_winner_through_allowed_configurations(start, winner, seed):
    def score(configs):
        assert all(TANGLED.validate(config) == config for config in configs)
        return [random.Random(f"{config}{seed}").random() for config in configs]

    path = greedy_path(TANGLED, start, winner, score)
    assert (path[0], path[-1]) == (start, winner) and len({str(config) for config in path}) == len(path)
    assert all(TANGLED.validate(config) == config for config in path)


@given(st.lists(st.integers(-9, 99), min_size=1, max_size=9, unique=True))
def test_separate_gains_are_taken_largest_first_within_the_planned_trials(gains):
    space = Space(*(Boolean(f"p{place}") for place in range(len(gains))))
    tried = set()

    def score(configs):
        tried.update(map(str, configs))
        return [-np.dot(list(config.values()), gains) for config in configs]

    path = greedy_path(space, space.default(), dict.fromkeys(space.default(), True), score)
    order = [differing(before, after) for before, after in itertools.pairwise(path)]
    assert order == [[f"p{place}"] for place in np.argsort(gains)[::-1]]
    assert len(tried) <= most_trials(len(gains))


def test_a_difference_in_the_last_digit_is_no_step_of_its_own():
    space = Space(Boolean("on"), Real("a", 0, 1, default=0.03), Real("b", 0, 1, default=0.03, when="on"))
    winner = {"on": True, "a": math.nextafter(0.03, 1), "b": math.nextafter(0.03, 0)}
    path = greedy_path(space, space.default(), winner, lambda configs: [-one["on"] for one in configs])
    assert path == [space.default(), winner] and changes(*path) == {"on": [False, True]}


@pytest.fixture
def folder(awkward_race, tmp_path):
    return shutil.copytree(awkward_race, tmp_path / "race")


def test_ablation_finds_each_true_gain_and_keeps_its_runs(race, folder):
    found = json.loads(race("ablate", folder, "--json", "--jobs", 1, "--runs", 100))
    steps = found["steps"]
    assert [list(step["changes"]) for step in steps] == [[], ["<script>"], ["$x$"], ["a_b%"]]
    assert steps[1]["config"]["a_b%"] == 2  # it becomes active at its default
    assert -np.diff([step["mean_cost"] for step in steps]) == approx([19, 2.4, 1])
    assert sum(step["share"] for step in steps[1:]) == approx(1) and found["role"] == "test"
    made = [one for one in read_race(folder).evaluations if one.purpose == "ablation"]
    assert len(made) == found["runs"] <= 100
    assert load_config(folder / "ablation.json") == steps[-1]["config"]
    assert "<script>: $x$ → <script>" in race("ablate", folder, "--jobs", 1, "--runs", 100, "--quiet")
    assert len(read_race(folder).evaluations) == len(made) + 24


def test_the_simplest_configuration_leaves_out_a_change_that_does_nothing(tmp_path):
    def target(config, instance, seed):
        return (1 + instance) * (1 + 2 * config["gain"])

    space = Space(Boolean("idle"), Boolean("gain"))
    winner = {"idle": True, "gain": True}
    options = {"method": "classic", "maximise": True, "jobs": 1, "report": False}
    tune(target, space, range(8), runs=30, candidates=[winner], out=tmp_path, **options)
    found = ablate(tmp_path, jobs=1)
    assert [step.share for step in found.steps] == [None, approx(1), approx(0)]
    assert found.steps[1].geometric_mean == approx(3 * found.steps[0].geometric_mean)
    assert found.simplest == 1 and found.to_json()["config"] == {"idle": False, "gain": True}
    assert stored_ablation(read_race(tmp_path)) == found
    (tmp_path / "ablation.json").write_text('{"steps": [1]}')
    assert stored_ablation(read_race(tmp_path)) is None


def test_noise_gets_more_runs_but_no_more_than_the_race_made(tmp_path):
    def target(config, instance, seed):
        noise = random.Random(f"{config}{seed}").gauss(0, 9) if instance == "noisy" else 0
        return config["a"] + config["b"] + noise

    folder = sampled(target, Space(Real("a", 0, 1), Real("b", 0, 1)), tmp_path, count=60, test=["noisy"])
    found = ablate(folder, jobs=1)
    assert found.blocks > 60 and found.runs <= len(read_race(folder).results)


def test_too_few_runs_for_an_ablation_are_refused(race, folder):
    assert "3 changes needs at least 31 runs, not 5" in race("ablate", folder, "--runs", 5, code=2)


def test_a_races_finalists_are_compared_on_their_shared_blocks(awkward_race):
    found = compare(awkward_race, only=["default", "winner"])
    assert found.ranking[1] == "1 (default)" and found.kendall_w == 1
    assert found.candidates[1].mean - found.candidates[0].mean == approx(22.4)
    assert compare(awkward_race).ranking[0] == found.ranking[0]
