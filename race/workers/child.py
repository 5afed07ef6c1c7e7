"""The loop inside a worker process: load the target once, then make one run after another."""

import contextlib
import ctypes
import faulthandler
import os
import pickle
import sys
import traceback
from multiprocessing.connection import Connection
from typing import Any

from slsrace.race.targets.jobs import Result
from slsrace.race.targets.runner import Runner

_PR_SET_CHILD_SUBREAPER = 36


def serve(descriptor: int) -> None:
    os.set_inheritable(descriptor, False)
    faulthandler.enable()
    # If memory runs out, Linux should kill a run rather than the race.
    with contextlib.suppress(OSError), open("/proc/self/oom_score_adj", "w") as score:
        score.write("1000")
    connection = Connection(descriptor)
    with contextlib.suppress(EOFError, ConnectionError):
        if runner := _load(connection):
            _run_jobs(connection, runner)


def _load(connection: Connection) -> Runner | None:
    pickled, paths, folder = connection.recv()
    sys.path += [path for path in paths if path not in sys.path]
    try:
        with contextlib.suppress(FileNotFoundError):  # a cluster need not share the race's files
            os.chdir(folder)
        runner: Runner = pickle.loads(pickled)
        runner.load()
    except Exception:
        connection.send(traceback.format_exc())
        return None
    _flush()
    connection.send(None)
    return runner


def _run_jobs(connection: Connection, runner: Runner) -> None:
    instances: dict[tuple[str, int], Any] = {}
    if runner.external and sys.platform == "linux":
        # A program's orphans stay our descendants, and are found even without our session and environment.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    while True:
        job, pickled = connection.recv()
        key = (job.role, job.instance)
        try:
            if pickled is not None:
                instances[key] = pickle.loads(pickled)
            result = runner.run(job, instances[key])
        except Exception as error:
            result = Result("error", reason=f"{type(error).__name__}: {error}", output=traceback.format_exc())
        _flush()
        connection.send(result)
        if runner.external:
            _reap_orphans()


def _reap_orphans() -> None:
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()
