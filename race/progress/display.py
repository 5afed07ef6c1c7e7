"""Chooses how progress is shown: not at all, in plain lines, or live on a terminal or in a notebook."""

import os
import sys

from slsrace.race.progress.printed import NotesDisplay, PlainDisplay
from slsrace.race.progress.silent import Display


def _is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def open_display(*, quiet: bool = False) -> Display:
    if quiet:
        return Display()
    if not _is_terminal():
        return PlainDisplay()
    from slsrace.race.progress.live import LiveDisplay

    return LiveDisplay()


def _is_notebook() -> bool:
    if "ipykernel" not in sys.modules:
        return False
    from ipykernel.kernelbase import Kernel

    return bool(Kernel.initialized())


def display_for_python(progress: bool | None, *, live: bool = True) -> Display:
    """Unless the caller has chosen, progress shows in a notebook, and on a terminal if it may be `live`."""
    if progress is not None and not progress:
        return Display()
    if _is_notebook():
        from slsrace.race.progress.notebook import NotebookDisplay

        return NotebookDisplay()
    if live and _is_terminal():
        return open_display()
    return PlainDisplay() if progress else NotesDisplay()
