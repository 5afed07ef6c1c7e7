"""Reads JSON and YAML as plain data, in which each table knows its line."""

from __future__ import annotations

import bisect
import functools
import json
import json.scanner
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from slsrace.spaces.errors import SpaceError, excerpt
from slsrace.spaces.text import read_text

SUFFIXES = (".json", ".yaml", ".yml")
# YAML's aliases let a short file stand for a vast one, so the limit counts what they expand to.
_ENTRY_LIMIT = 2_000_000


class Table(dict[Any, Any]):
    """A JSON object or a YAML mapping. `place` is its file and line."""

    def __init__(self, pairs: Iterable[tuple[Any, Any]], place: str) -> None:
        self.place = place
        for key, value in pairs:
            if key in self:
                raise SpaceError(f"{place}: the key {excerpt(key)} appears twice in one table")
            self[key] = value


def read_document(path: Path) -> Any:
    text = read_text(path)
    is_json = path.suffix.lower() == ".json" or text.lstrip().startswith('{"')
    try:
        return _from_json(text, path) if is_json else _from_yaml(text, path)
    except RecursionError:
        raise SpaceError(f"{path}: the {'JSON' if is_json else 'YAML'} is nested too deeply") from None
    except SpaceError:
        raise
    except (ValueError, TypeError) as error:  # such as a date with no such day, or a list as a key
        raise SpaceError(f"{path}: a value cannot be read: {error}") from None


def _from_json(text: str, path: Path) -> Any:
    line_ends = [match.start() for match in re.finditer("\n", text)]
    decoder: Any = json.JSONDecoder(object_pairs_hook=list)
    parse_pairs = decoder.parse_object

    def parse_table(start: tuple[str, int], *arguments: Any) -> tuple[Table, int]:
        pairs, end = parse_pairs(start, *arguments)
        line = bisect.bisect_left(line_ends, start[1]) + 1
        return Table(pairs, f"{path}:{line}"), end

    # Only the scanner that is written in Python tells where an object starts.
    decoder.parse_object = parse_table
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    try:
        return decoder.decode(text)
    except json.JSONDecodeError as error:
        raise SpaceError(f"{path}:{error.lineno}: this is not valid JSON: {error.msg}") from None


def _from_yaml(text: str, path: Path) -> Any:
    import yaml  # it is slow to import, and most spaces do not need it

    class Loader(yaml.SafeLoader):
        def construct_table(self, node: yaml.MappingNode) -> Table:
            place = f"{path}:{node.start_mark.line + 1}"
            keys = [(str(key.value), None) for key, _ in node.value]
            Table(keys, place)  # a key may override one that `<<` merges in, but may not be written twice
            return Table(self.construct_mapping(node, deep=True).items(), place)

        def construct_tuple(self, node: yaml.SequenceNode) -> list[Any]:
            return self.construct_sequence(node, deep=True)

    Loader.add_constructor("tag:yaml.org,2002:map", Loader.construct_table)
    # ConfigSpace writes the values of a forbidden clause with this tag.
    Loader.add_constructor("tag:yaml.org,2002:python/tuple", Loader.construct_tuple)

    @functools.cache
    def size(node: yaml.Node | None) -> int:
        if isinstance(node, yaml.MappingNode):
            return 1 + sum(size(key) + size(value) for key, value in node.value)
        return 1 + sum(map(size, node.value)) if isinstance(node, yaml.SequenceNode) else 1

    try:
        loader = Loader(text)
        root = loader.get_single_node()
        if size(root) > _ENTRY_LIMIT:
            raise SpaceError(f"{path}: the YAML holds more than the limit of {_ENTRY_LIMIT:,} entries")
        return None if root is None else loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise SpaceError(f"{path}:{line}: this is not plain, valid YAML: {error.problem}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise SpaceError(f"{path}:{line}: this is not valid YAML: {error.reason}") from None
