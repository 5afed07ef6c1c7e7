"""Reads a space from a file, whatever its format."""

from __future__ import annotations

import os
from pathlib import Path

from slsrace.spaces.errors import SpaceError
from slsrace.spaces.files.configspace_reader import from_configspace
from slsrace.spaces.files.documents import SUFFIXES, read_document
from slsrace.spaces.files.draft import located
from slsrace.spaces.files.irace_reader import read_irace
from slsrace.spaces.files.pcs_reader import is_pcs_line, read_pcs
from slsrace.spaces.space import Space
from slsrace.spaces.text import content_lines, read_text


def read_space(path: str | os.PathLike[str]) -> Space:
    """The space in an irace parameter file, a PCS file, ConfigSpace's JSON or YAML, or `Space.to_json`'s."""
    path = Path(path)
    if path.suffix.lower() in SUFFIXES:
        return _from_document(path)
    _, first_line = next(content_lines(read_text(path)), (0, ""))
    if path.suffix.lower() == ".pcs" or is_pcs_line(first_line):
        return read_pcs(path)
    return read_irace(path)


def _from_document(path: Path) -> Space:
    data = read_document(path)
    if isinstance(data, dict) and "hyperparameters" in data:
        return from_configspace(data, str(path))
    if not isinstance(data, dict) or not data.keys() & {"format", "parameters"}:
        raise SpaceError(
            f"{path}: this is not a space, which has the key 'hyperparameters' as ConfigSpace writes it, "
            "or 'parameters' as `race space --json` does"
        )
    with located(str(path)):
        return Space.from_json(data)
