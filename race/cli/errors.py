"""Turns what can go wrong into one message and an exit code."""

import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from slsrace.race.errors import RaceError
from slsrace.race.text.terminal import printable

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130


def fail(message: str, code: int = BAD_INPUT) -> NoReturn:
    """Print `message` on standard error, as plain text, and exit."""
    if os.environ.get("SLSRACE_DEBUG"):
        traceback.print_exc()
    print(f"error: {message}", file=sys.stderr)
    raise SystemExit(code)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """A reader's warning is about the user's file, so it is shown once, without Python's file and line."""
    shown = set()

    def show(message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: Any) -> None:
        place = "" if issubclass(category, UserWarning) else f"{filename}:{lineno}: "
        text = f"warning: {place}{printable(str(message))}"
        if text not in shown:
            shown.add(text)
            print(text, file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = show  # type: ignore[assignment]
        yield


@contextmanager
def reported() -> Iterator[None]:
    """Bad input is a ValueError or an OSError. Anything else is our fault, and keeps its traceback."""
    try:
        with _plain_warnings():
            yield
    except KeyboardInterrupt:
        raise SystemExit(INTERRUPTED) from None
    except RaceError as error:
        fail(str(error), FAILED)
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}" if error.filename and error.strerror else str(error))
    except ValueError as error:
        fail(str(error))
