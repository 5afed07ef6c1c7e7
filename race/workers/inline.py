"""Runs in the caller's own process, where a debugger and the target's side effects can be seen."""

import os
from collections import deque
from collections.abc import Sequence

from slsrace.race.targets.jobs import Job
from slsrace.race.workers.pool import Finished, Hooks, Pool
from slsrace.race.workers.watchdog import Watchdog
from slsrace.race.workers.workload import Workload


class InlinePool(Pool):
    def __init__(self, workload: Workload, hooks: Hooks) -> None:
        super().__init__()
        self._workload = workload
        self._hooks = hooks
        self._waiting: deque[Job] = deque()
        self._watchdog = Watchdog()
        self._running = False

    @property
    def capacity(self) -> int:
        return 1

    def submit(self, jobs: Sequence[Job]) -> None:
        self.outstanding += len(jobs)
        self._waiting += jobs

    def collect(self, seconds: float) -> list[Finished]:
        if not self._waiting:
            return []
        job = self._waiting.popleft()
        self.outstanding -= 1
        if not self._hooks.may_start(job):
            return [(job, None)]
        self._running = True
        os.environ[self._watchdog.marker] = "1"  # programs that the target starts inherit it
        try:
            result = self._workload.run_here(job)
        finally:
            del os.environ[self._watchdog.marker]
        self._running = False
        result = self._workload.finish(job, result)
        self._hooks.record(job, result)
        return [(job, result)]

    def close(self) -> None:
        self._watchdog.dismiss(end_runs=self._running)
