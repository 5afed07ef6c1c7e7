"""Runs that the caller makes by means of their own, and whose results they tell."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from slsrace.race.targets.jobs import Job, Result
from slsrace.race.workers.backend import Backend
from slsrace.race.workers.pool import Finished, Hooks, Pool
from slsrace.race.workers.workload import Workload

# Up to this many runs at a time, a race makes the same plans.
_USUAL_RUNS_OUT = 8


class ExternalPool(Pool):
    """Hands out jobs in their order. It never waits, since results arrive only by `tell`."""

    def __init__(self, workload: Workload, hooks: Hooks, size: int | None) -> None:
        super().__init__()
        self._workload = workload
        self._hooks = hooks
        self._size = size
        self._most_out = 1
        # By number. The race's runs and the test's are never here together, and references count down.
        self._waiting: dict[int, Job] = {}
        self._started: dict[int, Job] = {}
        self._ready: Job | None = None  # started, but not yet handed out
        self._handed_out_at: dict[int, float] = {}

    @property
    def capacity(self) -> int:
        return self._size or min(self._most_out, _USUAL_RUNS_OUT)

    def submit(self, jobs: Sequence[Job]) -> None:
        self.outstanding += len(jobs)
        self._waiting |= {job.number: job for job in jobs}

    def unfinished(self) -> list[Job]:
        return [*self._started.values(), *self._waiting.values()]

    @property
    def has_jobs_out(self) -> bool:
        return bool(self._handed_out_at)

    @property
    def has_news(self) -> bool:
        return not self._finished.empty()

    def has_job(self) -> bool:
        """Whether there is one to hand out. If so, it stays there even if time runs out."""
        while self._ready is None and self._waiting:
            job = next(iter(self._waiting.values()))
            if self._start(job):
                self._ready = job
        return self._ready is not None

    def hand_out(self) -> Job:
        job = self._ready
        assert job is not None
        self._ready = None
        self._handed_out_at[job.number] = time.monotonic()
        self._most_out = max(self._most_out, len(self._handed_out_at))
        return job

    def seconds_out(self, job: Job) -> float:
        """0 for a job that was handed out before a restart."""
        now = time.monotonic()
        return now - self._handed_out_at.get(job.number, now)

    def tell(self, job: Job, result: Result) -> None:
        if job.number in self._waiting and not self._start(job):
            return
        result = self._workload.finish(job, result)
        self._hooks.record(job, result)
        del self._started[job.number]
        self._handed_out_at.pop(job.number, None)
        if self._ready is job:
            self._ready = None
        self._finished.put((job, result))

    def _start(self, job: Job) -> bool:
        """If time is up, the job goes back to the race without a result."""
        del self._waiting[job.number]
        if not self._hooks.may_start(job):
            self._finished.put((job, None))
            return False
        self._started[job.number] = job
        return True

    def collect(self, seconds: float) -> list[Finished]:
        return super().collect(0.0)

    def close(self) -> None:
        """Nothing runs here."""


@dataclass(frozen=True, kw_only=True)
class ExternalBackend(Backend):
    """`pools` holds those that it has opened, the present one last."""

    pools: list[ExternalPool] = field(default_factory=list)

    def check(self, workload: Workload) -> None:
        """Nothing is sent anywhere, so nothing need be picklable."""

    def open(self, workload: Workload, hooks: Hooks) -> Pool:
        self.pools.append(ExternalPool(workload, hooks, self.jobs))
        return self.pools[-1]
