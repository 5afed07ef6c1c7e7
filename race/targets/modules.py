"""Users' Python files, and the names in them."""

import importlib.machinery
import importlib.util
import os
import sys
import traceback
import zlib
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

PRIVATE_PREFIX = "_slsrace_file_"


class Reference(NamedTuple):
    """A name in a file. Each worker loads the file itself, so nothing in it need be picklable."""

    path: Path
    name: str

    def resolve(self) -> Any:
        names = vars(load_module(self.path))
        if self.name not in names:
            from slsrace.spaces.errors import suggestion  # workers start faster without numpy

            raise ValueError(f"{self.path} does not define {self.name!r}.{suggestion(self.name, names)}")
        return names[self.name]


def import_paths() -> list[str]:
    """`sys.path` for a process in another folder. An editable install adds an entry that is no path."""
    return [os.path.abspath(entry) if os.path.exists(entry or ".") else str(entry) for entry in sys.path]


def split_reference(text: str, base: Path) -> tuple[Path, str | None] | None:
    """The file and the name in `file.py[:name]`, or None if `text` has another form."""
    file, colon, name = text.rpartition(":")
    if colon and file.lower().endswith(".py"):
        return (base / file).absolute(), name
    return ((base / text).absolute(), None) if text.lower().endswith(".py") else None


def load_module(path: Path) -> ModuleType:
    """Import a file, which may import its neighbours. What it raises becomes a ValueError with the line."""
    if not path.is_file():
        raise ValueError(f"{path}: no such file")
    path = path.parent.resolve() / path.name
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    importlib.invalidate_caches()
    name = _module_name(path)
    if name in sys.modules:
        return sys.modules[name]
    loader = importlib.machinery.SourceFileLoader(name, str(path))
    specification = importlib.util.spec_from_file_location(name, path, loader=loader)
    assert specification is not None
    module = sys.modules[name] = importlib.util.module_from_spec(specification)
    try:
        # Compiled afresh: a cached copy is stale after an edit of the same size within a second.
        exec(loader.source_to_code(path.read_bytes(), str(path)), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise ValueError(_located(error, path)) from error
    return module


def _module_name(path: Path) -> str:
    """The file's own name if `import` would find it so, which keeps it from being run twice."""
    try:
        found = importlib.util.find_spec(path.stem) if path.stem.isidentifier() else None
    except ValueError:
        found = None
    if found and found.origin and Path(found.origin).resolve() == path.resolve():
        return path.stem
    return f"{PRIVATE_PREFIX}{zlib.crc32(bytes(path)):08x}"


def _located(error: BaseException, path: Path) -> str:
    if isinstance(error, SyntaxError):
        return f"{error.filename or path}:{error.lineno or 1}: {error.msg}"
    lines = [
        frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
    ]
    place = f"{path}:{lines[-1]}" if lines else str(path)
    if isinstance(error, SystemExit):
        return f'{place}: the file exits when imported. Put its script under `if __name__ == "__main__":`.'
    return (
        f"{place}: {error}" if isinstance(error, ValueError) else f"{place}: {type(error).__name__}: {error}"
    )
