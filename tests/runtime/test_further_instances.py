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
