"""A race survives whatever stops it, and ends as if it had been left alone."""

import json
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest

from slsrace.race import RaceError, tune
from slsrace.race.store import database
from slsrace.spaces import Integer, Space

LOGGING = """
import json, random, time

def run(config, instance, seed):
    time.sleep(random.uniform(0.003, 0.02))
    with open("calls", "a") as file:
        file.write(json.dumps([config, instance, seed]) + "\\n")
    return abs(config["x"] - 300) * instance + config.get("y", 20) + (seed * 7 + config["x"]) % 13
"""
WAITING = 'echo >> calls; [ "$(wc -l < calls)" -gt 30 ] && while [ ! -e go ]; do sleep 0.05; done; echo $1'


def test_a_race_killed_again_and_again_makes_the_runs_of_one_left_alone(race, scenario, apart, until, lines):
    scenario("runs = 160\ntest = [4, 5]", target=LOGGING)
    race.run("-j", 3, out="alone")
    expected = Counter(lines("calls"))
    Path("calls").unlink()

    rng, kills = random.Random(1), 4
    for count in sorted(rng.sample(range(1, 170), kills)):
        words = ["resume", "out"] if Path("out").exists() else ["run", "scenario.toml", "--out", "out"]
        racing = apart(*words, "-j", 2, "--no-report")
        until(lambda count=count, racing=racing: len(lines("calls")) >= count or not racing.is_running)
        time.sleep(rng.uniform(0, 0.02))
        racing.kill()
        until(lambda: not Path("out").exists() or race.status()["state"] != "running")
    race.resume("-j", 1)

    assert race.runs() == race.runs("alone")
    assert len(race.runs()) == 160
    for key in ("winner", "test", "finished"):
        assert race.status()[key] == race.status("alone")[key]
    made = Counter(lines("calls"))
    assert made.keys() == expected.keys()
    assert set(expected.values()) == {1}
    # Only a run that ended in the instant of a kill is made again.
    assert made.total() - expected.total() <= 2 * kills


def test_a_race_killed_before_its_first_stage_resumes(race, scenario, apart):
    scenario("runs = 20")
    dying = "import os, slsrace.race.session.driver as d\nd.Driver.race = lambda *_: os.kill(os.getpid(), 9)"
    assert apart("run", "scenario.toml", "--out", "out", before=dying).wait() == -signal.SIGKILL
    assert race.status()["runs"] == 0
    race.resume("-j", 1)
    assert race.status()["runs"] == 20


def test_status_export_and_add_work_beside_a_running_race_but_no_second_race_does(
    race, scenario, apart, until, lines
):
    scenario("runs = 150", script=WAITING)
    racing = apart("run", "scenario.toml", "--out", "out", "-j", 1, "--no-report")
    until(lambda: len(lines("calls")) > 30)

    assert "in use by process" in race.resume(code=2).err
    assert "already holds a race" in race.run(code=2).err
    status = race.status()
    assert (status["state"], status["finished"]) == ("running", False)
    assert 1 <= status["runs"] <= 30
    exported = race("export", "out")
    assert exported.json()["config"] == status["winner"]
    assert "not finished" in exported.err
    assert "next stage" in race("add", "out", "x=0,mode=b,y=1.25").out

    time.sleep(0.3)
    Path("go").touch()
    assert racing.wait() == 0
    assert sum(run["y"] == "1.25" for run in race.runs()) >= 5
    assert race.status()["winner"]["x"] == 0


def test_a_candidate_added_to_a_finished_race_catches_up_on_its_blocks_and_wins(race, scenario):
    scenario(script="[ $1 = 777 ] && echo -1 || echo $(( $1 + $3 % 5 ))")
    race.run("--runs", 60, "-j", 1)
    before, winner = race.runs(), str(race.status()["standings"][0]["candidate"])
    assert "--runs 160" in race("add", "out", '{"x": 777}').out
    assert race.status()["waiting"] == 1
    race.resume("--runs", 160, "-j", 1)

    after = race.runs()
    assert after[:60] == before
    assert len(after) == 160
    assert race.status()["winner"] == {"x": 777, "mode": "a"}
    its_blocks = {(run["instance"], run["seed"]) for run in after if run["x"] == "777"}
    assert its_blocks >= {(run["instance"], run["seed"]) for run in before if run["candidate"] == winner}


@pytest.mark.parametrize(
    ("word", "complaint"),
    [
        ("x=5000", "5000"),
        ("z=1", "'z'"),
        ("mode=a,y=1", "'y'"),
        ("absent.json", "absent.json"),
        ("{", "JSON"),
    ],
)
def test_a_bad_candidate_is_refused_with_those_beside_it(word, complaint, race, scenario):
    scenario(script="echo $1")
    race.run("--runs", 10, "-j", 1)
    assert complaint in race("add", "out", "x=1", word, code=2).err
    assert race.status()["waiting"] == 0


def test_a_finished_race_resumes_to_nothing_and_its_budget_cannot_shrink(race, scenario, lines):
    scenario(script="echo >> calls; echo $1")
    printed = race.run("--runs", 20, "-j", 1).out
    assert race.resume().out == printed
    assert "give 25" in race.resume("--runs", 5, code=2).err
    assert len(lines("calls")) == 20


