"""Instances from files, folders and globs, or from plain values."""

import glob
import hashlib
import os
import re
import reprlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from slsrace.race.scenarios.irace.instances import instances_below
from slsrace.race.scenarios.scenario import Instance
from slsrace.race.targets.digests import bytes_digest, file_digest
from slsrace.spaces.errors import excerpt
from slsrace.spaces.text import read_text


@runtime_checkable
class _Array(Protocol):
    dtype: Any
    shape: Any

    def tobytes(self) -> bytes: ...


def find_files(pattern: str, base: Path, suffixes: Sequence[str] = ()) -> list[str]:
    """The absolute paths that a file's name, a folder or a glob stands for. `suffixes` filters folders."""
    pattern = os.path.expanduser(pattern)
    matches = (
        [pattern] if os.path.exists(base / pattern) else glob.glob(pattern, root_dir=base, recursive=True)
    )
    endings = tuple(suffix.lower() for suffix in suffixes) or ("",)
    files = []
    for match in sorted(matches):
        path = os.path.abspath(base / match)
        if os.path.isdir(path):
            below = (instance.path for instance in instances_below(path))
            files += [file for file in below if file.lower().removesuffix(".gz").endswith(endings)]
        else:
            files.append(path)
    return list(dict.fromkeys(files))


def file_instances(patterns: Iterable[str], base: Path, suffixes: Sequence[str] = ()) -> list[Instance]:
    """`@list.txt` stands for the lines of that file, unless a file has that very name."""
    files = []
    for pattern in patterns:
        if pattern.startswith("@") and not os.path.exists(base / pattern):
            files += _listed_files(base / os.path.expanduser(pattern[1:]), suffixes)
        else:
            files += _matching_files(pattern, base, suffixes)
    return [Instance(short_name(file, base), file, file) for file in dict.fromkeys(files)]


def given_instances(given: object, suffixes: Sequence[str] = ()) -> list[Instance]:
    """From Python: any values, or one path alone, which is a file, a folder or a glob."""
    if isinstance(given, str | os.PathLike):
        return file_instances([os.fspath(given)], Path(), suffixes)
    if not isinstance(given, Iterable | None):
        raise ValueError(f"instances must be a list of values, or a path, not {excerpt(given)}")
    return [value_instance(value, position) for position, value in enumerate(() if given is None else given)]


def _matching_files(pattern: str, base: Path, suffixes: Sequence[str]) -> list[str]:
    if found := find_files(pattern, base, suffixes) if pattern else []:
        return found
    if pattern and os.path.isdir(base / pattern):
        kinds = " or ".join(suffix for suffix in suffixes if not suffix.endswith((".bz2", ".xz")))
        raise ValueError(f"the folder {base / pattern} holds no {kinds or 'instance'} files")
    raise ValueError(f"no file matches {str(base / pattern)[:500] if pattern else ''!r}")


def _listed_files(path: Path, suffixes: Sequence[str]) -> list[str]:
    """Each line is a file, a folder or a glob, relative to the list."""
    files = []
    for number, line in enumerate(map(str.strip, read_text(path).split("\n")), start=1):
        if line and not line.startswith("#"):
            unquoted = line[1:-1] if line[0] == line[-1] == '"' else line
            try:
                files += _matching_files(unquoted, path.parent, suffixes)
            except ValueError as error:
                raise ValueError(f"{path}:{number}: {error}") from None
    if not files:
        raise ValueError(f"{path}: the list holds no instance")
    return files


def short_name(path: str, base: Path) -> str:
    return path.removeprefix(os.path.join(os.path.abspath(base), ""))


def value_instance(value: Any, position: int) -> Instance:
    if isinstance(value, str | os.PathLike):
        text = os.fsdecode(value)
        return Instance(text[:500], value, text if os.path.isfile(text) else None)
    name = getattr(value, "name", None)
    if not isinstance(name, str):
        name = reprlib.repr(value)
        if re.search(r"\.\.\.|\n| at 0x", name):
            name = f"{type(value).__name__} {position + 1}"
    return Instance(name, value)


def digest(instance: Instance) -> str:
    """Changes when the instance does. It is empty for a value that has no stable form."""
    if instance.file:
        has_arguments = isinstance(instance.value, tuple)  # as in irace's lists
        return file_digest(instance.file, repr(instance.value[1:]).encode() if has_arguments else b"")
    try:
        return bytes_digest(_plain_text(instance.value).encode(errors="replace"))
    except (TypeError, RecursionError):
        return ""


def _plain_text(value: Any) -> str:
    """Unlike a pickle, this is the same in every process and version."""
    if value is None or isinstance(value, str | bytes | int | float | range):
        return repr(value)
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_plain_text, value))}]"
    if isinstance(value, set | frozenset | dict):
        return (
            f"{{{','.join(sorted(map(_plain_text, value.items() if isinstance(value, dict) else value)))}}}"
        )
    if isinstance(value, _Array) and not value.dtype.hasobject:
        return f"{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    # Unlike `dataclasses.fields`, this lists class variables too, and stored digests rest on that.
    if names := getattr(type(value), "__dataclass_fields__", None):
        return _plain_text([getattr(value, name, None) for name, field in names.items() if field.compare])
    raise TypeError
