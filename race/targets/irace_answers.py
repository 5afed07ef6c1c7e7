"""What irace's runners and evaluators print: `cost`, `cost time`, or the result line of an AClib wrapper."""

import math
import re
from typing import NamedTuple

_LONGEST_OUTPUT = 10_000
_DECIMAL = re.compile(
    r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf|infinity|nan)", re.IGNORECASE
)
_HEXADECIMAL = re.compile(r"[-+]?0x[0-9a-f]{1,200}(?:\.[0-9a-f]*)?(?:p[-+]?[0-9]{1,2})?", re.IGNORECASE)
_ACLIB_HEADING = "Result of this algorithm run:"


class Answer(NamedTuple):
    """`numbers` is None if `text` is no answer. `remark` says so if irace would not have accepted it."""

    numbers: list[float] | None
    text: str
    remark: str = ""


class AclibAnswer(NamedTuple):
    status: str
    cost: float | None
    runtime: float | None


class Transcript:
    """The end of what one call printed: on standard output, and on both streams together.

    irace does not hear the standard error of a pipeline's earlier commands.
    """

    def __init__(self, *, hears_errors: bool) -> None:
        self._hears_errors = hears_errors
        self._output = ""
        self._both = b""

    def add_output(self, text: str) -> None:
        self._output = (self._output + text)[-_LONGEST_OUTPUT:]

    def add_either(self, chunk: bytes) -> None:
        self._both = (self._both + chunk)[-_LONGEST_OUTPUT:]

    def answer(self) -> Answer:
        """irace splits all of both streams into at most two numbers, and stops at any other output.

        Where it would stop, the answer is standard output alone, or else the last line of that.
        """
        last_line = self._output.strip().rpartition("\n")[2].rpartition("\r")[2]
        both = (self._both.decode(errors="replace") if self._hears_errors else self._output).strip()
        readings = (
            (both, ""),
            (self._output, "standard error was left out of the answer"),
            (last_line, "the last line of standard output was taken for the answer"),
        )
        for text, how in readings:
            numbers = [number for word in text.split() if (number := r_number(word)) is not None]
            if len(numbers) == len(text.split()) <= 2:
                remark = how and f"The runner prints more than irace allows, so {how}."
                return Answer(numbers, text.strip() or both, remark)
        return Answer(None, last_line)

    def aclib_answer(self) -> AclibAnswer | None:
        """Reads `Result of this algorithm run: {"status": "SUCCESS", "cost": 3, "runtime": 0.5}`."""
        text = self._output if _ACLIB_HEADING in self._output else self._both.decode(errors="replace")
        _, heading, fields = text.rpartition(_ACLIB_HEADING)
        status = _aclib_field(fields, "status")
        if not heading or not status:
            return None
        cost = r_number(_aclib_field(fields, "cost"))
        runtime = r_number(_aclib_field(fields, "runtime"))
        return AclibAnswer(status, cost, runtime)


def r_number(word: str) -> float | None:
    """The number that R's `as.numeric` reads. Python's `float` would also take `1_000`."""
    if _HEXADECIMAL.fullmatch(word):
        return float.fromhex(word)
    if word == "NA":
        return math.nan
    return float(word) if _DECIMAL.fullmatch(word) else None


def _aclib_field(fields: str, name: str) -> str:
    match = re.search(rf'"{name}"\s*:\s*"?([^\s,}}"]+)', fields)
    return match[1] if match else ""
