"""Workers on a Dask cluster, which may join, leave and die at any time."""

import asyncio
import itertools
import logging
import os
import pickle
import queue
import threading
import time
import uuid
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from slsrace.race.errors import RaceError
from slsrace.race.targets.jobs import Job, Result
from slsrace.race.workers import remote
from slsrace.race.workers.pool import Hooks, Pool
from slsrace.race.workers.workload import Workload

_SECONDS_TO_CONNECT = 15
_SECONDS_BETWEEN_COUNTS = 1.0
# Smaller data travels with each run, which leaves Dask free to choose any idle worker.
_LARGEST_INLINE = 256 * 2**10
# Dask itself tries a run on several workers before it gives up once.
_MOST_LOSSES = 5
_MOST_HITCHES = 5
# Results that are stored side by side share their commits.
_FETCHERS = 32


def connected(cluster: Any) -> Any:
    """A client for an address, a scheduler file or a cluster. A client is returned as it is."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("a cluster needs Dask. Install it with: pip install 'slsrace[cluster]'") from None
    if isinstance(cluster, Client):
        return cluster
    if isinstance(cluster, os.PathLike) or str(cluster).lower().endswith(".json"):
        os.stat(cluster)  # Dask would wait for it for ever
        where = {"scheduler_file": os.fspath(cluster)}
    elif cluster:
        where = {"address": cluster}
    else:
        raise ValueError("the cluster's address is empty")
    logging.getLogger("distributed.client").addFilter(_without_traceback)
    try:
        return Client(**where, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ValueError(f"no Dask scheduler answers at {cluster}: {error}") from error


def _without_traceback(record: logging.LogRecord) -> bool:
    """Dask logs one when it is stopped while it looks for a lost scheduler, which the race reports itself."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


