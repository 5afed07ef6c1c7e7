"""Programs as targets: the words that they are given, and the cost that is read."""

import json
import shlex
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slsrace.race import Command, tune
from slsrace.race.targets.command import CommandRunner
from slsrace.race.targets.jobs import Job
from slsrace.race.targets.words import written
from slsrace.spaces import Categorical, Space

CONFIG = {"mode": "fast", "rate": 1e-7, "size": 12, "greedy": True}


def runner(line, **options):
    return CommandRunner(Command(line, **options), [*CONFIG, "inactive"], cutoff=2.0)


def job(config=CONFIG):
    return Job(1, 3, config, "train", 0, 99)


@pytest.mark.parametrize(
    ("line", "options", "words"),
    [
        ("s {options}", {}, "s --mode fast --rate 0.0000001 --size 12 --greedy true"),
        ("s {options}", {"option": "-{name}={value}"}, "s -mode=fast -rate=0.0000001 -size=12 -greedy=true"),
        ("s -t {cutoff} -r{seed} {instance} {candidate}", {}, "s -t 2 -r99 'a b' 3"),
        ("s --q {inactive} --p={inactive} {inactive} --size {size}", {}, "s --size 12"),
        ("s '{print $1}' ${HOME} {{size}}", {}, "s '{print $1}' '${HOME}' '{size}'"),
    ],
)
def test_placeholders_are_filled(line, options, words):
    assert runner(line, **options).command_line(job(), "a b") == words


@given(st.text("a é\t\n'\"\\$`{}()*;-#"))
def test_any_value_stays_one_word(text):
    for template, words in (("{mode}", [text]), ("{options}", ["--mode", text])):
        line = runner(f"s {{instance}} {template}").command_line(job({"mode": text}), text)
        assert shlex.split(line) == ["s", text, *words]


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_number_is_written_exactly_and_without_an_exponent(number):
    assert float(written(number)) == number
    assert "e" not in written(number).lower()


def test_a_shell_s_syntax_in_paths_and_values_stays_text(write, tmp_path):
    odd = "a b 'c' \"d\" $(touch made) `touch made`; {seed} *"
    script = "import json, sys; json.dump(sys.argv[1:], open('words', 'w')); print(1)"
    instance = write(f"{odd}.txt", "")
    command = Command([sys.executable, "-S", "-c", script, "{instance}", "{options}"], folder=tmp_path)
    tune(command, Space(Categorical("x", [odd])), [instance], runs=1, jobs=1)
    assert json.loads((tmp_path / "words").read_text()) == [str(instance), "--x", odd]
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("printed", "pattern", "cost"),
    [
        ("12\n", None, 12),
        ("it 1: 5\r\nbest: -1.5e3.\r\n\r\ndone", None, -1500),
        ("cost=.5 by solver2 v1.2", None, 0.5),
        ("10%\r20%\rlength 77", None, 77),
        ("\x1b[1mbest \x1b[32m42\x1b[0m\n", None, 42),
        ("Best \x1b[32m42\x1b[0m\n", r"Best (\d+)", 42),
        ("Best 9\nBest 7\ntook 3 s", r"Best (\d+)", 7),
        ("o 5\r\nc 6\r\n", r"^o (\d+)$", 5),
        ("result\n  8\n9", r"result\s+(\d+)", 8),
        ("Best none", r"Best (\S+)", None),
        ("Best 1,234", r"Best (\S+)", None),
        ("step,cost\n1,5", None, 5),
        ("", None, None),
        ("5 then NaN", None, None),
    ],
)
def test_the_cost_is_read(printed, pattern, cost):
    result = runner(["printf", "%s", "{instance}"], cost=pattern).run(job(), printed)
    assert (result.cost, result.status) == (cost, "invalid" if cost is None else "ok")


def test_a_pattern_also_searches_standard_error_and_other_exit_codes_may_mean_success():
    line = ["sh", "-c", "echo time 4 >&2; echo 9; exit 10"]
    assert "exit_codes" in runner(line).run(job(), "").reason
    assert runner(line, cost=r"time (\d)", exit_codes=[10]).run(job(), "").cost == 4


def test_check_shows_the_command_line_and_what_was_read(race, scenario):
    scenario(script="echo searching; echo best $1")
    printed = race("check", "scenario.toml").out
    for part in ("3 parameters", "./solver 900 1 1", "searching", "cost:   900,"):
        assert part in printed
    scenario(script="echo no luck")
    assert "it printed no number" in race("check", "scenario.toml", code=1).out


def test_a_script_saved_on_windows_is_explained(race, scenario, tmp_path):
    scenario(script="echo $1")
    (tmp_path / "solver").write_bytes(b"#!/bin/sh\r\necho $1\r\n")
    assert "Windows line endings" in race("check", "scenario.toml", code=2).err
    (tmp_path / "solver").write_bytes(b"#!/no/such/python\n")
    assert "/no/such/python" in race("check", "scenario.toml", code=2).err
