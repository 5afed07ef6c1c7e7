"""The error and the warnings of this package, and the wording that their messages share."""

import difflib
import logging
from collections.abc import Iterable


class SpaceError(ValueError):
    """A space, a configuration or a file that describes one is not valid.

    `parameter` or `rule` (an index into `forbidden`) says what is at fault, so a reader can name its line.
    """

    def __init__(self, message: str, *, parameter: str | None = None, rule: int | None = None) -> None:
        super().__init__(message)
        self.parameter = parameter
        self.rule = rule


def warn(message: str) -> None:
    """Says that a space was read or written, but may not mean what its author expects."""
    logging.getLogger("slsrace.spaces").warning("%s", message)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word closest to a misspelt one, or nothing."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word[:200].lower(), by_lower_case, n=1)
    return f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""


def excerpt(value: object, length: int = 80) -> str:
    """A value as a message quotes it, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= length else text[: length - 3] + "..."
