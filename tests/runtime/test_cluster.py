"""Races on a real `dask scheduler` and `dask worker` processes, on loopback."""

import json
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import joblib
import psutil
import pytest

from slsrace.race import Command, tune
from slsrace.spaces import Integer, Space

distributed = pytest.importorskip("distributed")

TARGET = """
import os, time

def run(config, instance, seed):
    with open("pids", "a") as file:
        file.write(f"{os.getpid()}\\n")
    while os.path.exists("hold"):
        time.sleep(0.02)
    with open("calls", "a") as file:
        file.write(f"{config} {instance} {seed}\\n")
    return abs(config["x"] - 300) * instance + seed % 13
"""


class Cluster:
    def __init__(self, folder):
        self.folder, self.file = folder, folder / "scheduler.json"
        self.processes = []
        self.start_scheduler()

    def start_scheduler(self, port="0"):
        self.scheduler = self._start("scheduler", "--port", port)

    def _start(self, role, *words):
        common = ["--host", "127.0.0.1", "--scheduler-file", self.file]
        common += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with (self.folder / "log").open("a") as log:
            command = [sys.executable, "-m", "dask", role, *common, *words]
            environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
            process = subprocess.Popen(command, cwd=self.folder, env=environment, stdout=log, stderr=log)
        self.processes.append(process)
        return process

    def add_worker(self, threads=2):
        return self._start("worker", "--nthreads", str(threads), "--no-nanny")

    def address(self):
        try:
            return json.loads(self.file.read_text())["address"]
        except (OSError, ValueError):
            return None

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.close()


@pytest.fixture
def cluster(running, until):
    """With at least one worker. The tests share it, and the last of them ends it."""
    until(running.address)
    if not any(process.poll() is None and "worker" in process.args for process in running.processes):
        running.add_worker()
    return running


def test_workers_join_die_and_leave_and_the_race_is_the_local_one(
    cluster, race, scenario, apart, until, lines, alive
):
    scenario("runs = 60\ntest = [4]", target=TARGET)
    race.run("-j", 1, out="local")
    expected = Counter(lines("calls"))
    for name in ("calls", "pids"):
        Path(name).unlink()

    Path("hold").touch()
    racing = apart("run", "scenario.toml", "--out", "out", "--cluster", cluster.address(), "--no-report")
    for stop in (subprocess.Popen.kill, subprocess.Popen.terminate):
        worker = cluster.processes[-1]
        until(lambda: len(alive()) == 2)
        stop(worker)
        until(lambda: not alive())
        worker.wait()
        cluster.add_worker()
    Path("hold").unlink()

    assert racing.wait() == 0, racing.printed
    assert race.runs() == race.runs("local")
    assert race.status()["test"] == race.status("local")["test"]
    assert Counter(lines("calls")) == expected
    until(lambda: not alive())


def test_a_client_serves_tune_and_a_run_that_crashes_or_hangs_spares_its_worker(cluster, monkeypatch):
    def target(config, instance, seed):
        import os
        import time

        if config["x"] == 0:
            os._exit(1)
        time.sleep(600 * (config["x"] == 1))
        return config["x"] + len(instance)

    large = "x" * 300_000
    monkeypatch.delattr(distributed.Future, "result")  # results come as events, with no trip to fetch them
    with distributed.Client(cluster.address(), set_as_default=False) as client:
        client.wait_for_workers(1, timeout=60)
        workers = client.nthreads()
        options = {"runs": 20, "timeout": 1.5, "deterministic": True}
        result = tune(target, Space(Integer("x", 0, 3)), [large], cluster=client, **options)
        assert client.nthreads() == workers
    assert result.winner == {"x": 2}
    statuses = {run["config"]["x"]: run["status"] for run in result.history()}
    assert statuses == {0: "crash", 1: "timeout", 2: "ok", 3: "ok"}


def test_joblib_s_dask_backend_is_its_cluster(cluster):
    def target(config, instance, seed):
        import psutil

        return psutil.Process().ppid()

    with distributed.Client(cluster.address()), joblib.parallel_config(backend="dask"):
        result = tune(target, Space(Integer("x", 0, 1)), deterministic=True)
    assert {run["cost"] for run in result.history()} == {cluster.processes[-1].pid}


def test_a_target_does_not_inherit_what_dask_sets_for_its_workers(monkeypatch):
    import dask

    for name, value in dask.config.get("distributed.nanny.pre-spawn-environ").items():
        monkeypatch.setenv(name, str(value))
    counting = Command(["sh", "-c", "env | grep -c -e MALLOC_TRIM -e PYTHONHASHSEED; true", "{options}"])
    result = tune(counting, Space(Integer("x", 0, 1)), deterministic=True, jobs=1)
    assert {run["cost"] for run in result.history()} == {0}


def test_a_built_in_space_races_there(cluster, race):
    from slsrace.instances.timetabling import generate, write_instance

    write_instance(generate(events=40, students=30, seed=1)[0], "small.tim")
    words = ["small.tim", "--steps", 2000, "--runs", 12, "--cluster", cluster.file, "--json"]
    status = race.run(*words, scenario="timetabling").json()
    assert (status["runs"], status["failures"]) == (12, 0)


def test_the_death_of_the_race_ends_its_runs_there(cluster, scenario, apart, until, alive):
    scenario("jobs = 1", script="echo $$ >> pids; exec sleep 600")
    racing = apart("run", "scenario.toml", "--cluster", cluster.file)
    until(lambda: len(alive()) == 2)
    racing.kill()
    until(lambda: not alive(), 30)
    assert psutil.Process(cluster.processes[-1].pid).status() != psutil.STATUS_ZOMBIE


def test_a_missing_scheduler_file_is_bad_input_and_leaves_no_folder(race, scenario):
    scenario()
    assert "absent.json" in race.run("--cluster", "absent.json", code=2).err
    assert not Path("out").exists()


def test_a_race_outlasts_a_restart_of_its_scheduler(cluster, race, scenario, apart, until, lines):
    scenario("runs = 20", target=TARGET)
    Path("hold").touch()
    patient = "import slsrace.race.workers.cluster as cluster\ncluster._SECONDS_TO_CONNECT = 90"
    racing = apart(
        "run", "scenario.toml", "--out", "out", "--cluster", cluster.address(), "--no-report", before=patient
    )
    until(lambda: lines("pids"))
    cluster.close()
    Path("hold").unlink()
    cluster.start_scheduler(cluster.address().rpartition(":")[2])
    cluster.add_worker()
    assert racing.wait() == 0, racing.printed
    assert [run["status"] for run in race.runs()] == ["ok"] * 20


def test_the_loss_of_the_scheduler_stops_a_race_that_can_be_resumed(
    cluster, race, scenario, apart, until, lines
):
    scenario("runs = 30", target=TARGET)
    Path("hold").touch()
    hasty = "import slsrace.race.workers.cluster as cluster\ncluster._SECONDS_TO_CONNECT = 3"
    racing = apart("run", "scenario.toml", "--out", "out", "--cluster", cluster.address(), before=hasty)
    until(lambda: lines("pids"))
    cluster.scheduler.kill()
    assert racing.wait() == 1, racing.printed
    assert "race resume" in racing.printed
    assert "Traceback" not in racing.printed
    Path("hold").unlink()
    race.resume("-j", 1)
    assert [run["status"] for run in race.runs()] == ["ok"] * 30
