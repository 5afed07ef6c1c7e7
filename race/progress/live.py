"""The live panel on a terminal. Users' text goes in as `Text`, so that none of it is read as markup."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Self

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from slsrace.race.progress.silent import Display
from slsrace.race.progress.totals import SURVIVOR_HEADINGS, Progress

_SECONDS_BETWEEN_FRAMES = 0.25


class LiveDisplay(Display):
    def __init__(self) -> None:
        self._console = Console(stderr=True, highlight=False)
        self._live = Live(console=self._console, auto_refresh=False, transient=True, redirect_stdout=False)
        self._next_frame = 0.0

    def __enter__(self) -> Self:
        self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._live.stop()

    def say(self, text: str) -> None:
        with suppress(OSError):  # a lost terminal is no reason to end a race
            self._console.print(Text(text), soft_wrap=True)

    @contextmanager
    def waiting(self, what: str) -> Iterator[None]:
        with self._console.status(Text(what)):
            yield

    def update(self, progress: Progress) -> None:
        if not self._is_due():
            return
        parts = [
            _bar(progress.tracker.fraction_spent()),
            Text(progress.summary()),
            Text(),
            _survivors(progress),
        ]
        if (leader := progress.leader) is not None:
            tree = progress.describe(progress.candidates[leader].config)
            parts += [Text(f"\nLeader: #{leader}", style="bold"), Text(tree, no_wrap=True)]
        self._show(Group(*parts))

    def count(self, what: str, done: int, total: int) -> None:
        if self._is_due():
            self._show(Group(_bar(done / total), Text(f"{done}/{total} {what}")))

    def _is_due(self) -> bool:
        return time.monotonic() >= self._next_frame

    def _show(self, frame: RenderableType) -> None:
        self._next_frame = time.monotonic() + _SECONDS_BETWEEN_FRAMES
        with suppress(OSError):
            self._live.update(frame, refresh=True)


def _bar(fraction: float) -> RenderableType:
    row = Table.grid(padding=(0, 1))
    row.add_row(Text(f"{fraction:4.0%}"), ProgressBar(total=1.0, completed=fraction, width=50))
    return row


def _survivors(progress: Progress) -> RenderableType:
    table = Table(box=None, pad_edge=False)
    for heading in SURVIVOR_HEADINGS:
        table.add_column(heading, justify="left" if heading == "from" else "right")
    for cells in progress.survivor_rows():
        table.add_row(*map(Text, cells), style="green" if cells[0] == f"#{progress.leader}" else None)
    return table
