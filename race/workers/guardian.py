"""A small process that outlives a killed race just long enough to end its runs."""

import subprocess
import sys
import uuid

from slsrace.race.targets.modules import import_paths

# It learns of the race's death, however sudden, from the end of its standard input.
_SCRIPT = """
import signal, sys
for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
    signal.signal(number, signal.SIG_IGN)
sys.stdin.buffer.read()
sys.path[:] = sys.argv[2:]
from slsrace.race.workers.processes import end_family
end_family(sys.argv[1])
"""


def new_marker() -> str:
    return f"SLSRACE_OWNER_{uuid.uuid4().hex[:16].upper()}"


class Guardian:
    """Ends every process that has `marker` in its environment, if this one dies before `dismiss`."""

    def __init__(self) -> None:
        self.marker = new_marker()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SCRIPT, self.marker, *import_paths()],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def dismiss(self) -> None:
        self._process.kill()
        self._process.communicate()
