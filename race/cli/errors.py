"""Turns what can go wrong into one message and an exit code."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from slsrace.race.errors import RaceError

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
def reported() -> Iterator[None]:
    """Bad input is a ValueError or an OSError. Anything else is our fault, and keeps its traceback."""
    try:
        yield
    except KeyboardInterrupt:
        raise SystemExit(INTERRUPTED) from None
    except RaceError as error:
        fail(str(error), FAILED)
    except OSError as error:
        fail(f"{error.filename}: {error.strerror}" if error.filename and error.strerror else str(error))
    except ValueError as error:
        fail(str(error))
