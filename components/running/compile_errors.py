"""Turns numba's pages of diagnostics into a message about the block at fault."""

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
_NOISE = ("Failed in ", "- Resolution failure", "Rejected as ", "Of which ", "Overload in ", "With argument")
_LIBRARIES = (Path(__file__).resolve().parents[1], Path(numba.__file__).resolve().parent)


@contextmanager
def blamed_on_blocks(name: str = "a block") -> Iterator[None]:
    try:
        yield
    except NumbaError as error:
        raise BlockError(f"numba cannot compile {name}{_cause(_COLOUR.sub('', str(error)))}") from None


def _cause(text: str) -> str:
    for found in _LOCATION.finditer(text):
        if not any(Path(found[1]).resolve().is_relative_to(folder) for folder in _LIBRARIES):
            lines = [line.strip() for line in text[: found.start()].splitlines()]
            start = max((at for at, line in enumerate(lines) if line.startswith(_NOISE)), default=-1)
            reason = next((line for line in lines[start + 1 :] if line), "")
            return f", in {found[3]}() at {found[1]}:{found[2]}: {reason[:300]}"
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    reasons = [line for line in lines if not line.startswith(_NOISE)]
    return f": {reasons[0][:300]}" if reasons else ""
