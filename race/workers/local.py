"""Workers on this machine."""

import queue
import threading
from collections.abc import Sequence

from slsrace.race.targets.jobs import Job
from slsrace.race.workers.pool import Hooks, Pool, core_count
from slsrace.race.workers.watchdog import Watchdog
from slsrace.race.workers.worker import Abandoned, Worker
from slsrace.race.workers.workload import Workload


class LocalPool(Pool):
    """One thread supervises each worker process. A crash or a timeout costs that worker alone."""

    def __init__(self, workload: Workload, hooks: Hooks, size: int) -> None:
        super().__init__()
        self._workload = workload
        self._hooks = hooks
        self._size = size
        self._setup = workload.setup(threads=max(1, core_count() // size))
        self._waiting: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._threads: list[threading.Thread] = []
        self._watchdog = Watchdog()

    @property
    def capacity(self) -> int:
        return self._size

    def submit(self, jobs: Sequence[Job]) -> None:
        self.outstanding += len(jobs)
        for job in jobs:
            self._waiting.put(job)
        while len(self._threads) < min(self._size, self.outstanding):
            thread = threading.Thread(target=self._supervise, name="slsrace worker", daemon=True)
            thread.start()
            self._threads.append(thread)

    def _supervise(self) -> None:
        worker = Worker(self._setup, self._watchdog.marker)
        idle = False
        try:
            while (job := self._waiting.get()) and not self._closing.is_set():
                result = None
                if self._hooks.may_start(job):
                    result = worker.run(job, self._workload.pickled_instance(job), self._closing.is_set)
                    result = self._workload.finish(job, result)
                    self._hooks.record(job, result)
                self._finished.put((job, result))
            idle = True
        except Abandoned:
            pass
        except BaseException as error:
            self._finished.put(error)
        finally:
            worker.close(idle=idle)

    def close(self) -> None:
        self._closing.set()
        for _ in self._threads:
            self._waiting.put(None)
        for thread in self._threads:
            thread.join()
        self._watchdog.dismiss()
