"""What every solver gets from the race, shown by one that another package adds."""

import csv
from pathlib import Path

import pytest

from slsrace.race import tune
from slsrace.race.solvers import find_solver

TOY = """
import os, signal
from slsrace.race import Answer
from slsrace.race.solvers import Solver
from slsrace.spaces import Categorical, Space

class Toy(Solver):
    name = package = "toy"
    suffixes = (".toy",)

    def space(self, kinds=()):
        return Space(Categorical("way", ["plain", "quick", "crash", "endless", "near", "far", "lost"]))

    def option(self, name, value):
        return value

    def read(self, path):
        text = open(path).read()
        if text == "poison":
            os.kill(os.getpid(), signal.SIGKILL)
        return int(text)

    def solve(self, model, options, seed, seconds, clock):
        way = options["way"]
        with clock:
            if way == "crash":
                os.abort()
            while way == "endless":
                pass
        clock.seconds = 0.01 if way == "quick" else 0.02
        if way in ("near", "far"):
            objective = model + (1 if way == "near" else 50)
            return Answer(objective=objective, bound=0), objective
        return (Answer(), None) if way == "lost" else (Answer("optimal", objective=model, bound=model), model)

    def check(self, model, answer, solution):
        return None

    def native(self, options):
        return f"way {options['way']}\\n"
"""


@pytest.fixture
def race(cli, add_solver):
    add_solver("toy", "Toy", TOY)
    for number in range(1, 7):
        Path(f"{number}.toy").write_text(str(number))

    def race(ways, *words):
        settings = ("--set", f"way={ways}", "--runs", 40, "--jobs", 1, "--out", "out", "--no-report")
        outcome = cli("run", "toy", ".", *settings, *words)
        assert outcome.code == 0, outcome.err
        return list(csv.DictReader(cli("export", "out", "--format", "runs").out.splitlines()))

    return race


def test_a_crash_or_an_endless_search_costs_that_run_alone(race, cli):
    runs = race("plain,quick,crash,endless", "--cutoff", "0.05s")
    statuses = {way: {run["status"] for run in runs if run["way"] == way} for way in ("crash", "quick")}
    assert statuses == {"crash": {"crash"}, "quick": {"ok"}}
    endless = [run for run in runs if run["way"] == "endless"]
    assert endless
    for run in endless:
        assert float(run["cost"]) >= 0.5 if run["status"] == "timeout" else run["status"] == "capped"
    assert cli("export", "out", "--format", "native").out == "way quick\n"


def test_where_no_run_finishes_the_gap_ranks_them(race, cli):
    runs = race("lost,far,near", "--cutoff", "2s")
    assert {run["status"] for run in runs} == {"timeout"}
    costs = {run["way"]: float(run["cost"]) for run in runs if run["instance"] == runs[0]["instance"]}
    assert 20 < costs["near"] < costs["far"] < costs["lost"] == 40
    assert cli("export", "out", "--format", "native").out == "way near\n"
    near = sum(run["way"] == "near" for run in runs)
    assert f"reached the cutoff in {near} of {near} runs" in cli("status", "out").out


def test_steps_cannot_limit_a_solver(race, cli):
    assert "limited by cutoff" in cli("run", "toy", ".", "--steps", 5).err


def test_a_file_that_kills_the_reader_is_named(race, cli):
    Path("bad.toy").write_text("poison")
    outcome = cli("run", "toy", "1.toy", "--test", "bad.toy")
    assert outcome.code == 2
    assert "bad.toy: its reader crashed" in outcome.err


def test_tune_takes_a_solver(race, cli):
    solver = find_solver("toy")
    space = solver.space().narrow({"way": ["plain", "quick"]})
    assert tune(solver, space, ".", runs=30, jobs=1, out="out", report=False).winner == {"way": "quick"}
    assert cli("export", "out", "--format", "native").out == "way quick\n"


def test_other_races_have_no_native_format_and_no_settings(cli):
    Path("scenario.toml").write_text('command = "echo {x}"\n[space]\nx = [1, 2]\n')
    assert "--set is for the options of a solver" in cli("run", "scenario.toml", "--set", "x=1").err
    cli("run", "scenario.toml", "--runs", 10, "--jobs", 1, "--out", "out", "--no-report")
    outcome = cli("export", "out", "--format", "native")
    assert outcome.code == 2
    assert "--format args" in outcome.err
