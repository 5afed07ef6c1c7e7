"""What the race asks of its workers, wherever they are."""

import queue
from collections.abc import Callable, Sequence
from typing import NamedTuple

from slsrace.race.targets.jobs import Job, Result


class Hooks(NamedTuple):
    """Called from the pool's own threads, so that neither waits for the engine to finish thinking."""

    record: Callable[[Job, Result], None]
    may_start: Callable[[Job], bool] = lambda job: True
    # No clock is running, so a job that may start may also wait in a queue first.
    may_start_late: bool = False


# A job that was refused its start comes back without a result.
Finished = tuple[Job, Result | None]


class Pool:
    """Starts jobs in the order given. Each comes back from `collect` once, already recorded."""

    def __init__(self) -> None:
        self.outstanding = 0
        self._finished: queue.SimpleQueue[Finished | BaseException] = queue.SimpleQueue()

    @property
    def capacity(self) -> int:
        """How many runs can go on at once, just now."""
        raise NotImplementedError

    def remember(self, job: Job, result: Result) -> None:
        """Hear of a run that was made before the race was interrupted."""

    def submit(self, jobs: Sequence[Job]) -> None:
        raise NotImplementedError

    def collect(self, seconds: float) -> list[Finished]:
        """The jobs that have ended, after waiting up to `seconds` for the first."""
        finished: list[Finished] = []
        try:
            item = self._finished.get(timeout=seconds)
            while not isinstance(item, BaseException):
                finished.append(item)
                item = self._finished.get_nowait()
        except queue.Empty:
            self.outstanding -= len(finished)
            return finished
        raise item

    def close(self) -> None:
        """End whatever still runs."""
        raise NotImplementedError


def core_count() -> int:
    """The cores that this process may use, within its container's or batch job's share."""
    from joblib import cpu_count

    return int(cpu_count())
