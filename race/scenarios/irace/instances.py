"""irace's lists and directories of instances."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import NamedTuple

from slsrace.spaces.files.r_syntax import STRING, unquote
from slsrace.spaces.text import content_lines, read_text

_WORD = re.compile(rf"(?:{STRING})(?!\S)|\S+")


class Instance(NamedTuple):
    """A line of an instance list. The path need not be a file, and stays one argument."""

    path: str
    arguments: tuple[str, ...] = ()


def listed_instances(file: str, directory: str | None) -> list[Instance]:
    instances = [parse_instance(line, directory) for _, line in content_lines(read_text(file))]
    if not instances:
        raise ValueError(f"{file}: the file lists no instances")
    return instances


def parse_instance(line: str, directory: str | None) -> Instance:
    """The first word is the instance, unless the whole line names a file."""
    words = [line] if os.path.isfile(os.path.join(directory or "", line)) else _WORD.findall(line)
    path, *arguments = [unquote(word) for word in words] or [""]
    return Instance(os.path.join(directory or "", path), tuple(arguments))


def instances_below(directory: str) -> list[Instance]:
    """Every file below a directory, sorted. Like irace, this follows links and leaves hidden files out."""
    files: list[Path] = []
    visited = set()
    for folder, folders, names in os.walk(directory, followlinks=True):
        visited.add(os.path.realpath(folder))
        folders[:] = sorted(
            name for name in folders if name[0] != "." and os.path.realpath(Path(folder, name)) not in visited
        )
        files += [Path(folder, name) for name in names if name[0] != "."]
    return [Instance(path) for path in sorted(map(str, files))]
