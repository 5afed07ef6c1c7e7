"""Finds the cost in what a program prints."""

import re
from typing import NamedTuple

_MINUS = "\N{MINUS SIGN}"
# Fortran writes the exponent of a double with D, and always with a sign.
_NUMBER = re.compile(
    rf"(?<![\w.])[-+{_MINUS}]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+|d[-+]\d+)?|(?:nan|inf|infinity)\b)",
    re.IGNORECASE | re.ASCII,
)
# What makes a match part of a longer number: 1,234.5 or 1:02 or 3/4 or 0x1F, or a lost sign or exponent.
_NUMBER_BEFORE = re.compile(
    rf"(?:\d(?:[\d.,'_:/]*[\d.,'_:/])?(?:[ed][-+]?)?|(?<![\w-])[-{_MINUS}])\Z", re.IGNORECASE | re.ASCII
)
_NUMBER_AFTER = re.compile(r"(?:[.,'_:/]?\d|[ed][-+]?\d|(?<=0)x[\da-f]+)+", re.IGNORECASE | re.ASCII)
_CONTEXT = 40
_WINDOW = 1 << 20
_OVERLAP = 10_000


class Reading(NamedTuple):
    """The `text` that was taken for the cost, and the `whole` number that it seems to be a piece of."""

    text: str
    whole: str

    def value(self) -> float:
        return float(self.text.replace(_MINUS, "-").lower().replace("d", "e"))

    def doubt(self) -> str:
        if self.whole == self.text:
            return ""
        return (
            f"The cost was read as {self.text}, which is only a piece of {self.whole!r}. Print the cost as a "
            "plain number, or set `cost` to a pattern that takes all of it."
        )


class CostReader:
    """Finds the pattern's last match, or else the last number, in a stream of any length."""

    def __init__(self, pattern: re.Pattern[str] | None) -> None:
        self._pattern = pattern
        self._reading: Reading | None = None
        self._window = ""

    def feed(self, text: str) -> None:
        self._window += text.replace("\r\n", "\n") if "\r" in text else text
        if len(self._window) > 2 * _WINDOW:
            if self._pattern:
                self._search(self._pattern)
            # The overlap lets a pattern span lines. It starts with a line, so that no number is cut.
            keep = len(self._window) - (_OVERLAP if self._pattern else _WINDOW)
            line_start = self._window.find("\n", keep, keep + _OVERLAP // 2) + 1
            self._window = self._window[max(keep, line_start) :]

    def _search(self, pattern: re.Pattern[str]) -> None:
        if match := _last_match(pattern, self._window):
            group = next((place for place, text in enumerate(match.groups(), 1) if text is not None), 0)
            self._reading = _reading(match, group)

    def last(self) -> Reading | None:
        if self._pattern:
            self._search(self._pattern)
            return self._reading
        for line in reversed(self._window.splitlines()):
            if match := _last_match(_NUMBER, line):
                return _reading(match, 0)
        return None


def _last_match(pattern: re.Pattern[str], text: str) -> re.Match[str] | None:
    last = None
    for match in pattern.finditer(text):
        last = match
    return last


def _reading(match: re.Match[str], group: int) -> Reading:
    """Where the user's pattern spells out what stands beside its group, as in `,(\\d+),`, that is no slip."""
    start, end = match.span(group)
    before = after = None
    if start == match.start():
        before = _NUMBER_BEFORE.search(match.string[max(0, start - _CONTEXT) : start])
    if end == match.end():
        after = _NUMBER_AFTER.match(match.string, end, end + _CONTEXT)
    return Reading(match[group], (before[0] if before else "") + match[group] + (after[0] if after else ""))
