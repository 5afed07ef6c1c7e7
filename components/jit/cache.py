"""The disk cache of compiled kernels.

numba's own cache notices changes only to a kernel's file, and shares an index between processes. Here each
specialisation is one file, named by a digest of all the code that went into it, and written atomically.
"""

from __future__ import annotations

import contextlib
import hashlib
import io
import os
import pickle
import sys
import uuid
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import NumbaPickler

from slsrace.components.jit.fingerprint import fingerprint
from slsrace.components.jit.numba_hooks import advice

compiled_classes: dict[str, type] = {}

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Where compiled kernels are kept: $SLSRACE_CACHE, or the user's cache folder."""
    return Path(os.environ.get("SLSRACE_CACHE") or platformdirs.user_cache_path("slsrace", False))


class KernelCache:
    """Stands in for the cache object of a numba dispatcher."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @property
    def cache_path(self) -> str:
        return str(cache_folder())

    def load_overload(self, signature: tuple[Any, ...], target_context: Any) -> Any:
        with _unless_numba_has_changed():
            return self._load(signature, target_context)
        return None

    def save_overload(self, signature: tuple[Any, ...], result: Any) -> None:
        with _unless_numba_has_changed():
            self._save(signature, result)

    def _load(self, signature: tuple[Any, ...], target_context: Any) -> Any:
        try:
            stored = self._path(signature, target_context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        # Machine code needs only the runtime. Loading all of numba's operations would double the start-up.
        rtsys.initialize(target_context)
        try:
            parts = _Unpickler(io.BytesIO(payload)).load()
        except (ImportError, AttributeError, KeyError):  # it was compiled from a module that is not here
            return None
        return CompileResult._rebuild(target_context, *parts)

    def _save(self, signature: tuple[Any, ...], result: Any) -> None:
        if result.library.has_dynamic_globals:  # such code holds addresses of this process
            return
        buffer = io.BytesIO()
        _Pickler(buffer, protocol=4).dump(result._reduce())
        path = self._path(signature, result.codegen)
        temporary = path.with_suffix(f".{uuid.uuid4().hex}")
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            temporary.write_bytes(hashlib.sha256(buffer.getvalue()).digest() + buffer.getvalue())
            temporary.replace(path)
        except OSError:  # a full or read-only disk only costs the next process a compilation
            with contextlib.suppress(OSError):
                temporary.unlink()

    def flush(self) -> None:
        """Nothing to do: changed code has another digest."""

    def _path(self, signature: tuple[Any, ...], codegen: Any) -> Path:
        toolchain = (sys.version, numba.__version__, llvmlite.__version__, codegen.magic_tuple())
        settings = (numba.config.BOUNDSCHECK, str(numba.config.OPT))
        code = fingerprint(self._function, *_classes_in(signature))
        digest = hashlib.sha256(repr((toolchain, settings, str(signature), code)).encode()).hexdigest()
        return cache_folder() / f"{self._function.__name__}-{digest[:32]}.kernel"


@contextlib.contextmanager
def _unless_numba_has_changed() -> Iterator[None]:
    """A cache that no longer fits numba costs only time, so the kernel is compiled after all."""
    try:
        yield
    except (AttributeError, TypeError) as error:
        what = f"the hooks for a cache have changed ({error})"
        warnings.warn(f"Kernels are compiled anew in every process. {advice(what)}", stacklevel=1)


def _classes_in(types: Any) -> Iterator[type]:
    for each in types:
        if isinstance(each, numba.types.BaseNamedTuple | numba.types.EnumMember):
            yield each.instance_class
        if isinstance(each, numba.types.BaseTuple):
            yield from _classes_in(each.types)


class _Pickler(NumbaPickler):  # type: ignore[misc]
    """Stores compiled classes by name, since those of scripts and notebooks cannot be imported."""

    def persistent_id(self, value: Any) -> str | None:
        is_compiled = isinstance(value, type) and compiled_classes.get(value.__name__) is value
        return value.__name__ if is_compiled else None


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, name: str) -> type:
        return compiled_classes[name]
