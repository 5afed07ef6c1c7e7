"""Runs on the joblib backend that the caller has chosen with `parallel_config`."""

import pickle
import queue
import threading
import uuid
from collections.abc import Iterator, Sequence
from typing import Any

import joblib
from joblib.parallel import ThreadingBackend

from slsrace.race.errors import RaceError
from slsrace.race.targets.jobs import Job, Result
from slsrace.race.workers import remote
from slsrace.race.workers.pool import Hooks, Pool
from slsrace.race.workers.workload import Workload

_SECONDS_TO_CLOSE = 1.0


class JoblibPool(Pool):
    """A thread feeds `joblib.Parallel`. One call of it lasts for as long as there are jobs waiting.

    Threads call the target themselves. Any other worker supervises a process, as a Dask worker does.
    """

    def __init__(self, workload: Workload, hooks: Hooks, backend: Any, size: int) -> None:
        super().__init__()
        self._workload = workload
        self._hooks = hooks
        self._backend = backend
        self._size = size
        self._name = f"slsrace-{uuid.uuid4().hex}"
        in_threads = isinstance(backend, ThreadingBackend)
        self._setup = None if in_threads else pickle.dumps(workload.setup(threads=1))
        self._waiting: queue.SimpleQueue[Job] = queue.SimpleQueue()
        self._has_work = threading.Event()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._dispatch, name="slsrace joblib", daemon=True)
        self._thread.start()

    @property
    def capacity(self) -> int:
        return self._size

    def submit(self, jobs: Sequence[Job]) -> None:
        self.outstanding += len(jobs)
        for job in jobs:
            self._waiting.put(job)
        self._has_work.set()

    def _dispatch(self) -> None:
        try:
            with joblib.Parallel(
                n_jobs=self._size,
                backend=self._backend,
                batch_size=1,
                pre_dispatch="n_jobs",
                return_as="generator_unordered" if self._backend.supports_return_generator else "list",
            ) as parallel:
                while self._has_work.wait() and not self._closing.is_set():
                    self._has_work.clear()
                    for job, result in parallel(self._calls()):
                        self._finish(job, result)
                    if self._closing.is_set():
                        return
        except Exception as error:
            advice = "Finished runs are kept, if the race has a folder: go on with resume=True."
            failure = RaceError(f"joblib's backend failed: {type(error).__name__}: {error}. {advice}")
            failure.__cause__ = error
            self._finished.put(failure)
        except BaseException as error:
            self._finished.put(error)

    def _calls(self) -> Iterator[Any]:
        """This must not wait for jobs, since joblib holds a lock while it takes the next."""
        while not self._waiting.empty() and not self._closing.is_set():
            job = self._waiting.get()
            if not self._hooks.may_start(job):
                self._finished.put((job, None))
            elif self._setup is None:
                yield joblib.delayed(_run_in_thread)(self._workload, job)
            else:
                instance = self._workload.pickled_instance(job)
                yield joblib.delayed(remote.run_supervised)(self._name, self._setup, job, instance)

    def _finish(self, job: Job, result: Result) -> None:
        if not self._closing.is_set():  # the store may be closed by then
            result = self._workload.finish(job, result)
            self._hooks.record(job, result)
            self._finished.put((job, result))

    def close(self) -> None:
        """joblib cannot stop a call that has begun, so those end by themselves."""
        self._closing.set()
        self._has_work.set()
        self._thread.join(_SECONDS_TO_CLOSE)


def _run_in_thread(workload: Workload, job: Job) -> tuple[Job, Result]:
    return job, workload.run_here(job)
