"""Finding and ending everything that a run started.

A process belongs to a worker if it descends from it, shares its session, or inherited its marker, which is an
environment variable. Between them these find orphans, daemons and programs with a cleared environment.
"""

import contextlib
import os
import time
from collections.abc import Collection

import psutil

_GRACE_SECONDS = 0.3


def family(
    marker: str, leader: int | None = None, forks: Collection[psutil.Process] = ()
) -> set[psutil.Process]:
    """The live `forks`, the carriers of `marker`, the session of `leader`, and all their descendants."""
    sessions = set() if leader is None else {leader}
    members: set[int] = set()
    table: dict[int, tuple[psutil.Process, int, int]] = {}
    for pid in psutil.pids():
        with contextlib.suppress(psutil.Error, OSError):
            process = psutil.Process(pid)
            with process.oneshot():
                if pid == os.getpid() or process.status() == psutil.STATUS_ZOMBIE:
                    continue
                table[pid] = (process, process.ppid(), os.getsid(pid))
            if process in forks or marker in process.environ():
                members.add(pid)
    while True:
        # A session counts only if a member leads it: the others are the user's terminal and the like.
        leaders = members | sessions
        more = {pid for pid, (_, parent, session) in table.items() if parent in members or session in leaders}
        if more <= members:
            return {table[pid][0] for pid in members}
        members |= more


def living(line: str, known: set[psutil.Process]) -> set[psutil.Process]:
    """Those known that still live, and the process whose number is on the line."""
    alive = set(filter(_is_alive, known))
    with contextlib.suppress(psutil.Error, ValueError):
        alive.add(psutil.Process(int(line)))
    return alive


def end_family(
    marker: str,
    leader: int | None = None,
    *,
    spare_leader: bool = False,
    forks: Collection[psutil.Process] = (),
) -> None:
    """Ask the family to stop, so that a runner can cancel its batch job, and then make it."""

    def members() -> set[psutil.Process]:
        return {one for one in family(marker, leader, forks) if not (spare_leader and one.pid == leader)}

    doomed = members()
    if not doomed:
        return
    for process in doomed:
        with contextlib.suppress(psutil.Error):
            process.terminate()
    deadline = time.monotonic() + _GRACE_SECONDS
    while any(map(_is_alive, doomed)) and time.monotonic() < deadline:
        time.sleep(0.003)
    for _ in range(100):  # they may be forking
        doomed = {one for one in doomed if _is_alive(one)} | members()
        if not doomed:
            return
        for process in doomed:
            with contextlib.suppress(psutil.Error):
                process.kill()
        time.sleep(0.005)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


class MemoryGauge:
    """The resident memory of a run. Listing processes is dear, so the list is renewed ever more rarely."""

    def __init__(self, marker: str, leader: int, *, count_leader: bool) -> None:
        self._marker = marker
        self._leader = leader
        self._count_leader = count_leader
        self._processes: set[psutil.Process] = set()
        self._interval = 0.05
        self._next_listing = 0.0

    def read(self) -> int:
        if time.monotonic() >= self._next_listing:
            self._processes = family(self._marker, self._leader)
            self._next_listing = time.monotonic() + self._interval
            self._interval = min(1.5 * self._interval, 2.0)
        total = 0
        for process in self._processes:
            if self._count_leader or process.pid != self._leader:
                with contextlib.suppress(psutil.Error):
                    total += process.memory_info().rss
        return total
