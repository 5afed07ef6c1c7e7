"""A session is a generator that pauses wherever it would wait for runs.

`tune` and the commands take all its steps at once. A `Race` takes one each time that it is told a result.
"""

from collections.abc import Generator
from typing import TypeVar

_Value = TypeVar("_Value")
Steps = Generator[None, None, _Value]


def to_the_end(steps: Steps[_Value]) -> _Value:
    try:
        while True:
            next(steps)
    except StopIteration as ending:
        value: _Value = ending.value
        return value
    except KeyboardInterrupt as interruption:
        steps.throw(interruption)  # it may have come between two steps, and the session must hear of it
        raise
