"""However a run or its race ends, nothing that it started lives on."""

import signal
import sys

import pytest

# A child, one that ignores SIGTERM, an orphan, and a daemon that has shed its session and its environment.
SCRIPT = """
echo $$ >> pids
sleep 600 & echo $! >> pids
sh -c 'trap "" TERM; echo $$ >> pids; exec sleep 600' &
(sleep 600 & echo $! >> pids)
(env -i setsid sleep 600 & echo $! >> pids)
wait
"""
TARGET = """
import os, subprocess, time

def run(config, instance, seed):
    fork = os.fork()
    while not fork:
        time.sleep(600)
    daemon = subprocess.Popen(["sleep", "600"], start_new_session=True)
    subprocess.run("sleep 600 & echo $! >> pids", shell=True)
    with open("pids", "a") as file:
        file.write(f"{os.getpid()}\\n{fork}\\n{daemon.pid}\\n")
    time.sleep(600)
"""
KINDS = {"command": ({"script": SCRIPT}, 5), "function": ({"target": TARGET}, 4)}
ENDINGS = {signal.SIGINT: 130, signal.SIGTERM: 130, signal.SIGKILL: -signal.SIGKILL}

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs setsid, and Linux to adopt orphans")


@pytest.mark.parametrize("kind", KINDS)
def test_a_timeout_ends_the_whole_family(kind, scenario, apart, alive, until, lines, tmp_path):
    files, size = KINDS[kind]
    scenario('timeout = "1s"', **files)
    racing = apart("run", "scenario.toml", "-j", 1)
    until(lambda: len(lines(tmp_path / "pids")) > size)
    first_run = set(map(int, lines(tmp_path / "pids")[:size]))
    assert racing.is_running
    assert not first_run & {process.pid for process in alive()}


@pytest.mark.parametrize("ending", ENDINGS, ids=lambda ending: ending.name)
@pytest.mark.parametrize("kind", KINDS)
def test_the_end_of_the_race_ends_its_runs(kind, ending, race, scenario, apart, alive, until):
    files, size = KINDS[kind]
    scenario(**files)
    racing = apart("run", "scenario.toml", "-j", 2, "--out", "out")
    until(lambda: len(alive()) == 2 * size)
    racing.send(ending)
    assert racing.wait() == ENDINGS[ending]
    if ending == signal.SIGKILL:
        until(lambda: not alive(), 20)
    else:
        assert not alive()
        assert "race resume out" in racing.printed
        assert "Traceback" not in racing.printed
    status = race.status()
    assert (status["state"], status["runs"]) == ("paused", 0)


@pytest.mark.parametrize("ending", ENDINGS, ids=lambda ending: ending.name)
def test_so_too_for_a_function_that_runs_in_the_caller_s_process(ending, apart, alive, until):
    imports = "from slsrace.race import tune\nfrom slsrace.spaces import Real, Space\n"
    racing = apart(code=TARGET + imports + "tune(run, Space(Real('x', 0, 1)), jobs=1)")
    until(lambda: len(alive()) == 4)
    racing.send(ending)
    until(lambda: not alive(), 20)


def test_what_a_finished_run_leaves_behind_neither_delays_nor_outlives_the_race(race, scenario, alive, lines):
    scenario(script="sleep 600 & echo $! >> pids; setsid sleep 600 & echo $! >> pids; echo $1")
    race.run("--runs", 10, "-j", 1)
    assert len(lines("pids")) == 20
    assert not alive()
