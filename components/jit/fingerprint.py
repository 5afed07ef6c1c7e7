"""A digest of functions and classes, and of all the code and constants that they reach.

numba freezes into a kernel every global that it names: numbers, arrays, members of enumerations, and the
bodies of other compiled functions. It also runs *extensions*, such as the function under an `@overload`.
Those are plain Python, so any object that they name may shape the kernel.
"""

from __future__ import annotations

import enum
import functools
import hashlib
import inspect
import sysconfig
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import imputils
from numba.core.typing import templates

# Their versions stand for their code.
_LIBRARIES = ("builtins", "collections", "llvmlite", "math", "numba", "numpy", "typing")
_PLAIN = bool | int | float | complex | str | bytes | range | slice | np.generic | np.dtype | None


def fingerprint(*roots: Any) -> str:
    """Changes whenever compiling `roots` could give other code. Comments and line numbers do not count."""
    digest = hashlib.sha256(_own_source())
    for piece in _Walk().everything(roots):
        digest.update(piece.encode() + b"\0")
    return digest.hexdigest()


@functools.cache
def _own_source() -> bytes:
    # The compiler's options and our own extensions.
    return b"".join(Path(__file__).with_name(name).read_bytes() for name in ("jit.py", "lanes.py", "rows.py"))


class _Walk:
    """Describes compiled code first, and then the extensions that it turned out to need."""

    def __init__(self) -> None:
        self._seen: dict[int, Any] = {}  # holds each value, so that no other can take its id
        self._needed: list[Any] = []
        self._in_extension = False
        self._extensions_of: dict[int, list[FunctionType]] = {}
        for extended, extension in _extensions():
            if isinstance(extended, FunctionType) and not _in_library(extended):
                self._extensions_of.setdefault(id(extended), []).append(extension)
            elif not _is_installed(extension):  # of an operator, a method or NumPy, which any kernel may use
                self._needed.append(extension)

    def everything(self, roots: tuple[Any, ...]) -> Iterator[str]:
        yield from self._pieces(roots)
        self._in_extension = True
        self._seen.clear()
        for extension in self._needed:  # which may grow meanwhile
            yield from self._pieces(extension)

    def _pieces(self, value: Any) -> Iterator[str]:
        if type(value) in (str, int):  # the commonest by far
            yield repr(value)
        elif isinstance(value, enum.Enum):
            yield from self._pieces((value.name, value.value))
        elif isinstance(value, _PLAIN):
            yield repr(value)
        elif isinstance(value, np.ndarray):
            yield f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        elif isinstance(value, frozenset | set):
            yield repr(sorted(map(repr, value)))
        elif isinstance(value, tuple):
            yield f"{len(value)}{getattr(value, '_fields', '')}"
            for member in value:
                yield from self._pieces(member)
        elif isinstance(value, CodeType):
            yield repr((value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames))
            yield from self._pieces(value.co_consts)
        elif isinstance(value, numba.types.Type):
            yield str(value)
        else:
            yield str(getattr(value, "__name__", type(value).__name__))
            if id(value) in self._seen:
                yield str(list(self._seen).index(id(value)))  # two functions may share a name
            else:
                self._seen[id(value)] = value
                yield from self._pieces(tuple(self._parts(value)))

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, FunctionType | type):
            if not _in_library(value):
                self._needed += self._extensions_of.get(id(value), ())
                yield from _members(value) if isinstance(value, type) else _references(value)
        elif type(value).__module__.startswith("numba."):
            intrinsic = getattr(value, "_defn", None)
            if intrinsic is not None and not _in_library(intrinsic, "slsrace"):
                self._needed.append(intrinsic)
            yield from _wrapped(value)
        elif self._in_extension and isinstance(value, list | Mapping):
            yield from value.items() if isinstance(value, Mapping) else value
        elif self._in_extension and not _in_library(type(value)):
            yield type(value)
            yield from ((name, getattr(value, name, None)) for name in dir(value) if _is_data(value, name))


def _extensions() -> list[tuple[Any, FunctionType]]:
    """Each extension that is neither numba's nor ours, after what it extends."""
    typers, lowerings = templates.builtin_registry, imputils.builtin_registry
    return _extensions_among(len(typers.globals), len(typers.attributes), len(lowerings.functions))


@functools.lru_cache(maxsize=1)  # numba's registries only grow, so their lengths tell when to look again
def _extensions_among(*lengths: int) -> list[tuple[Any, FunctionType]]:
    typers = templates.builtin_registry
    overloads = [(key, each) for key, kind in typers.globals for each in getattr(kind, "templates", ())]
    overloads += [(None, each) for each in typers.attributes]
    found = [(key, getattr(template, "_overload_func", None)) for key, template in overloads]
    found += [(key, lowering) for lowering, key, _ in imputils.builtin_registry.functions]
    return [
        (key, each)
        for key, each in found
        if isinstance(each, FunctionType) and not _in_library(each, "slsrace")
    ]


def _in_library(value: Any, *others: str) -> bool:
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    return module.partition(".")[0] in _LIBRARIES + others


def _is_installed(function: FunctionType) -> bool:
    """Installed packages extend numba for types of their own, and do so only once it starts to compile."""
    return function.__code__.co_filename.startswith(sysconfig.get_path("purelib"))


def _is_data(value: Any, name: str) -> bool:
    """Not a property, which could make new objects without end."""
    return not name.startswith("__") and not isinstance(getattr(type(value), name, None), property)


def _wrapped(wrapper: Any) -> Iterator[Any]:
    """The function under @njit, @vectorize, @guvectorize or @cfunc, with its options and declared types."""
    inner = getattr(wrapper, "_dispatcher", None) or getattr(wrapper, "gufunc_builder", wrapper)
    yield getattr(inner, "py_func", None) or getattr(inner, "_pyfunc", None)
    for options in ("targetoptions", "locals"):
        yield tuple(sorted(getattr(inner, options, {}).items()))
    # Where no types were declared, these only tell what has been compiled so far.
    if getattr(wrapper, "_frozen", False) or not getattr(wrapper, "_can_compile", True):
        yield str(getattr(wrapper, "nopython_signatures", None) or wrapper.types)


def _members(cls: type) -> Iterator[Any]:
    if issubclass(cls, enum.Enum):
        yield from cls.__members__.items()
    elif issubclass(cls, tuple):
        yield getattr(cls, "_fields", ())
        for name, member in sorted(vars(cls).items()):
            if inspect.isfunction(member) and not name.startswith("_"):
                yield name, member
    else:
        for name, member in sorted(vars(cls).items()):
            if not name.startswith("__"):
                yield name, getattr(member, "__func__", None) or getattr(member, "fget", member)


def _references(function: FunctionType) -> Iterator[Any]:
    yield function.__code__, function.__defaults__, tuple((function.__kwdefaults__ or {}).items())
    names = sorted(set(_names(function.__code__)))
    values = [cell.cell_contents for cell in function.__closure__ or ()]
    values += [function.__globals__[name] for name in names if name in function.__globals__]
    modules = []
    for value in values:  # which grows by what the code may name within a module
        yield value
        if isinstance(value, ModuleType) and not _in_library(value) and value not in modules:
            modules.append(value)
            values += [vars(value)[name] for name in names if name in vars(value)]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
