"""Displays that print plain lines on standard error."""

import sys
import time
from contextlib import suppress

from slsrace.race.progress.silent import Display
from slsrace.race.progress.totals import Progress
from slsrace.race.text.formatting import counted, figure
from slsrace.race.text.terminal import printable

_LONGEST_SILENCE = 300.0


def _print(text: str) -> None:
    with suppress(OSError):  # a lost terminal or a full log is no reason to end a race
        print(text, file=sys.stderr, flush=True)


class NotesDisplay(Display):
    """No progress, but what the user may have to act on."""

    def note(self, text: str) -> None:
        _print(f"note: {printable(text)}")


class PlainDisplay(Display):
    """A line for each tenth of the budget, and at least one in five minutes."""

    def __init__(self) -> None:
        self._shown: object = (0, True)
        self._last_line = time.monotonic()

    def say(self, text: str) -> None:
        self._last_line = time.monotonic()
        _print(text)

    def _is_due(self, step: object) -> bool:
        is_new = step != self._shown
        self._shown = step
        return is_new or time.monotonic() - self._last_line > _LONGEST_SILENCE

    def update(self, progress: Progress) -> None:
        fraction = progress.tracker.fraction_spent()
        tenths = int(10 * fraction) if progress.runs else 0
        if self._is_due((tenths, progress.workers > 0)):
            line = f"{fraction:4.0%} {progress.summary()}"
            if (leader := progress.leader) is not None:
                runs = counted(progress.runs[leader], "run")
                line += f"; leader #{leader}, mean cost {figure(progress.mean_cost(leader))} over {runs}"
            self.say(line)

    def count(self, what: str, done: int, total: int) -> None:
        if self._is_due((what, total)):
            self.say(f"{total - done} {what} to make.")
