"""Calls a function in a forked process, so that a crash or a kill costs that call alone.

A fork takes milliseconds, where a new interpreter would import the solver again for every run.
"""

import contextlib
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable
from typing import NoReturn, TypeVar

_Value = TypeVar("_Value")
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM, signal.SIGPROF)


class Died(Exception):
    """The process gave no value. `code` is its exit code, or minus its signal."""

    def __init__(self, code: int) -> None:
        self.code = code


def isolated(function: Callable[[], _Value]) -> _Value:
    reading_end, writing_end = os.pipe()
    child = os.fork()
    if child == 0:
        _serve(function, writing_end)
    try:
        os.close(writing_end)
        with open(reading_end, "rb") as pipe:
            message = pipe.read()
    except BaseException:
        with contextlib.suppress(ProcessLookupError):
            os.kill(child, signal.SIGKILL)
        raise
    finally:
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if code or not message:
        raise Died(code)
    value: _Value = pickle.loads(message)
    return value


def _serve(function: Callable[[], object], writing_end: int) -> NoReturn:
    code = 1
    try:
        # Python's handlers would wait for the solver's own code to return.
        for number in _ENDING_SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        with open(writing_end, "wb") as pipe:
            pickle.dump(function(), pipe)
        code = 0
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
    finally:
        os._exit(code)
