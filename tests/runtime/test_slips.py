"""A user's slip gets a sentence, and what was meant gets none."""

import itertools
import re
import time
import warnings
from pathlib import Path

import pytest

from slsrace.race import Command, tune
from slsrace.race.builtin_problems import CATALOGUE
from slsrace.race.cli.errors import reported
from slsrace.race.progress.printed import NotesDisplay
from slsrace.race.scenarios.loading import load_scenario
from slsrace.race.scenarios.scenario import Request
from slsrace.race.targets.cost_reader import CostReader
from slsrace.spaces import Categorical, Integer, Space

SPACE = Space(Integer("x", 1, 1000))
TABLE = '[space]\nx = { type = "integer", low = 1, high = 1000, default = 500 }\n'


def function_of(arguments, cost="config['x']"):
    seen = []
    names = {"seen": seen}
    exec(f"def target({arguments}):\n    seen.append(dict(locals()))\n    return {cost}", names)
    return names["target"], seen


@pytest.mark.parametrize(
    "arguments",
    [
        *map(", ".join, itertools.permutations(["config", "instance", "seed"])),
        "config, *, seed, instance",
        "config, instance, *, seed",
        "config, seed, *, instance",
        "*, seed, config, instance",
        "config, seed, instance, /",
        "config, seed=0, instance=0, other=0",
    ],
)
def test_named_arguments_get_what_they_name(arguments, capsys):
    target, seen = function_of(arguments)
    result = tune(target, SPACE, [7, 8], runs=12, jobs=1)
    made = [(run["config"], int(run["instance"]), run["seed"]) for run in result.history()]
    assert [(one["config"], one["instance"], one["seed"]) for one in seen] == made
    assert not capsys.readouterr().err


def test_two_names_settle_the_third():
    target, seen = function_of("values, seed, instance", "values['x']")
    tune(target, SPACE, [7, 8], runs=12, jobs=1)
    assert {one["instance"] for one in seen} == {7, 8}


def test_one_misplaced_name_may_be_meant_and_gets_a_note(capsys):
    target, seen = function_of("config, seed, _")
    tune(target, SPACE, [7, 8], runs=12, jobs=1)
    assert {one["seed"] for one in seen} == {7, 8}
    assert "its argument 'seed' gets the instance" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "below", "note"),
    [
        ("echo {instance} {x}", "forgotten = [1, 2]", "never receives 'forgotten'"),
        ("echo {instance} $x 1", "", "never receives 'x'"),
        ("echo {instance} {seed} {x}", "seed = [1, 2]", "never receives 'seed'"),
        ("echo {x}", "", "no {instance}"),
        ("echo {instance} {options} {x}.log 1", "", "places 'x' in '{x}.log'"),
        ("echo {instance} {options}", 'test = ["t"]', "scenario.toml:5: test stands below [space]"),
        ("echo {instance} {options}", 'forbidden = ["x > 3"]', "forbidden stands below [space]"),
        ("echo {instance} {options}", 'method = ["a", "b"]', ""),
        ("echo {instance} {y} {x}", 'use = [1, 2]\ny = { type = "boolean", when = "use == 2" }', ""),
    ],
)
def test_notes_on_a_scenario(command, below, note, race, write):
    write("scenario.toml", f'command = "{command}"\ntrain = [1, 2]\n{TABLE}{below}\n')
    said = race("check", "scenario.toml").err
    assert note in said
    assert said.count("note:") == bool(note)


def test_options_leave_out_what_the_command_places(race, tmp_path):
    space = Space(Integer("x", 1, 9), Categorical("luby", ["luby", "no-luby"]))
    line = ["sh", "-c", 'echo "$@" >> calls; echo $2', "solver", "{options}", "-{luby}"]
    winner = tune(Command(line), space, runs=12, jobs=1, out="out", report=False).winner
    assert all(re.fullmatch(r"--x \d -(no-)?luby", call) for call in Path("calls").read_text().splitlines())
    assert race("export", "out", "--format", "args").out == f"-{winner['luby']} --x {winner['x']}\n"


@pytest.mark.parametrize(
    ("printed", "pattern", "cost", "whole"),
    [
        ("cost 1.5D+03", None, 1500, None),
        ("cost \N{MINUS SIGN}2.5", None, -2.5, None),
        ("steps 10, cost -1.5e-3.", None, -0.0015, None),
        ("run 3: 17s", None, 17, None),
        ("cost --5", r"(\d+)", 5, None),
        ("3,17,4", r",(\d+),", 17, None),
        ("cost 1,234.5", None, 234.5, "1,234.5"),
        ("cost 1.234,5", None, 5, "1.234,5"),
        ("cost 3,5", None, 5, "3,5"),
        ("cost 1'234", None, 234, "1'234"),
        ("cost 1_000", None, 1, "1_000"),
        ("time 0:01:02.5", None, 2.5, "0:01:02.5"),
        ("cost 3/4", None, 4, "3/4"),
        ("cost 0x1F", None, 0, "0x1F"),
        ("Best 12.75", r"Best (\d+)", 12, "12.75"),
        ("Best 1.2e+06", r"Best ([\d.]+)", 1.2, "1.2e+06"),
        ("Best -12", r"(\d+)$", 12, "-12"),
        ("Best 12.75", r"(\d+)$", 75, "12.75"),
    ],
)
def test_a_piece_of_a_number_is_noticed(printed, pattern, cost, whole):
    reader = CostReader(pattern and re.compile(pattern))
    reader.feed(printed)
    reading = reader.last()
    assert reading.value() == cost
    assert repr(whole) in reading.doubt() if whole else not reading.doubt()


