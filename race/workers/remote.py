"""On a worker of Dask's or joblib's, each thread supervises a process, as a local race's threads do."""

import pickle
import threading
import time
from collections import defaultdict
from collections.abc import Callable

from slsrace.race.targets.jobs import Job, Result
from slsrace.race.workers.watchdog import Watchdog
from slsrace.race.workers.worker import Abandoned, Worker

_IDLE_SECONDS = 300.0


class _Crew:
    """Processes that wait for their race's next run. Those of a race that has died are ended in time."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: dict[str, list[tuple[float, Worker]]] = defaultdict(list)
        self._watchdog: Watchdog | None = None

    def take(self, race: str, setup: bytes) -> Worker:
        with self._lock:
            if self._watchdog is None:
                self._watchdog = Watchdog()
                threading.Thread(target=self._sweep, name="slsrace sweeper", daemon=True).start()
            if self._idle[race]:
                return self._idle[race].pop()[1]
            return Worker(pickle.loads(setup), self._watchdog.marker)

    def give_back(self, race: str, worker: Worker) -> None:
        with self._lock:
            self._idle[race].append((time.monotonic(), worker))

    def dismiss(self, race: str, idle_seconds: float = 0.0) -> None:
        with self._lock:
            waiting = self._idle.pop(race, [])
            latest = time.monotonic() - idle_seconds
            if kept := [(since, worker) for since, worker in waiting if since > latest]:
                self._idle[race] = kept
        for since, worker in waiting:
            if since <= latest:
                worker.close(idle=True)

    def _sweep(self) -> None:
        while True:
            time.sleep(_IDLE_SECONDS / 10)
            for race in list(self._idle):
                self.dismiss(race, _IDLE_SECONDS)


_CREW = _Crew()


def run_supervised(
    race: str, setup: bytes, job: Job, instance: bytes, abandoned: Callable[[], bool] = lambda: False
) -> tuple[Job, Result]:
    """One run, in a process that is kept for the race's next."""
    worker = _CREW.take(race, setup)
    try:
        result = worker.run(job, instance, abandoned)
    except BaseException:
        worker.close()
        raise
    _CREW.give_back(race, worker)
    return job, result


def run_remotely(race: str, key: bytes, setup: bytes, job: bytes, instance: bytes) -> Result | None:
    """One run, or None if the race cancelled it or this Dask worker is leaving.

    The task's own `key` comes as bytes, since Dask would take that text for a dependency.
    """
    from distributed import get_worker

    host = get_worker()

    def abandoned() -> bool:
        task = host.state.tasks.get(key.decode())
        return task is None or task.state == "cancelled" or host.status.name in ("closing", "closed")

    try:
        _, result = run_supervised(race, setup, pickle.loads(job), instance, abandoned)
    except Abandoned:
        return None
    # An event rides along with Dask's own messages. Fetching the task's value costs more than the task.
    host.log_event(race, [key.decode(), pickle.dumps(result)])
    return result


def dismiss(race: str) -> None:
    """In a thread, since Dask calls this on its event loop."""
    threading.Thread(target=_CREW.dismiss, args=(race,), daemon=True).start()
