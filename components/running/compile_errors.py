"""Turns numba's pages of diagnostics into a message about the component at fault."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numba
from numba.core.errors import NumbaError

from slsrace.components.framework.errors import BlockError

_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_LOCATION = re.compile(r'File "(.+)", line (\d+):\s+def (\w+)\(')
_METHOD = re.compile(r"Function\(<function (\w+\.\w+) at ")
_END = re.compile(r'\n\s*(?:During:|File ")')
_LIBRARIES = (Path(__file__).resolve().parents[1], Path(numba.__file__).resolve().parent)


@contextmanager
def blamed_on_blocks(name: str = "a component") -> Iterator[None]:
    try:
        yield
    except NumbaError as error:
        raise BlockError(f"numba cannot compile {name}{_cause(_COLOUR.sub('', str(error)))}") from None


def _cause(text: str) -> str:
    """numba nests its errors, a level for each call, and tells of the innermost one first."""
    innermost = _END.split(text, 1)[0]
    lines = [line.strip() for line in innermost.rpartition("Failed in ")[2].splitlines()[1:] if line.strip()]
    lines = lines or [line.strip() for line in text.splitlines() if line.strip()]
    reason = " ".join([lines[0], *(line for line in lines[1:2] if line.startswith(">>>"))])[:300]
    if "NRT" in reason or "returning of array" in reason:
        reason = "compiled moves cannot create arrays or lists. Make them in bind()."
    for found in _LOCATION.finditer(text):
        if not any(Path(found[1]).resolve().is_relative_to(folder) for folder in _LIBRARIES):
            return f", in {found[3]}() at {found[1]}:{found[2]}: {reason}"
    methods = _METHOD.findall(innermost)
    return f", in {methods[-1]}(): {reason}" if methods else f": {reason}"
