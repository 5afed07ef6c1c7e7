"""`tune`, its options and its budgets."""

import math
import os
import random
import threading
import time

import numpy as np
import optuna
import pytest

import slsrace.race
from slsrace.race import Command, tune
from slsrace.spaces import Categorical, Integer, Real, Space

SPACE = Space(
    Categorical("method", ["annealing", "tabu"], default="annealing"),
    Real("cooling", 0.8, 0.999, when="method == 'annealing'"),
    Integer("tenure", 1, 200, log=True, when="method in ['tabu']"),
    forbidden=["method == 'tabu' and tenure > 150"],
)


def bowl(config, instance, seed):
    distance = abs(math.log(config["tenure"] / 20)) if "tenure" in config else 3 + config["cooling"]
    return instance * (1 + distance + random.Random(f"{seed} {config}").gauss(0, 0.05))


def runs_of(result):
    return [(run["config"], run["instance"], run["seed"], run["cost"]) for run in result.history()]


def test_every_public_name_loads():
    assert all(callable(getattr(slsrace.race, name)) for name in slsrace.race.__all__)


def test_the_winner_is_near_the_optimum_and_no_file_is_left(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    calls = []

    def target(config, instance, seed):
        calls.append((config, seed))
        return bowl(config, instance, seed)

    result = tune(target, SPACE, [1, 10, 100], test=range(6, 12), runs=200, jobs=1)
    assert 14 <= result.winner["tenure"] <= 28
    assert (result.runs, len(calls)) == (200, 200 + 2 * result.verdict.pairs)
    assert result.verdict.conclusion == "better"
    assert "The winner is better than the default" in str(result)
    assert all(SPACE.validate(config) == config for config, _ in calls)
    assert {type(value) for config, seed in calls for value in (*config.values(), seed)} == {str, int, float}
    assert not os.listdir()
    assert capfd.readouterr() == ("", "")


def test_a_default_that_cannot_be_beaten_is_called_so():
    space = Space(Integer("x", 0, 3, default=0))
    result = tune(lambda config, *_: config["x"], space, [1], test=[2], runs=40, jobs=1)
    assert result.verdict.conclusion == "default"
    assert "nothing better than the default" in str(result)


def test_a_winner_that_fails_on_unseen_instances_is_called_worse():
    space = Space(Integer("x", 0, 3, default=0))
    result = tune(lambda config, sign, _: sign * config["x"], space, [-1], test=[1, 2], runs=40, jobs=1)
    assert "keep the default" in str(result)


@pytest.mark.parametrize("method", ["guided", "classic"])
def test_the_seed_alone_decides_whatever_the_workers_and_their_timing(method):
    def jittery(config, instance, seed):
        time.sleep(random.choice([0, 0, 0, 0.02]))
        return instance * abs(config.get("tenure", 99) - 20) + seed % 7

    def race(**options):
        return runs_of(tune(jittery, SPACE, [1, 2, 3], runs=70, method=method, **options))

    assert race(jobs=1, seed=5) == race(jobs=4, seed=5) != race(jobs=1, seed=6)


def test_closures_local_classes_and_arrays_reach_other_processes():
    class Instance:
        def __init__(self, best):
            self.best = np.array([best])

    weight = 3
    target = lambda config, one, _: weight * abs(config["x"] - one.best[0]) + os.getpid() / 1e9  # noqa: E731
    result = tune(target, Space(Integer("x", 0, 4)), [Instance(1), Instance(1)], runs=40, jobs=2)
    assert result.winner == {"x": 1}
    assert os.getpid() not in {round(run["cost"] % 1 * 1e9) for run in result.history()}


def test_a_notebook_s_functions_reach_other_processes(apart):
    notebook = apart(
        code="""
        from slsrace.race import tune
        from slsrace.spaces import Integer, Space
        BEST = 3
        def helper(x):
            return abs(x - BEST)
        def target(config, instance, seed):
            return helper(config["x"])
        print(tune(target, Space(Integer("x", 0, 4)), runs=40, jobs=2).winner, flush=True)
        """
    )
    assert (notebook.wait(), notebook.printed) == (0, "{'x': 3}\n")


def test_what_cannot_be_pickled_is_refused_before_a_folder_is_made(tmp_path):
    lock = threading.Lock()
    with pytest.raises(ValueError, match=r"the target cannot be sent.*jobs=1"):
        tune(lambda *_: lock.locked(), SPACE, jobs=2, out=tmp_path / "out")
    with pytest.raises(ValueError, match=r"test instance 2 cannot be sent"):
        tune(lambda *_: 1, SPACE, [1], test=[2, lock], jobs=2, runs=20, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "winner"),
    [
        ({"objective": "rank"}, "often a little better"),
        ({"objective": "mean"}, "best where it is large"),
        ({"objective": "log-mean"}, "best by a factor"),
        ({"objective": "mean", "maximise": True}, "often a little better"),
    ],
)
def test_each_objective_has_its_own_winner(options, winner):
    costs = {
        "often a little better": [9, 9, 9, 9, 9, 9000],
        "best where it is large": [11, 11, 11, 11, 11, 500],
        "best by a factor": [10, 10, 10, 10, 0.001, 1000],
    }
    space = Space(Categorical("kind", list(costs)))
    same = {"runs": 100, "jobs": 1, "first_test": 6, "deterministic": True}
    result = tune(lambda config, place, _: costs[config["kind"]][place], space, range(6), **same, **options)
    assert result.winner == {"kind": winner}


