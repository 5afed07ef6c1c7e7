"""Reads a space from a file, whatever its format."""

from __future__ import annotations

import json
import os
from pathlib import Path

from slsrace.spaces.errors import SpaceError
from slsrace.spaces.files.draft import located
from slsrace.spaces.files.irace_reader import read_irace
from slsrace.spaces.files.pcs_reader import is_pcs_line, read_pcs
from slsrace.spaces.space import Space
from slsrace.spaces.text import content_lines, read_text


def read_space(path: str | os.PathLike[str]) -> Space:
    """The space in an irace parameter file, a PCS file, or the JSON of `Space.to_json`."""
    path = Path(path)
    if path.suffix.lower() == ".json":
        return _from_json(path)
    _, first_line = next(content_lines(read_text(path)), (0, ""))
    return read_pcs(path) if path.suffix.lower() == ".pcs" or is_pcs_line(first_line) else read_irace(path)


def _from_json(path: Path) -> Space:
    try:
        data = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise SpaceError(f"{path}:{error.lineno}: this is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise SpaceError(f"{path}: the JSON is nested too deeply") from None
    with located(str(path)):
        return Space.from_json(data)
