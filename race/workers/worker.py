"""One supervised process, which keeps its state between runs and is replaced when a run kills it."""

import contextlib
import math
import os
import select
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from slsrace.race.errors import RaceError
from slsrace.race.targets.jobs import Job, Result
from slsrace.race.targets.modules import import_paths
from slsrace.race.targets.program import failure_of, was_killed_from_outside
from slsrace.race.workers.processes import MemoryGauge, end_family
from slsrace.race.workers.watchdog import new_marker
from slsrace.race.workers.workload import LONGEST_OUTPUT, WorkerSetup

# A fresh interpreter: nothing is forked, and the user's script needs no `__main__` guard.
_SCRIPT = """
import sys
descriptor, *sys.path[:] = sys.argv[1:]
del sys.argv[1:]
from slsrace.race.workers.child import serve
serve(int(descriptor))
"""
_TICK_SECONDS = 0.05
_LONGEST_TICK_SECONDS = 0.25
_SECONDS_BEFORE_REDOING = 1.0
# Dask's nanny sets these for its workers, and in the process that starts a local cluster, unless the user
# has. The first makes glibc map and unmap each large array, which slows a target down.
_SET_BY_DASK = {"MALLOC_TRIM_THRESHOLD_": "65536", "PYTHONHASHSEED": "6640"}


class Abandoned(Exception):
    """The race no longer wants the run."""


class _Died(Exception):
    pass


class _OverLimit(Exception):
    def __init__(self, result: Result) -> None:
        self.result = result


