"""Each export can be pasted, loaded or raced again."""

import csv
import io
import json
import shlex
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slsrace.race import Command, load_config, tune
from slsrace.race.output.exports import export
from slsrace.race.scenarios.configurations import read_candidates
from slsrace.race.store.snapshot import read_race
from slsrace.spaces import Boolean, Categorical, Integer, Real, Space

ODD = 'it\'s "odd", $(so) é'
SPACE = Space(
    Categorical("search.kind", ["=1+1", ODD]),
    Integer("seed", 1, 3),
    Boolean("greedy"),
    Real("rate", 1e-9, 1e-3, log=True, when="greedy"),
)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    def target(config, instance, seed):
        return -9 * (config["search.kind"] == ODD) - 9 * config["greedy"] + config["seed"]

    out, best = tmp_path_factory.mktemp("race"), {"search.kind": ODD, "seed": 1, "greedy": True, "rate": 1e-7}
    return tune(
        target, SPACE, ["@a", "b,c"], test=["d"], runs=80, jobs=1, out=out, report=False, candidates=[best]
    )


@pytest.mark.parametrize("form", ["json", "toml", "irace"])
@pytest.mark.parametrize("top", [1, 3])
def test_an_export_loads_again(form, top, result, race):
    file = Path(f"tuned.{form}")
    file.write_text(race("export", result.folder, "--format", form, "--top", top).out)
    assert read_candidates(file, SPACE) == result.top(top)
    assert form == "irace" or load_config(file) == result.winner


def test_json_and_toml_say_how_the_winner_was_found(result, race):
    for form, parse in (("json", json.loads), ("toml", tomllib.loads)):
        document = parse(race("export", result.folder, "--format", form).out)
        assert (document["format"], document["found"]["runs"], document["found"]["seed"]) == (1, 80, 1)
        assert document["test"]["p_value"] == result.verdict.p_value


def test_args_and_python_can_be_pasted(result, race):
    words = shlex.split(race("export", result.folder, "--format", "args").out)
    assert words[:-1] == ["--search.kind", ODD, "--seed", "1", "--greedy", "true", "--rate"]
    assert float(words[-1]) == result.winner["rate"]
    names = {}
    exec(race("export", result.folder, "--format", "python", "--top", 2).out, names)
    assert (names["config"], names["configs"]) == (result.winner, result.top(2))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("echo --seed {seed} -s={size} --{mode} --rate {rate} {instance}", "-s=3 --fast"),
        ("echo -n {size} {options} 1", "-n 3 --mode fast"),
        ("echo {size} {mode} 1", "--size 3 --mode fast"),
    ],
)
def test_args_are_spelt_as_the_command_spells_them(line, words, race):
    space = Space(
        Categorical("size", [3]), Categorical("mode", ["fast"]), Real("rate", 0, 1, when="size != 3")
    )
    tune(Command(line), space, [1], runs=1, jobs=1, out="out", report=False)
    assert race("export", "out", "--format", "args").out == words + "\n"


def test_runs_are_a_table_in_which_no_text_is_a_formula(result, race):
    header, *rows = csv.reader(io.StringIO(race("export", result.folder, "--format", "runs").out))
    assert header[:6] == ["candidate", "instance", "seed", "cost", "seconds", "status"]
    assert header[6:] == ["search.kind", "parameter.seed", "greedy", "rate"]
    assert [float(row[3]) for row in rows] == [run["cost"] for run in result.history()]
    assert {row[1] for row in rows} == {"'@a", "b,c"}
    assert {row[6] for row in rows} == {"'=1+1", ODD}
    assert all((row[8] == "False") == (row[9] == "") for row in rows)


VALUES = (
    st.text("a é€😀\t\n\r'\"\\\x00\x1a\x7f\u2028#=") | st.integers(-(2**53), 2**53) | st.floats(-1e300, 1e300)
)


@settings(max_examples=25)
@given(st.lists(VALUES, min_size=1, max_size=4))
def test_any_value_survives_json_and_toml(result, tmp_path_factory, values):
    config = {f"a.{place} é": value for place, value in enumerate(values)}
    race = read_race(result.folder)
    race.winner().candidate.config.clear()
    race.winner().candidate.config.update(config)
    for form in ("json", "toml"):
        file = tmp_path_factory.mktemp("export") / f"tuned.{form}"
        file.write_text(export(race, form), encoding="utf-8")
        assert repr(load_config(file)) == repr(config)
