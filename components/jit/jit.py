"""Decorators that compile kernels, their helpers, and the methods of NamedTuples."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, register_jitable
from numpy.typing import NDArray

from slsrace.components.jit.cache import KernelCache, compiled_classes
from slsrace.components.jit.helpers import HelperCompiler

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

# Reference counting would cost more than most moves do. Without it, compiled code cannot allocate.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_HELPER_OPTIONS = {
    **_OPTIONS,
    "forceinline": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": HelperCompiler,
}
_inlined: set[Callable[..., Any]] = set()

# Arithmetic on two unsigned numbers wraps around in numba, so values from unsigned arrays pass through here.
signed: Callable[[Any], int] = numba.int64
unsigned: Callable[[Any], Any] = numba.uint64


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: once for each combination of argument types, cached on disk."""
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Let compiled code call a function, at no cost."""
    if function not in _inlined:
        _inlined.add(function)
        register_jitable(**_HELPER_OPTIONS)(function)
    return function


def users_helpers() -> list[Callable[..., Any]]:
    """The plain functions outside this library that are marked `@inline`."""
    return [
        each
        for each in _inlined
        if not each.__module__.startswith("slsrace.") and "." not in each.__qualname__
    ]


def is_named_tuple(cls: object) -> bool:
    return isinstance(cls, type) and issubclass(cls, tuple) and hasattr(cls, "_fields")


def compiled(cls: Class) -> Class:
    """Let compiled code call the methods of a NamedTuple whose fields are arrays, numbers or such tuples.

    A kernel is specialised for each such class, with its methods inlined. The methods may change the
    arrays but not allocate new ones, and their indices are not checked.
    """
    if not is_named_tuple(cls):
        raise TypeError(f"@compiled needs a NamedTuple class, which {cls.__name__} is not")
    # numba recognises tuples by their class's name, so a namesake would silently run the other's code.
    while compiled_classes.setdefault(cls.__name__, cls) is not cls:
        cls.__name__ += "_"
    for name, member in vars(cls).items():
        if inspect.isfunction(member) and not name.startswith("_") and member not in _inlined:
            _lower_as_method(inline(member))
    return cls


@infer_getattr
class _Methods(AttributeTemplate):  # type: ignore[misc]
    """Types `tuple.method(...)` as a call of the plain function that the tuple's class holds."""

    key = numba.types.BaseNamedTuple

    def generic_resolve(self, owner: Any, name: str) -> Any:
        method = vars(owner.instance_class).get(name)
        if not inspect.isfunction(method) or method not in _inlined:
            return None

        class Call(AbstractTemplate):  # type: ignore[misc]
            key = (_Methods, method)

            def generic(self, arguments: Any, keywords: Any) -> Any:
                function = self.context.resolve_value_type(method)
                return function.get_call_type(self.context, (owner, *arguments), keywords).as_method()

        return numba.types.BoundFunction(Call, owner)


def _lower_as_method(function: Callable[..., Any]) -> None:
    @lower_builtin((_Methods, function), numba.types.BaseNamedTuple, numba.types.VarArg(numba.types.Any))  # type: ignore[untyped-decorator]
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = context.typing_context.resolve_value_type(function)
        target = context.get_function(kind, kind.get_call_type(context.typing_context, signature.args, {}))
        context.add_linking_libs(getattr(target, "libs", ()))
        return target(builder, arguments)