class Worker:
    """Used by one thread at a time."""

    def __init__(self, setup: WorkerSetup, watchdog_marker: str) -> None:
        self._setup = setup
        self._watchdog_marker = watchdog_marker
        self._marker = new_marker()
        self._process: subprocess.Popen[bytes] | None = None
        self._tail = b""
        self._instances: set[tuple[str, int]] = set()
        self._abandoned: Callable[[], bool] = lambda: False

    def run(self, job: Job, instance: bytes, abandoned: Callable[[], bool]) -> Result:
        """Make the run, whatever it does. Raises Abandoned as soon as `abandoned()` is true."""
        self._abandoned = abandoned
        result = self._attempt(job, instance)
        if was_killed_from_outside(result):
            # A batch system ends runs just before it ends the race or the node. Don't blame the candidate.
            time.sleep(_SECONDS_BEFORE_REDOING)
            result = self._attempt(job, instance)
        for _ in range(self._setup.limits.retries):
            if result.status not in ("crash", "error", "invalid"):
                break
            result = self._attempt(job, instance)
        return result

    def _attempt(self, job: Job, instance: bytes) -> Result:
        if self._abandoned():
            raise Abandoned
        if self._process is None:
            self._start()
        self._tail = b""
        key = (job.role, job.instance)
        started = time.monotonic()
        try:
            self._send((job, None if key in self._instances else instance))
            self._instances.add(key)
            result: Result = self._receive(self._time_limit(job), self._setup.limits.memory)
        except _OverLimit as exceeded:
            result = exceeded.result
            self._interrupt()
        except _Died:
            seconds = time.monotonic() - started
            result = failure_of(self._bury(), seconds)._replace(status="crash")
        return result._replace(output=self._tail.decode(errors="replace") + result.output)

    def _time_limit(self, job: Job) -> float:
        limits = self._setup.limits
        bound = None if self._setup.obeys_bound else job.bound or limits.longest_run
        return min(limits.timeout or math.inf, bound or math.inf)

    def _start(self) -> None:
        for _ in range(2):
            self._launch()
            try:
                self._send((self._setup.runner, self._setup.paths, self._setup.folder))
                problem = self._receive()
            except _Died:
                failure = failure_of(self._bury(), 0.0)
                problem = f"{failure.reason}\n{self._tail.decode(errors='replace')}"
                if was_killed_from_outside(failure):
                    time.sleep(_SECONDS_BEFORE_REDOING)
                    continue
            break
        if problem is not None:
            self.close()
            raise RaceError(f"a worker on {socket.gethostname()} could not load the target:\n{problem}")

    def _launch(self) -> None:
        ours, theirs = socket.socketpair()
        markers = {self._marker: "1", self._watchdog_marker: "1"}
        with ours, theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-c", _SCRIPT, str(theirs.fileno()), *import_paths()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=[theirs.fileno()],
                env={**self._setup.environment, **_inherited_environment(), **markers},
                start_new_session=True,
            )
            ours.setblocking(True)
            self._connection: Connection[Any, Any] = Connection(ours.detach())
        assert self._process.stdout
        self._output = self._process.stdout.fileno()
        os.set_blocking(self._output, False)
        self._poller = select.poll()
        self._poller.register(self._connection, select.POLLIN)
        self._poller.register(self._output, select.POLLIN)
        self._instances.clear()

    def _send(self, message: Any) -> None:
        try:
            self._connection.send(message)
        except OSError:
            raise _Died from None

    def _receive(self, seconds: float = math.inf, memory: int | None = None) -> Any:
        assert self._process
        started = time.monotonic()
        next_check = started + _TICK_SECONDS
        gauge = MemoryGauge(self._marker, self._process.pid, count_leader=not self._setup.external)
        while True:
            wait = min(next_check, started + seconds) - time.monotonic()
            ready = dict(self._poller.poll(max(0.0, wait) * 1000))
            if self._output in ready:
                self._read_output()
            if self._connection.fileno() in ready:
                try:
                    return self._connection.recv()
                except (EOFError, OSError):
                    raise _Died from None
            now = time.monotonic()
            if now - started >= seconds:
                raise _OverLimit(Result("timeout", None, seconds, f"still running after {seconds:g}s"))
            if now >= next_check:
                # Hundreds of threads may wait here, so they look less often as a run goes on.
                next_check = now + (_TICK_SECONDS if memory else min(now - started, _LONGEST_TICK_SECONDS))
                if self._abandoned():
                    raise Abandoned
                if self._process.poll() is not None:  # a forked child keeps the connection open
                    raise _Died
                if memory and gauge.read() > memory:
                    reason = f"it took more than {memory / 2**20:g} MB of memory"
                    raise _OverLimit(Result("memory", None, now - started, reason))

    def _read_output(self) -> None:
        """Read what the pipe holds, but not for ever: the run may print without end."""
        for _ in range(16):
            try:
                chunk = os.read(self._output, 1 << 16)
            except BlockingIOError:
                return
            if not chunk:
                with contextlib.suppress(KeyError):
                    self._poller.unregister(self._output)
                return
            self._tail = (self._tail + chunk[-LONGEST_OUTPUT:])[-LONGEST_OUTPUT:]

    def _interrupt(self) -> None:
        """End the run. A command's worker is spared, since starting another takes longer than many runs."""
        assert self._process
        for _ in range(10 if self._setup.external else 0):
            end_family(self._marker, self._process.pid, spare_leader=True)
            try:
                self._receive(0.2)
                return
            except _OverLimit:
                continue  # the command had not started yet
            except _Died:
                break
        self.close()

    def _bury(self) -> int:
        """The exit code of a worker that has died, or is about to."""
        assert self._process
        process = self._process
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(2)
        self.close()
        return process.returncode

    def close(self, *, idle: bool = False) -> None:
        """End the process and all that it started. An idle one may first flush its files and exit."""
        if self._process is None:
            return
        process = self._process
        self._process = None
        if idle:
            self._connection.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(2)
        end_family(self._marker, process.pid)
        process.wait()
        self._read_output()
        self._connection.close()
        assert process.stdout
        process.stdout.close()


def _inherited_environment() -> dict[str, str]:
    """A target's time may be its cost, so under Dask it gets the environment that it would get without."""
    unwanted = _SET_BY_DASK if "distributed" in sys.modules else {}
    return {name: value for name, value in os.environ.items() if unwanted.get(name) != value}
