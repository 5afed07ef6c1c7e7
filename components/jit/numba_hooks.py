"""The parts of numba that we use although it does not promise them, and a check that they are there."""

from __future__ import annotations

import inspect
import pkgutil

import numba

NEWEST_TESTED = "0.68"

# Each name, with the number of arguments that it must accept if it is a function that we call or replace.
_HOOKS = {
    "numba.core.caching:NullCache.load_overload": 3,
    "numba.core.caching:NullCache.save_overload": 3,
    "numba.core.cgutils:for_range_slice": 4,
    "numba.core.cgutils:get_or_insert_function": 3,
    "numba.core.codegen:JITCodeLibrary._get_module_for_linking": 1,
    "numba.core.compiler:CompileResult._rebuild": None,
    "numba.core.compiler:CompileResult._reduce": 1,
    "numba.core.compiler:Compiler.compile_extra": 2,
    "numba.core.cpu:CPUTargetOptions._nrt": None,
    "numba.core.errors:NumbaError": None,
    "numba.core.event:register": 2,
    "numba.core.imputils:builtin_registry.functions": None,
    "numba.core.runtime:rtsys.initialize": 1,
    "numba.core.serialize:NumbaPickler": None,
    "numba.core.typing.templates:AbstractTemplate": None,
    "numba.core.typing.templates:AttributeTemplate": None,
    "numba.core.typing.templates:builtin_registry.attributes": None,
    "numba.core.typing.templates:builtin_registry.globals": None,
    "numba.core.typing.templates:infer_getattr": 1,
}


class UnsupportedNumba(ImportError, ValueError):
    """As a ValueError, the command line prints it without a traceback."""


def require_hooks() -> None:
    for name, arguments in _HOOKS.items():
        try:
            hook = pkgutil.resolve_name(name)
            if arguments is not None:
                inspect.signature(hook).bind(*range(arguments))
        except (ImportError, AttributeError, TypeError):
            what = f"{name.replace(':', '.')} is missing or has changed"
            raise UnsupportedNumba(f"slsrace's components cannot be compiled. {advice(what)}") from None


def advice(what: str) -> str:
    return f"In numba {numba.__version__}, {what}. This one works: pip install 'numba=={NEWEST_TESTED}.*'"