class ClusterPool(Pool):
    """Holds runs back until threads are about to be free, so that the race decides when each may start."""

    def __init__(self, workload: Workload, hooks: Hooks, cluster: Any, most: int | None) -> None:
        super().__init__()
        self._workload = workload
        self._hooks = hooks
        self._most = most
        self._setup = pickle.dumps(workload.setup(threads=1))
        self._client = connected(cluster)
        self._owns_client = self._client is not cluster
        self._name = f"slsrace-{uuid.uuid4().hex}"
        self._serial = itertools.count()
        self._waiting: deque[Job] = deque()
        self._running: dict[Any, Job] = {}
        self._uploaded: dict[bytes, Any] = {}
        self._losses: Counter[tuple[str, int]] = Counter()
        # For the dispatching thread: futures that are done, jobs to redo, and None to wake it.
        self._news: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._hitches = 0  # failed exchanges with the scheduler, in a row
        self._announced: dict[str, bytes] = {}  # pickled results, by their task's key
        self._client.subscribe_topic(self._name, self._hear)
        self._count_threads()
        self._fetchers = ThreadPoolExecutor(_FETCHERS, "slsrace result")
        self._thread = threading.Thread(target=self._dispatch, name="slsrace cluster", daemon=True)
        self._thread.start()

    @property
    def capacity(self) -> int:
        return min(self._threads, self._most or self._threads)

    def submit(self, jobs: Sequence[Job]) -> None:
        self.outstanding += len(jobs)
        self._waiting += jobs
        self._news.put(None)

    def _hear(self, event: tuple[float, tuple[str, bytes]]) -> None:
        _, (key, pickled) = event
        self._announced[key] = pickled

    def _count_threads(self) -> None:
        self._threads: int = sum(self._client.nthreads().values())
        self._next_count = time.monotonic() + _SECONDS_BETWEEN_COUNTS

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        try:
            yield
        except RaceError as error:
            self._finished.put(error)
        except Exception as error:
            advice = "Finished runs are kept, if the race has a folder: go on with `race resume`."
            self._finished.put(RaceError(f"the cluster failed: {type(error).__name__}: {error}. {advice}"))

    def _dispatch(self) -> None:
        from distributed.client import ClosedClientError

        with self._reporting_errors():
            while not self._closing.is_set():
                try:
                    self._exchange()
                except (OSError, ClosedClientError):
                    if not self._has_reconnected():
                        raise

    def _exchange(self) -> None:
        if self._client.status != "running":
            raise ConnectionError("the scheduler is gone")
        self._send_waiting()
        if time.monotonic() >= self._next_count:
            self._count_threads()
        self._read_news()
        self._hitches = 0

    def _has_reconnected(self) -> bool:
        """Dask tries for a while to win back a lost scheduler. It cancels our runs, which are then redone."""
        self._closing.wait(_SECONDS_BETWEEN_COUNTS)
        while self._client.status == "connecting" and not self._closing.wait(0.1):
            pass
        self._hitches += 1
        return bool(self._client.status == "running" and self._hitches <= _MOST_HITCHES)

    def _room(self) -> int:
        """With no worker, one run still waits at the scheduler: an adaptive cluster grows only on demand."""
        # A few runs in Dask's own queues spare the threads a wait for us.
        spare = self._threads // 2 if self._hooks.may_start_late else 0
        return max(1, min(self._threads + spare, self._most or self._threads + spare)) - len(self._running)

    def _send_waiting(self) -> None:
        while self._waiting and self._room() > 0:
            job = self._waiting[0]  # it stays there if it cannot be sent
            if not self._hooks.may_start(job):
                self._finished.put((self._waiting.popleft(), None))
                continue
            key = f"{self._name}{next(self._serial):08x}"
            setup, instance = map(self._sendable, (self._setup, self._workload.pickled_instance(job)))
            arguments = (self._name, key.encode(), setup, pickle.dumps(job), instance)
            future = self._client.submit(remote.run_remotely, *arguments, key=key)
            self._running[future] = self._waiting.popleft()
            future.add_done_callback(self._news.put)

    def _sendable(self, data: bytes) -> Any:
        """Large data becomes a task's result. Unlike scattered data, that survives its worker's death."""
        if len(data) <= _LARGEST_INLINE:
            return data
        if data not in self._uploaded or self._uploaded[data].status in ("error", "cancelled"):
            self._uploaded[data] = self._client.submit(bytes, data, pure=False)
        return self._uploaded[data]

    def _read_news(self) -> None:
        news = []
        with suppress(queue.Empty):
            news.append(self._news.get(timeout=_SECONDS_BETWEEN_COUNTS))
            while True:
                news.append(self._news.get_nowait())
        for item in filter(None, news):
            if isinstance(item, Job):
                self._waiting.appendleft(item)
            else:
                self._fetchers.submit(self._fetch, item, self._running.pop(item))

    def _fetch(self, future: Any, job: Job) -> None:
        with self._reporting_errors():
            result = self._result(future, job)
            future.release()
            if result is None:
                self._news.put(job)
            else:
                result = self._workload.finish(job, result)
                self._hooks.record(job, result)
                self._finished.put((job, result))

    def _result(self, future: Any, job: Job) -> Result | None:
        """None if the run was lost, which says nothing about its candidate."""
        from distributed import CancelledError, KilledWorker

        if pickled := self._announced.pop(future.key, None):
            announced: Result = pickle.loads(pickled)
            return announced
        if future.status in ("pending", "lost"):  # its worker died before we had fetched the result
            return None
        try:
            result: Result | None = future.result(timeout=_SECONDS_TO_CONNECT)
        except (CancelledError, OSError):
            if future.status == "error":
                raise
            return None
        except KilledWorker:
            self._losses[job.purpose, job.number] += 1
            if self._losses[job.purpose, job.number] < _MOST_LOSSES:
                return None
            return Result("crash", reason="every worker that tried this run died")
        return result

    def close(self) -> None:
        self._closing.set()
        self._news.put(None)
        self._thread.join(_SECONDS_TO_CONNECT)
        if self._client.status == "running":
            with suppress(Exception):  # workers end an absent race's processes by themselves
                self._client.cancel(list(self._running))
                self._client.unsubscribe_topic(self._name)
                self._client.run(remote.dismiss, self._name, on_error="ignore", callback_timeout=5)
        self._fetchers.shutdown()
        if self._owns_client:
            with suppress(Exception):
                self._client.close(timeout=5)