def test_a_doubt_about_the_cost_is_said_once_and_again_at_the_end(race, scenario):
    scenario(script="echo cost $1,5")
    assert "only a piece of '900,5'" in race("check", "scenario.toml").err
    answer = race.run("--runs", 12, "--jobs", 1)
    assert answer.err.count("only a piece of") == 1
    assert "The cost of 12 runs is in doubt" in answer.out


def test_a_race_in_which_nothing_changes_the_cost_says_so_early(capsys):
    said = []

    def target(config, instance, seed):
        said.append(capsys.readouterr().err)
        return instance + seed % 7

    result = tune(target, SPACE, range(10), runs=150, jobs=1)
    (when,) = [place for place, text in enumerate(said) if "No parameter has changed the cost" in text]
    assert when < 40
    assert "No parameter has changed the cost" in str(result)
    assert "No parameter" not in str(tune(lambda c, i, s: c["x"] // 500, SPACE, runs=60, jobs=1))


@pytest.mark.parametrize("file", ["solver", "a target.py"])
def test_a_resume_says_that_the_target_has_changed(file, race, scenario):
    scenario(script="echo $1" if file == "solver" else None)
    race.run("--runs", 12, "--jobs", 1)
    assert "changed" not in race.resume("--runs", 14, "--jobs", 1).err
    with open(file, "a") as source:
        source.write("\n# mended\n")
    assert re.search(f"target has changed .*{file}", race.resume("--runs", 16, "--jobs", 1).err)


def test_a_resumed_call_says_what_it_passes_over(tmp_path, capsys):
    options = {"jobs": 1, "out": tmp_path, "resume": True, "report": False}

    def target(config, instance, seed):
        return config["x"]

    tune(target, SPACE, runs=12, **options)
    tune(target, SPACE, runs=14, **options)
    assert not capsys.readouterr().err

    def target(config, instance, seed):
        return -config["x"]

    tune(target, SPACE, runs=16, candidates=[{"x": 3}], **options)
    said = capsys.readouterr().err
    assert "has changed since the race began: the function target" in said
    assert "Left out: 1 candidate" in said


def test_an_edited_budget_is_pointed_to_the_flag(race, scenario):
    scenario("runs = 12\njobs = 1", script="echo $1")
    race.run()
    scenario("runs = 40\njobs = 1", script="echo $1")
    assert "--runs" in race.resume().err
    race("add", "out", "x=3")
    assert "resume with --runs 40" in race.resume().err


def test_too_few_test_instances_are_noted_before_the_race(capsys):
    for count in (5, 6):
        tune(lambda c, i, s: c["x"], SPACE, test=range(count), runs=12, jobs=1)
        assert ("That takes 6 or more" in capsys.readouterr().err) == (count == 5)


@pytest.mark.filterwarnings("always")
def test_a_warning_is_one_plain_line(capsys):
    with reported():
        for _ in range(2):
            warnings.warn("g.col: is it cut short?", stacklevel=1)
    assert capsys.readouterr().err == "warning: g.col: is it cut short?\n"


def test_each_time_without_workers_is_noted_once(monkeypatch, capsys):
    display = NotesDisplay()
    said = []
    for moment, workers in [(0, 0), (1, 0), (2, 4), (3, 0), (60, 0), (99, 0), (100, 1), (101, 0), (200, 0)]:
        monkeypatch.setattr(time, "monotonic", lambda moment=moment: moment)
        display.workers(workers)
        if "no workers" in capsys.readouterr().err:
            said.append(moment)
    assert said == [60, 200]


def test_an_algorithm_without_a_limit_takes_the_race_s(race, write, monkeypatch):
    from slsrace.components import AlgorithmTarget

    with pytest.raises(ValueError, match="needs a cutoff or a number of steps"):
        tune(AlgorithmTarget("colouring"), SPACE, [1], runs=12, jobs=1)
    monkeypatch.setattr(AlgorithmTarget, "prepare", lambda self, _: None)
    monkeypatch.setattr(AlgorithmTarget, "describe", lambda self, _: "")
    monkeypatch.setattr(AlgorithmTarget, "__call__", lambda self, *_: self.steps)
    result = tune(AlgorithmTarget("colouring"), SPACE, runs=12, jobs=1, steps=77)
    assert {run["cost"] for run in result.history()} == {77}

    monkeypatch.syspath_prepend("")
    write("g.col", "p edge 2 1\ne 1 2\n")
    source = write("a b.py", "from slsrace.components import *\ntarget = AlgorithmTarget('colouring')")
    request = Request(what=str(source), train=["g.col"], options={"steps": 77})
    assert load_scenario(request, CATALOGUE).runner.function.steps == 77


def test_tune_says_that_its_winner_tested_worse(capsys):
    tune(lambda c, i, s: c["x"] * i, SPACE, [1, 2], test=range(-8, 0), runs=30, jobs=1)
    assert "tested worse than the default" in capsys.readouterr().err


def test_a_scenario_s_algorithm_may_hold_its_problem_itself(race, write, monkeypatch):
    monkeypatch.syspath_prepend("")
    write("g.col", "p edge 2 1\ne 1 2\n")
    lines = [
        "from slsrace.components import AlgorithmTarget, design_space",
        "from slsrace.components.running.problems import find_problem",
        "problem = find_problem('colouring')",
        "space = design_space(problem)",
        "target = AlgorithmTarget(problem, steps=77)",
    ]
    request = Request(what=str(write("own.py", "\n".join(lines))), train=["g.col"])
    assert load_scenario(request, CATALOGUE).runner.function.steps == 77