def test_a_sampler_of_one_s_own_proposes_the_candidates():
    class Stubborn(optuna.samplers.RandomSampler):
        def sample_independent(self, study, trial, name, distribution):
            return 0.25 + random.Random(trial.number).random() / 1000

    result = tune(lambda config, *_: config["x"], Space(Real("x", 0, 1)), runs=80, jobs=1, sampler=Stubborn())
    tried = {run["config"]["x"] for run in result.history()}
    assert sum(0.25 <= x <= 0.251 for x in tried) >= 5


def test_given_candidates_are_raced_and_a_deterministic_run_is_never_repeated():
    def needle(config, instance, seed):
        return config["x"] != 123456

    space = Space(Integer("x", 0, 10**6))
    result = tune(needle, space, range(6), runs=80, jobs=1, candidates=[{"x": 123456}], deterministic=True)
    assert result.winner == {"x": 123456}
    made = [(run["candidate"], run["instance"]) for run in result.history()]
    assert len(made) == len(set(made))


def test_a_target_is_given_the_limits_that_it_names():
    def target(config, instance, seed, cutoff, steps):
        return {"cost": cutoff + steps, "seconds": 2}

    run = tune(target, SPACE, runs=10, jobs=1, cutoff="2m", steps=5).history()[0]
    assert (run["cost"], run["seconds"]) == (125, 2)


def test_a_budget_in_time_is_spent_and_not_overrun_by_more_than_one_run(monkeypatch):
    """On a clock that only the target moves."""
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    def target(config, instance, seed):
        now[0] += 10 + seed % 20
        return bowl(config, instance, seed)

    result = tune(target, SPACE, [1, 2, 3], test=[4, 5], time="1h", jobs=1)
    assert 3600 * 0.95 <= now[0] <= 3600 + 30
    assert result.verdict.pairs >= 6
    assert result.winner["method"] == "tabu"


def test_a_short_budget_in_time_still_ends_with_a_race(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    def target(config, instance, seed):
        now[0] += 60
        return bowl(config, instance, seed)

    result = tune(target, SPACE, [1, 2, 3], time="45m", jobs=1)
    assert result.runs == 45
    assert sum(run["config"] == result.winner for run in result.history()) >= 5
    assert result.winner["method"] == "tabu"


def test_a_budget_in_summed_time_counts_what_runs_report():
    def target(config, instance, seed):
        return {"cost": bowl(config, instance, seed), "seconds": 10 + seed % 20}

    result = tune(target, SPACE, [1, 2, 3], target_time=3000, jobs=1)
    assert 3000 * 0.95 <= sum(run["seconds"] for run in result.history()) <= 3000 + 30


def test_a_timeout_is_penalised_and_capping_shortens_runs():
    def target(config, instance, seed, cutoff):
        seconds = min(cutoff, instance * (1 + abs(config["x"] - 30) / 2))
        return {"cost": seconds, "seconds": seconds}

    space = Space(Real("x", 0, 100, default=100))
    result = tune(target, space, [1, 2, 3], runs=200, jobs=1, cutoff=30, penalty=10, capping=True)
    assert abs(result.winner["x"] - 30) < 3
    runs = result.history()
    assert {run["cost"] for run in runs if run["status"] == "timeout"} == {300}
    assert any(run["status"] == "capped" and run["seconds"] < 30 for run in runs)


def test_a_command_s_wall_time_is_a_cost_and_its_cutoff_is_enforced():
    space = Space(Categorical("nap", [600, 0]))
    result = tune(Command("sleep {nap}", cost="time"), space, runs=10, jobs=2, cutoff=0.5, penalty=10)
    assert result.winner == {"nap": 0}
    assert {run["cost"] for run in result.history() if run["config"]["nap"]} == {5}


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"runs": 3}, "needs at least"),
        ({"runs": -1}, "runs must be a whole number"),
        ({"time": "soon"}, "time must be a duration.*'soon'"),
        ({"objective": "median"}, "one of rank, mean, log-mean"),
        ({"maximize": True}, "maximise"),
        ({"instances": []}, "at least one instance"),
        ({"instances": "absent/*.tsp"}, "no file matches"),
        ({"candidates": [{"method": "tabu", "tenure": 199}]}, "forbidden"),
        ({"capping": True}, "needs a cutoff"),
        ({"resume": True}, "needs out="),
        ({"sampler": "tpe"}, "Optuna sampler"),
        ({"target": lambda config: 1}, r"must take \(config, instance, seed\)"),
        ({"target": lambda config, instance, seed, more: 1}, r"must take \(config, instance, seed\)"),
        ({"target": "solver"}, "must be a function"),
        ({"space": {"x": [1, 2]}}, "must be a Space"),
    ],
)
def test_bad_input_is_a_value_error(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        tune(**{"target": bowl, "space": SPACE, "instances": [1], "jobs": 1, **options})


def test_a_folder_that_holds_a_race_is_never_overwritten(tmp_path):
    tune(bowl, SPACE, [1], runs=10, jobs=1, out=tmp_path, report=False)
    before = (tmp_path / "race.sqlite").read_bytes()
    with pytest.raises(ValueError, match="resume=True"):
        tune(bowl, SPACE, [1], runs=10, jobs=1, out=tmp_path)
    assert (tmp_path / "race.sqlite").read_bytes() == before
