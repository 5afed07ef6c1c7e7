"""Users' TOML and JSON files, with errors that name the line."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from slsrace.spaces.text import read_text

# TOML's reader takes quadratic time and memory over the parts of a dotted key.
_DEEP_KEY = re.compile(
    r"""^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){100}""", re.MULTILINE
)
_TOML_LIMIT = 4 * 2**20


class TomlFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._text = read_text(path, limit=_TOML_LIMIT)
        try:
            if _DEEP_KEY.search(self._text):
                raise RecursionError
            self.values: dict[str, Any] = tomllib.loads(self._text)
        except RecursionError:
            raise ValueError(f"{path}: the TOML is nested too deeply") from None
        except ValueError as error:
            raise ValueError(self._located(str(error))) from None

    def place(self, key: str) -> str:
        """The file, and the line on which a key is set. `table.key` is looked for from that table on."""
        start = None
        for part in key.split(".", 1):
            pattern = rf"""^[ \t]*\[*(?:\w+\.)?["']?{re.escape(part)}["']?[ \t]*[=\].]"""
            if match := re.compile(pattern, re.MULTILINE).search(self._text, start or 0):
                start = match.start()
        return str(self.path) if start is None else f"{self.path}:{self._text.count(chr(10), 0, start) + 1}"

    def _located(self, message: str) -> str:
        lines = self._text.rstrip("\n").split("\n")
        problem, _, where = message.partition(" (at ")
        number = min(int(match[1]), len(lines)) if (match := re.match(r"line (\d+)", where)) else len(lines)
        line = lines[number - 1].strip()[:120]
        hint = " Put text that holds a backslash in 'single quotes'." if "\\" in line else ""
        return f"{self.path}:{number}: this is not valid TOML: {problem[:200]}, in {line!r}.{hint}"


def parse_json(text: str, source: object) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - error.colno + 1, error.pos - 60) :][:120].partition("\n")[0].strip()
        where = f"in {near!r}" if near else "where the text ends"
        raise ValueError(f"{source}:{error.lineno}: this is not valid JSON: {error.msg}, {where}") from None
    except RecursionError:
        raise ValueError(f"{source}: the JSON is nested too deeply") from None
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in pairs:
        if name in values:
            raise ValueError(f"{name[:80]!r} is set twice")
        values[name] = value
    return values
