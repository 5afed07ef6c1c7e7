"""irace's configurations files: a table split on white space, with NA for inactive parameters."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from slsrace.spaces.errors import SpaceError, excerpt, suggestion, warn
from slsrace.spaces.files.draft import located
from slsrace.spaces.files.irace_words import (
    LARGEST_R_INTEGER,
    irace_names,
    irace_value,
    needs_escapes,
    unquoted,
)
from slsrace.spaces.files.r_syntax import STRING
from slsrace.spaces.parameters import Choice, Integer, Parameter
from slsrace.spaces.space import Space
from slsrace.spaces.structure import parents_of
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
    configs = list(configs)
    for obstacle in dict.fromkeys(_obstacles(configs, space)):
        warn(f"irace cannot read these configurations: {obstacle}.")
    rows = [list(names.values())]
    rows += [[irace_value(config[name]) if name in config else "NA" for name in names] for config in configs]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join(" ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def _obstacles(configs: Sequence[Config], space: Space) -> Iterator[str]:
    if len({frozenset(config.items()) for config in configs}) < len(configs):
        yield "some are the same"
    earlier: set[str] = set()
    for parameter in space.declared:
        name = parameter.name
        values = {config[name] for config in configs if name in config}
        if isinstance(parameter, Integer) and any(abs(value) >= LARGEST_R_INTEGER for value in values):
            yield f"{name!r} does not fit its integers of 32 bits"
        for value in values:
            if isinstance(value, str) and (value in ("NA", "<NA>") or needs_escapes(value)):
                yield f"{name!r} has the value {excerpt(value)}"
        # irace converts the columns to numbers one by one, and checks each as it goes.
        if values and not earlier.issuperset(parents_of(replace(parameter, when=None))):
            yield f"a bound of {name!r} names a later parameter"
        earlier.add(name)


def _header(line: str, space: Space) -> list[str]:
    own_names = {written: name for name, written in irace_names(space).items()}
    header = [own_names.get(word, word) for word in map(unquoted, _CELL.findall(line))]
    seen = set()
    for name in header:
        if name not in space and name not in _BOOKKEEPING:
            raise SpaceError(f"the column {excerpt(name)} is not a parameter.{suggestion(name, own_names)}")
        if name in seen:
            raise SpaceError(f"the column {name!r} appears twice")
        seen.add(name)
    return header


def _config(header: list[str], cells: list[str], space: Space) -> dict[str, Any]:
    if len(cells) == len(header) + 1 and unquoted(cells[0]).isdigit():  # R numbers the rows that it writes
        cells = cells[1:]
    if len(cells) != len(header):
        raise SpaceError(f"the row has {len(cells)} values, but the header has {len(header)} names")
    row = dict(zip(header, cells, strict=True))

    def given(parameter: Parameter) -> Any:
        cell = row.get(parameter.name, "NA")
        if cell not in ("NA", "<NA>"):
            return parameter.validate(unquoted(cell))
        if parameter.value_at(0.0) == parameter.value_at(1.0):
            return parameter.default_value()
        if isinstance(parameter, Choice) and parameter.name in row and cell in parameter.values:
            return cell
        raise SpaceError(f"the parameter {parameter.name!r} is active, but has no value")

    return space.validate(space.build(given))
