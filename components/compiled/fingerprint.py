"""A digest of functions and classes, and of all the code and constants that they reach."""

from __future__ import annotations

import functools
import hashlib
import inspect
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

# Their versions stand for their code.
_LIBRARIES = ("builtins", "collections", "llvmlite", "math", "numba", "numpy", "typing")


def fingerprint(*roots: Any) -> str:
    """Changes whenever compiling `roots` could give other code. Comments and line numbers do not count."""
    digest = hashlib.sha256(_own_source())
    seen: set[int] = set()
    for root in roots:
        for piece in _pieces(root, seen):
            digest.update(piece.encode() + b"\0")
    return digest.hexdigest()


@functools.cache
def _own_source() -> bytes:
    # Operators and compiler options reach a kernel without being named in it.
    return b"".join(Path(__file__).with_name(name).read_bytes() for name in ("jit.py", "lanes.py"))


def _pieces(value: Any, seen: set[int]) -> Iterator[str]:
    value = getattr(value, "py_func", getattr(value, "_defn", value))  # numba's wrappers
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple):
        for member in value:
            yield from _pieces(member, seen)
    elif isinstance(value, bool | int | float | complex | str | bytes | np.generic | None):
        yield repr(value)
    elif isinstance(value, FunctionType | type) and id(value) not in seen and not _in_library(value):
        seen.add(id(value))
        yield value.__name__
        for reached in _methods(value) if isinstance(value, type) else _references(value):
            yield from _pieces(reached, seen)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_names, value.co_varnames))
        yield from _pieces(value.co_consts, seen)
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    else:
        yield str(getattr(value, "__name__", None) or getattr(value, "name", type(value).__name__))


def _in_library(value: Any) -> bool:
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    return module.partition(".")[0] in _LIBRARIES


def _methods(cls: type) -> Iterator[Any]:
    yield getattr(cls, "_fields", ())
    if issubclass(cls, tuple):
        for name, member in sorted(vars(cls).items()):
            if inspect.isfunction(member) and not name.startswith("_"):
                yield name, member


def _references(function: FunctionType) -> Iterator[Any]:
    yield function.__code__, function.__defaults__
    yield tuple(cell.cell_contents for cell in function.__closure__ or ())
    names = sorted(set(_names(function.__code__)))
    scopes: list[dict[str, Any]] = [function.__globals__]
    for scope in scopes:
        for value in (scope[name] for name in names if name in scope):
            if not isinstance(value, ModuleType):
                yield value
            elif not _in_library(value) and not any(vars(value) is known for known in scopes):
                scopes.append(vars(value))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
