"""A race in the caller's own loop is the race that `tune` runs."""

import gc
import math
import pickle
import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from slsrace.race import Race, RaceError, tune
from slsrace.race.engine import Engine
from slsrace.spaces import Categorical, Integer, Real, Space

SPACE = Space(
    Integer("x", 0, 1000, default=900),
    Categorical("mode", ["a", "b"]),
    Real("y", 0.001, 10, log=True, when="mode == 'b'"),
)
OPTIONS = {"test": range(4, 10), "runs": 80, "seed": 3, "report": False}


def target(config, instance, seed):
    if config["x"] % 11 == 0:
        raise RuntimeError("no luck")
    return abs(config["x"] - 300) * instance + config.get("y", 20) + (seed * 7 + config["x"]) % 13


def outcome(run):
    try:
        return target(run.config, run.instance, run.seed)
    except RuntimeError as error:
        return error


def loop(race, *, at_once=1, seed=0, out=(), most=math.inf):
    """Keeps so many runs out, and tells them at random. Returns those still out after `most` results."""
    rng, out = random.Random(seed), list(out)
    while not race.finished and most > 0:
        while len(out) < at_once and (run := race.ask()):
            out.append(run)
        run = out.pop(rng.randrange(len(out)))
        race.tell(run, outcome(run))
        most -= 1
    return out


def course(result):
    runs = [
        [run[key] for key in ("config", "instance", "seed", "cost", "reason")] for run in result.history()
    ]
    return runs, result.winner, result.verdict


@pytest.fixture(scope="module")
def tuned():
    result = tune(target, SPACE, [1, 2, 3], jobs=1, **OPTIONS)
    assert any(run["status"] == "error" for run in result.history())
    return course(result)


@pytest.mark.parametrize(("at_once", "seed"), [(1, 0), (5, 1), (5, 2), (100, 3)])
def test_results_in_any_order_give_the_race_of_tune(at_once, seed, tuned):
    race = Race(SPACE, [1, 2, 3], **OPTIONS)
    assert not loop(race, at_once=at_once, seed=seed)
    assert course(race.result()) == tuned
    assert race.ask() is None


def test_threads_may_share_a_race(tuned):
    race = Race(SPACE, [1, 2, 3], **OPTIONS)

    def work(_):
        while not race.finished:
            race.tell(run, outcome(run)) if (run := race.ask()) else time.sleep(0.001)

    with ThreadPoolExecutor(3) as threads:
        list(threads.map(work, range(3)))
    assert course(race.result()) == tuned


@pytest.mark.parametrize("told", [30, 85])  # in the race, and in its test
@pytest.mark.parametrize("then", ["lost", "told by id", "told later"])
def test_a_restart_with_runs_out(told, then, tuned, tmp_path):
    def opened():
        return Race(SPACE, [1, 2, 3], out=tmp_path, resume=True, **OPTIONS)

    first = opened()
    out = pickle.loads(pickle.dumps(loop(first, at_once=5, most=told)))
    assert out
    race = opened()
    with pytest.raises(RaceError, match="has been closed"):
        first.ask()
    if then == "told by id":
        for run in out:
            race.tell(run.id, outcome(run))
    loop(race, at_once=7, out=out if then == "told later" else ())
    assert course(race.result()) == tuned


def test_a_killed_loop_loses_no_result(apart, race, tmp_path):
    killed = apart(
        code="""
        from slsrace.race import Race
        from slsrace.spaces import Integer, Space
        race = Race(Space(Integer("x", 1, 99)), runs=30, out="out")
        runs = [race.ask() for _ in range(4)]
        open("id", "w").write(runs[1].id)
        for run in runs[2:]:
            race.tell(run, 7)
        os.kill(os.getpid(), signal.SIGKILL)
        """
    )
    assert killed.wait() == -9, killed.printed
    assert race.status()["runs"] == 2
    with Race(Space(Integer("x", 1, 99)), runs=30, out="out", resume=True) as again:
        again.tell((tmp_path / "id").read_text(), 8)
    assert [run["cost"] for run in race.runs()] == ["8.0", "7.0", "7.0"]
    assert "Race() again" in race.resume(code=2).err


def test_tune_goes_on_with_a_race_that_was_dropped(tuned, tmp_path):
    gc.disable()  # the folder must be free at once
    try:
        loop(Race(SPACE, [1, 2, 3], out=tmp_path, **OPTIONS), at_once=5, most=20)
        assert course(tune(target, SPACE, [1, 2, 3], jobs=1, out=tmp_path, resume=True, **OPTIONS)) == tuned
    finally:
        gc.enable()
    assert Race(SPACE, [1, 2, 3], out=tmp_path, resume=True, **OPTIONS).finished


def test_an_interrupted_plan_loses_nothing(tuned, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    race = Race(SPACE, [1, 2, 3], **OPTIONS)
    run, *out = loop(race, at_once=5, most=20)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Engine, "plan", interrupt)
        race.tell(run, outcome(run))
    loop(race, at_once=5, out=out)
    assert course(race.result()) == tuned


def test_mistakes_are_refused_and_change_nothing():
    race, twin = (Race(SPACE, runs=30) for _ in range(2))
    with pytest.raises(RaceError, match="no winner yet"):
        _ = race.result().winner
    run = race.ask()
    for arguments, message in [
        ((twin.ask(), 1), "belongs to another race"),
        ((None, 1), "a run that ask returned"),
        ((run, "12"), "the cost must be a number"),
        ((run, {"time": 3}), "the cost must be a number"),
    ]:
        with pytest.raises(ValueError, match=message):
            race.tell(*arguments)
    race.tell(run, {"cost": 12, "seconds": 3})
    for again in (run, run.id):
        with pytest.raises(ValueError, match="told already"):
            race.tell(again, 1)
    assert [(one["cost"], one["seconds"]) for one in race.result().history()] == [(12, 3)]
    assert race.result().winner == run.config
    with pytest.raises(ValueError, match="you make the runs"):
        Race(SPACE, timeout=3)


def test_failures_are_told_and_too_many_end_the_race():
    race = Race(SPACE, [1, 2], runs=60)
    for failure in (None, math.nan, OSError("the furnace is cold")):
        race.tell(race.ask(), failure)
    assert [run["status"] for run in race.result().history()] == ["error", "invalid", "error"]
    assert "the furnace is cold" in str(race.result())
    with pytest.raises(RaceError, match="runs all failed"):
        while True:
            race.tell(race.ask(), None)


def test_a_plain_loop_always_gets_a_run_until_time_is_up():
    race = Race(SPACE, target_time=25, method="classic")
    while not race.finished:
        run = race.ask()
        race.tell(run, {"cost": run.config["x"], "seconds": 0.1 if race.result().runs < 12 else 5})
    assert race.result().runs == 12 + 5


def test_capping_lowers_the_cutoff():
    race = Race(Space(Real("seconds", 1, 50, default=2)), range(9), runs=120, cutoff=40, capping=True)
    cutoffs = set()
    while run := race.ask():
        cutoffs.add(run.cutoff)
        race.tell(run, min(run.config["seconds"], run.cutoff))
    assert min(cutoffs) < max(cutoffs) == 40
    assert race.result().winner["seconds"] <= 2
