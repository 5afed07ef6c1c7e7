"""Ways to run the `race` command, in this process and in one of its own, and small scenarios to give it."""

import csv
import io
import json
import multiprocessing
import os
import signal
import textwrap
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest

from slsrace.race.cli import main

# Children are forked from a server that has imported these, which saves each of them a second or two.
_PRELOADED = ["slsrace.race.cli", "slsrace.race.tuning", "slsrace.race.engine.guided", "joblib", "pytest"]
_PROLOGUE = """
import os, signal, sys
os.setsid()
os.chdir(folder)
signal.signal(signal.SIGINT, signal.default_int_handler)
for descriptor in (1, 2):
    os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), descriptor)
"""

SPACE = """
[space]
x = { type = "integer", low = 0, high = 1000, default = 900 }
mode = ["a", "b"]
y = { type = "real", low = 0.001, high = 10, log = true, when = "mode == 'b'" }
"""
TARGET = """
def run(config, instance, seed):
    return abs(config["x"] - 300) * instance + config.get("y", 20) + (seed * 7 + config["x"]) % 13
"""


class Answer(NamedTuple):
    code: int
    out: str
    err: str

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


class Race:
    """The command, in this process and in the test's own folder."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *words, code=0):
        self._capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([str(word) for word in words])
        answer = Answer(ending.value.code or 0, *self._capsys.readouterr())
        assert answer.code == code, answer.out + answer.err
        assert "Traceback" not in answer.err or code != 2
        return answer

    def run(self, *words, scenario="scenario.toml", out="out", code=0):
        return self("run", scenario, "--out", out, "--no-report", *words, code=code)

    def resume(self, *words, out="out", code=0):
        return self("resume", out, "--no-report", *words, code=code)

    def status(self, out="out"):
        return self("status", out, "--json").json()

    def runs(self, out="out"):
        """Every run, without its duration."""
        rows = csv.DictReader(io.StringIO(self("export", out, "--format", "runs").out))
        return [{name: value for name, value in row.items() if name != "seconds"} for row in rows]


@pytest.fixture
def race(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Race(capsys)


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        if text.lstrip().startswith("#!"):
            path.chmod(0o755)
        return path

    return write


@pytest.fixture
def scenario(write, monkeypatch):
    """Writes scenario.toml, with a Python target that is best at x = 300, or with a shell script."""
    monkeypatch.syspath_prepend("")  # restores the path, to which loading a target adds its folder

    def scenario(keys="", *, target=TARGET, script=None, space=SPACE, train="[1, 2, 3]"):
        if script is None:
            write("a target.py", target)  # a name that `import` cannot find, so no two tests share a module
            first = 'target = "a target.py:run"'
        else:
            write("solver", "#!/bin/sh\n" + textwrap.dedent(script))
            first = 'command = "./solver {x} {instance} {seed}"'
        return write("scenario.toml", f"{first}\ntrain = {train}\n{textwrap.dedent(keys)}\n{space}")

    return scenario


class Apart:
    """Python code in a process and a session of its own."""

    def __init__(self, code, folder, log):
        self._log = log
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(_PRELOADED)
        names = {"folder": str(folder), "log": str(log), "__name__": "__main__"}
        self._process = context.Process(target=exec, args=(_PROLOGUE + textwrap.dedent(code), names))
        self._process.start()

    @property
    def printed(self):
        return self._log.read_text()

    @property
    def is_running(self):
        return self._process.is_alive()

    def send(self, number):
        if self.is_running:
            with suppress(ProcessLookupError):
                os.kill(self._process.pid, number)

    def wait(self, seconds=120):
        self._process.join(seconds)
        return self._process.exitcode

    def kill(self):
        self.send(signal.SIGKILL)
        return self.wait()


@pytest.fixture
def apart(tmp_path):
    """Starts `race` with these words, or this Python `code`, in the background."""
    started = []

    def apart(*words, code="", before=""):
        code = code or f"{before}\nfrom slsrace.race.cli import main\nmain({[*map(str, words)]!r})"
        started.append(Apart(code, tmp_path, tmp_path / f"printed{len(started)}.log"))
        return started[-1]

    yield apart
    for process in started:
        process.kill()


@pytest.fixture
def until():
    def until(condition, seconds=60):
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)
        return value

    return until


@pytest.fixture
def lines():
    """The lines that a target has logged so far."""
    return lambda name: Path(name).read_text().splitlines() if os.path.exists(name) else []


@pytest.fixture
def alive(tmp_path, lines):
    """Of the processes that a target has listed in the file `pids`, those that still run."""

    def alive():
        found = []
        for line in lines(tmp_path / "pids"):
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(int(line))
                if process.status() != psutil.STATUS_ZOMBIE and process.cwd() == str(tmp_path):
                    found.append(process)
        return found

    yield alive
    for process in alive():
        with suppress(psutil.NoSuchProcess):  # it may have been dying as it was listed
            process.kill()
