"""`race test`: the winner against the default, on instances that came late."""

from pathlib import Path

import pytest
from scipy import stats

from slsrace.race import tune
from slsrace.spaces import Integer, Space

SPACE = Space(Integer("x", 1, 9, default=9))


def test_files_are_tested_and_the_folder_stays_as_it_was(race, scenario, write):
    for size in range(1, 10):
        write(f"{'train' if size < 3 else 'late'}/{size}.txt", str(size))
    space = "[space]\nx = { type = 'integer', low = 1, high = 3, default = 3 }"
    scenario("test = ['train/1.txt']", script='echo $(($1 * $(cat "$2")))', train="['train']", space=space)
    race.run("--runs", 15, "--jobs", 1, "--test-repeats", 1)
    before = Path("out/race.sqlite").read_bytes()

    found = race("test", "out", "late", "--json", "--jobs", 1).json()

    sizes = range(3, 10)
    assert (found["conclusion"], found["instances"], found["raced_on"]) == ("better", 7, 0)
    assert (found["winner_mean"], found["default_mean"]) == (6, 18)
    assert found["p_value"] == pytest.approx(stats.wilcoxon([2 * size for size in sizes]).pvalue)
    assert {(run["instance"], run["cost"]) for run in found["runs"] if run["candidate"] == "winner"} == {
        (f"late/{size}.txt", size) for size in sizes
    }
    assert "The race ran on 2 of these" in race("test", "out", "train", "late/3.txt", "--jobs", 1).out
    assert "no file matches" in race("test", "out", "missing", code=2).err
    assert Path("out/race.sqlite").read_bytes() == before


def test_numbers_and_a_winner_that_is_worse_or_fails(race):
    tune(lambda c, i, s: c["x"] / (i - 10), SPACE, [11, 12], runs=45, jobs=1, out="out", report=False)
    assert "keep the default" in race("test", "out", *range(7), "--jobs", 1, code=1).out
    assert "ZeroDivisionError" in race("test", "out", 10, "--jobs", 1, code=1).err
    assert "'seven' is none" in race("test", "out", "seven", code=2).err


def test_python_values_cannot_be_typed(race):
    tune(lambda c, i, s: c["x"], SPACE, [(1, 2)], runs=10, jobs=1, out="out", report=False)
    assert "Python values, such as (1, 2)" in race("test", "out", "a", code=2).err


def irace_race(race, write, lines, size):
    """The cost is x, times the instance's size, times the argument that follows the instance."""
    write("parameters.txt", 'x "" o (1, 3)\n')
    write("train.txt", lines)
    write("scenario.txt", 'trainInstancesDir = ""\ntrainInstancesFile = "train.txt"\nmaxExperiments = 10\n')
    write("target-runner", f"#!/bin/sh\necho $(({size} * $5 * ${{6:-1}}))\n").chmod(0o755)
    race("run", "scenario.txt", "--out", "out", "--no-report", "--candidates", "x=3")


def winners_costs(race, *words):
    runs = race("test", "out", *words, "--json", "--test-repeats", 1).json()["runs"]
    return {run["instance"]: run["cost"] for run in runs if run["candidate"] == "winner"}


def test_an_irace_runner_gets_files_whole_and_with_their_arguments(race, write):
    for name, size in {"a": 1, "b": 2, "late/c d": 5, "more/e": 7}.items():
        write(name, str(size))
    write("more/list.txt", "e 10  # beside the list\n")
    irace_race(race, write, "a\nb\n", '$(cat "$4")')
    found = winners_costs(race, "late", "more/e 3", "@more/list.txt")
    assert found == {"late/c d": 5, "more/e 3": 21, "more/e 10": 70}
    assert "no file matches 'missing'" in race("test", "out", "missing 3", code=2).err


def test_an_irace_runner_gets_lines_that_name_no_file(race, write):
    irace_race(race, write, "1 2\n2 2\n", "$4")
    write("late.txt", "5 3\n7\n")
    assert winners_costs(race, "@late.txt", "4 10") == {"5 3": 15, "7": 7, "4 10": 40}
