"""Help, completion, the starter, and what is shown while a race runs."""

import os
import pty
import re
import shlex
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import pytest
from typer.main import get_command

from slsrace.race.cli.app import COMMANDS, build_app


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_an_example_with_real_options(name, race):
    text = race(name, "--help").out.partition("Example")[2]
    examples = re.findall(rf"^ +race {name}\b([^|>#\n]*)", text, re.MULTILINE)
    assert examples
    parameters = get_command(build_app([name])).commands[name].params
    known = {option for one in parameters for option in (*one.opts, *one.secondary_opts)}
    assert {word for line in examples for word in shlex.split(line) if word.startswith("--")} <= known


def test_help_lists_every_command_whole_and_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "slsrace.race", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert re.findall(r"^  (\w+) .*\w\.$", done.stdout.partition("Commands:")[2], re.MULTILINE) == COMMANDS
    assert not re.search(r"\| +(numpy|scipy|numba|optuna|rich|matplotlib)$", done.stderr, re.MULTILINE)


def test_the_version(race):
    assert race("--version").out == f"slsrace {version('slsrace')}\n"


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("race res", ["resume"]), ("race run --obj", ["--objective"]), ("race export x --format j", ["json"])],
)
def test_completion(typed, offered, race, monkeypatch):
    monkeypatch.setenv("_RACE_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", typed)
    monkeypatch.setenv("COMP_CWORD", str(typed.count(" ")))
    assert race().out.split() == offered


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["run", "timetablng"], "Did you mean 'timetabling'"),
        (["run", "absent.toml"], "absent.toml: no such file"),
        (["run", "x.toml", "--time", "soon"], "--time must be a duration"),
        (["run", "x.toml", "--jobs", "0"], "--jobs must be a whole number"),
        (["run", "x.toml", "--method", "best"], "guided, classic"),
        (["status", "absent"], "no such folder"),
        (["export", ".", "--format", "xml"], "xml"),
    ],
)
def test_bad_usage_exits_with_2(words, complaint, race):
    assert complaint in race(*words, code=2).err


def test_the_starter_runs_and_overwrites_nothing(race):
    race("init", "my study")
    assert re.search(r"cost: +\d", race("check", "my study/scenario.toml").out)
    Path("my study/solver.py").write_text("mine")
    assert "exists already" in race("init", "my study", code=2).err
    assert Path("my study/solver.py").read_text() == "mine"


def test_off_a_terminal_progress_is_plain_lines_apart_from_the_result(race, scenario):
    scenario("test = [4, 5, 6, 7, 8, 9]", script="sleep 0.01; echo $1")
    answer = race("run", "scenario.toml", "--runs", 30, "-j", 1, "--out", "out")
    assert re.search(r"^ *\d+% \d+/30 runs, .* in the race.*; leader #\d", answer.err, re.MULTILINE)
    assert not re.search("[\x1b\r]", answer.err + answer.out)
    assert answer.out.startswith("Winner: #")
    assert re.search(r"95% interval .* p = ", answer.out, re.DOTALL)
    assert Path("out/report.html").exists()
    assert race.run("--runs", 10, "--quiet", out="quiet").err == ""


@pytest.mark.parametrize("no_color", ["", "1"])
def test_a_terminal_gets_a_live_panel_with_colour_unless_no_color_is_set(no_color, scenario, apart):
    scenario(script="sleep 0.15; echo 1", space='[space]\nx = ["[bold]a", "[/]b"]')
    ours, theirs = pty.openpty()
    settings = {"TERM": "xterm-256color", "NO_COLOR": no_color, "COLUMNS": "100", "LINES": "40"}
    terminal = f"os.open({os.ttyname(theirs)!r}, os.O_RDWR | os.O_NOCTTY)"
    before = f"os.environ.update({settings!r})\nos.dup2({terminal}, 2)"
    racing = apart("run", "scenario.toml", "--runs", 20, "-j", 1, before=before)
    os.set_blocking(ours, False)
    shown = b""
    for is_running in iter(lambda: racing.is_running, None):
        with suppress(BlockingIOError):
            shown += os.read(ours, 1 << 20)
        if not is_running:
            break
        racing.wait(0.02)
    os.close(ours)
    os.close(theirs)
    assert racing.wait() == 0
    for part in (b"in the race", b"left", b"Leader: #", b"x = [bold]a"):
        assert part in shown
    assert bool(re.search(rb"\x1b\[(\d+;)*(3\d|9\d)[;m]", shown)) == (not no_color)
