"""The CPU time of a search, without the time that numba spends loading or compiling."""

from __future__ import annotations

import threading
import time
from typing import Any

from numba.core import event


class _Compiling(threading.local):
    depth = 0
    seconds = 0.0


class _Listener(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        if _compiling.depth == 0:
            _compiling.seconds -= time.thread_time()
        _compiling.depth += 1

    def on_end(self, _: Any) -> None:
        _compiling.depth -= 1
        if _compiling.depth == 0:
            _compiling.seconds += time.thread_time()


_compiling = _Compiling()
event.register("numba:compiler_lock", _Listener())


def search_time() -> float:
    """Seconds of this thread's CPU time. A thread's, since a cluster's workers may share a process."""
    return time.thread_time() - _compiling.seconds
