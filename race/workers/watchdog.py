"""A small process that outlives a killed race just long enough to end its runs."""

import os
import subprocess
import sys
import uuid
from contextlib import suppress

from slsrace.race.targets.modules import import_paths

# It learns of the race's death, however sudden, from the end of its standard input.
_SCRIPT = """
import signal, sys
for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
    signal.signal(number, signal.SIG_IGN)
sys.path[:] = sys.argv[2:]
first_line = sys.stdin.readline()
from slsrace.race.workers.processes import end_family, living
forks = living(first_line, set())
for line in sys.stdin:
    forks = living(line, forks)
end_family(sys.argv[1], forks=forks)
"""
_on_duty: set["Watchdog"] = set()


def new_marker() -> str:
    return f"SLSRACE_OWNER_{uuid.uuid4().hex[:16].upper()}"


class Watchdog:
    """Ends every process that has `marker` in its environment, if this one dies before `dismiss`."""

    def __init__(self) -> None:
        self.marker = new_marker()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SCRIPT, self.marker, *import_paths()],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        _on_duty.add(self)

    def dismiss(self, *, end_runs: bool = False) -> None:
        _on_duty.discard(self)
        if not end_runs:
            self._process.kill()
        self._process.communicate()

    def leave_fork(self) -> None:
        """A fork must not hold the pipe open. A target's fork reports itself: its marker cannot be seen."""
        assert self._process.stdin
        with suppress(OSError), self._process.stdin as pipe:
            if self.marker in os.environ:
                pipe.write(b"%d\n" % os.getpid())


def _after_fork() -> None:
    while _on_duty:
        _on_duty.pop().leave_fork()


os.register_at_fork(after_in_child=_after_fork)