@pytest.mark.parametrize(
    ("file", "old", "new", "difference"),
    [
        ("scenario.toml", "high = 1000", "high = 2000", "2000"),
        ("scenario.toml", '["a", "b"]', '["a", "b"]\nz = [1, 2]', "'z' is new"),
        ("scenario.toml", "[space]", 'forbidden = ["x == 5"]\n[space]', "'x == 5' is new"),
        ("scenario.toml", "[space]", "seed = 2\n[space]", "seed was 1, and is now 2"),
        ("scenario.toml", "{seed}", "{seed} --fast", "--fast"),
        ("scenario.toml", '"data"', '"data/one"', "two is gone"),
        ("data/two", "2", "3", "two has changed"),
    ],
)
def test_a_changed_scenario_is_refused_with_the_difference(file, old, new, difference, race, scenario, write):
    write("data/one", "1")
    write("data/two", "2")
    scenario(script="echo $1", train='["data"]')
    race.run("--runs", 10, "-j", 1)
    original = Path(file).read_text()
    Path(file).write_text(original.replace(old, new))
    assert difference in race.resume("--runs", 20, code=2).err
    assert race.status()["finished"]
    Path(file).write_text(original)
    race.resume("--runs", 20, "-j", 1)


def test_a_race_that_moves_with_its_files_resumes_from_anywhere(race, scenario, write, tmp_path, monkeypatch):
    write("data/one", "1")
    scenario(script='cat "$2" && echo " $1"')
    race.run("data", "--runs", 10, "-j", 1)
    Path("moved").mkdir()
    for name in ("data", "solver", "scenario.toml", "out"):
        shutil.move(name, "moved")
    monkeypatch.chdir("/")
    race.resume("--runs", 20, "-j", 1, out=tmp_path / "moved/out")
    assert [run["status"] for run in race.runs(tmp_path / "moved/out")] == ["ok"] * 20


def test_a_file_that_may_not_grow_stops_the_race_cleanly(race, scenario, apart):
    scenario("runs = 300\nmethod = 'classic'")
    limit = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))"
    racing = apart("run", "scenario.toml", "--out", "out", "-j", 1, before=limit)
    assert racing.wait() == 1
    assert "Is the disk full?" in racing.printed
    assert "Traceback" not in racing.printed
    assert race.status()["runs"] < 300
    race.resume("-j", 1)
    race.run("-j", 1, out="alone")
    assert race.runs() == race.runs("alone")


def test_a_full_disk_stops_the_race_cleanly(tmp_path, monkeypatch):
    def race(**options):
        space, same = Space(Integer("x", 0, 10**6)), {"jobs": 1, "report": False, "method": "classic"}
        result = tune(lambda config, _, seed: config["x"] + seed % 10**6, space, runs=600, **same, **options)
        return [(run["config"], run["seed"]) for run in result.history()]

    def small(folder, connect=database.connect):
        connection = connect(folder)
        connection.execute("PRAGMA max_page_count = 20")
        return connection

    with monkeypatch.context() as patch, pytest.raises(RaceError, match="disk is full"):
        patch.setattr(database, "connect", small)
        race(out=tmp_path)
    assert race(out=tmp_path, resume=True) == race()


def test_status_and_export_run_no_code_and_unpickle_nothing(race, scenario, write):
    scenario(target="open('loaded', 'w')\ndef run(config, instance, seed): return config['x']")
    race.run("--runs", 10, "-j", 1)
    tune(
        lambda config, *_: config["x"], Space(Integer("x", 0, 9)), runs=20, jobs=1, out="tuned", report=False
    )
    assert Path("tuned/target.pickle").exists()
    Path("loaded").unlink()
    watcher = """
        import sys
        from slsrace.race.cli import main

        def watch(event, details):
            opens_target = event == "open" and str(details[0]).endswith(("target.pickle", "a target.py"))
            if opens_target or event in ("pickle.find_class", "subprocess.Popen"):
                print("FORBIDDEN", event, details)

        sys.addaudithook(watch)
        for folder in ("out", "tuned"):
            forms = ("json", "toml", "args", "irace", "python", "runs")
            for words in [["status"], *(["export", "--format", form] for form in forms)]:
                try:
                    main([*words, folder])
                except SystemExit as ending:
                    assert not ending.code
        assert not {"optuna", "numba", "cloudpickle"} & sys.modules.keys()
    """
    done = subprocess.run([sys.executable, write("watcher.py", watcher)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "FORBIDDEN" not in done.stdout
    assert not Path("loaded").exists()


def test_the_command_resumes_a_race_that_tune_started(race):
    best = 4
    space = Space(Integer("x", 0, 9))
    tune(lambda config, *_: abs(config["x"] - best), space, runs=20, jobs=1, out="out", report=False)
    race.resume("--runs", 100, "-j", 1)
    assert (race.status()["runs"], race.status()["winner"]) == (100, {"x": 4})


def damage_version(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 999")


def damage_space(path):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE facts SET value = ? WHERE name = 'space'", [json.dumps([1])])


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (Path.unlink, "has no race.sqlite"),
        (lambda path: path.write_text("not a database at all " * 100), "cannot be read"),
        (lambda path: path.write_bytes(path.read_bytes()[:9000]), "cannot be read"),
        (lambda path: path.write_bytes(b""), "not a race's database"),
        (damage_version, "format 999"),
        (damage_space, "race.sqlite"),
    ],
)
def test_a_damaged_folder_gets_one_clear_message(damage, complaint, race):
    tune(lambda config, *_: config["x"], Space(Integer("x", 0, 1)), runs=10, jobs=1, out="out", report=False)
    damage(Path("out/race.sqlite"))
    for words in (["status", "out"], ["export", "out"], ["resume", "out"], ["add", "out", "x=1"]):
        assert complaint in race(*words, code=2).err
