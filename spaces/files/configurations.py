"""irace's configurations files: a table split on white space, with NA for inactive parameters."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from typing import Any

from slsrace.spaces.errors import SpaceError, excerpt, suggestion
from slsrace.spaces.files.draft import located
from slsrace.spaces.files.irace_writer import irace_names, irace_value
from slsrace.spaces.files.r_syntax import STRING, unquote
from slsrace.spaces.parameters import Choice, Parameter
from slsrace.spaces.space import Space
from slsrace.spaces.text import content_lines, read_text
from slsrace.spaces.values import Config

_CELL = re.compile(rf"{STRING}|\S+")
# irace prints these columns with its results, which users paste into such a file.
_BOOKKEEPING = (".ID.", ".PARENT.")


def read_configurations(path: str | os.PathLike[str], space: Space) -> list[dict[str, Any]]:
    """The configurations in a file. Constants may be left out, and inactive values are dropped."""
    lines = list(content_lines(read_text(path)))
    if not lines:
        return []
    with located(f"{path}:{lines[0][0]}"):
        header = _header(lines[0][1], space)
    configs = []
    for number, line in lines[1:]:
        with located(f"{path}:{number}"):
            configs.append(_config(header, _CELL.findall(line), space))
    return configs


def format_configurations(configs: Iterable[Config], space: Space) -> str:
    """The text of a configurations file that goes with the space, or with `format_irace(space)`."""
    names = irace_names(space)
    rows = [list(names.values())]
    rows += [[irace_value(config[name]) if name in config else "NA" for name in names] for config in configs]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join(" ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _header(line: str, space: Space) -> list[str]:
    own_names = {written: name for name, written in irace_names(space).items()}
    header = [own_names.get(word, word) for word in map(unquote, _CELL.findall(line))]
    seen = set()
    for name in header:
        if name not in space and name not in _BOOKKEEPING:
            raise SpaceError(f"the column {excerpt(name)} is not a parameter.{suggestion(name, own_names)}")
        if name in seen:
            raise SpaceError(f"the column {name!r} appears twice")
        seen.add(name)
    return header


def _config(header: list[str], cells: list[str], space: Space) -> dict[str, Any]:
    if len(cells) == len(header) + 1 and unquote(cells[0]).isdigit():  # R numbers the rows that it writes
        cells = cells[1:]
    if len(cells) != len(header):
        raise SpaceError(f"the row has {len(cells)} values, but the header has {len(header)} names")
    row = dict(zip(header, cells, strict=True))

    def given(parameter: Parameter) -> Any:
        cell = row.get(parameter.name, "NA")
        if cell not in ("NA", "<NA>"):
            return parameter.validate(unquote(cell))
        if parameter.value_at(0.0) == parameter.value_at(1.0):
            return parameter.default_value()
        if isinstance(parameter, Choice) and parameter.name in row and cell in parameter.values:
            return cell
        raise SpaceError(f"the parameter {parameter.name!r} is active, but has no value")

    return space.validate(space.build(given))
