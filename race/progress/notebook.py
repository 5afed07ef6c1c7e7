"""Progress in a Jupyter notebook: one output that is replaced as the race goes on."""

import html
import time
from collections.abc import Sequence
from typing import Any

from IPython.display import display

from slsrace.race.progress.printed import NotesDisplay
from slsrace.race.progress.totals import SURVIVOR_HEADINGS, Progress

_SECONDS_BETWEEN_FRAMES = 0.5


class NotebookDisplay(NotesDisplay):
    def __init__(self) -> None:
        self._output: Any = None
        self._next_frame = 0.0
        self._progress: Progress | None = None

    def __exit__(self, *_: object) -> None:
        """The last frame stays in the notebook, so it must be up to date."""
        if self._progress:
            self._show(self._progress.tracker.fraction_spent(), self._progress.summary(ended=True))

    def say(self, text: str) -> None:
        print(text, flush=True)  # Jupyter shows standard error in red

    def update(self, progress: Progress) -> None:
        self._progress = progress
        if time.monotonic() >= self._next_frame:
            details = _table(progress.survivor_rows())
            if (leader := progress.leader) is not None:
                tree = progress.describe(progress.candidates[leader].config)
                details += f"<pre>Leader: #{leader}\n{html.escape(tree)}</pre>"
            self._show(progress.tracker.fraction_spent(), progress.summary(), details)

    def count(self, what: str, done: int, total: int) -> None:
        if time.monotonic() >= self._next_frame:
            self._show(done / total, f"{done}/{total} {what}")

    def _show(self, fraction: float, text: str, details: str = "") -> None:
        self._next_frame = time.monotonic() + _SECONDS_BETWEEN_FRAMES
        frame = {
            "text/plain": f"{fraction:.0%} {text}",
            "text/html": f'<p><progress value="{fraction:.3f}"></progress> {html.escape(text)}</p>{details}',
        }
        if self._output is None:
            self._output = display(frame, raw=True, display_id=True)
        else:
            self._output.update(frame, raw=True)


def _table(rows: Sequence[Sequence[str]]) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    return f"<table>{row(SURVIVOR_HEADINGS, 'th')}{''.join(row(cells, 'td') for cells in rows)}</table>"
