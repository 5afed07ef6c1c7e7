"""Pickles that name only this package's public classes, so that they open wherever its modules have moved."""

import functools
import pkgutil
from collections.abc import Callable
from typing import Any


def constructor(name: str, /, **options: Any) -> Callable[..., Any]:
    """For `__reduce__`: the public class of this name, with some of its keyword arguments."""
    return functools.partial(_PublicClass(f"slsrace.spaces.{name}"), **options)


class _PublicClass:
    """Stands for a class, and unpickles as that class. Pickle itself would store the defining module."""

    def __init__(self, path: str) -> None:
        self._path = path

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return pkgutil.resolve_name(self._path)(*arguments, **options)

    def __reduce__(self) -> tuple[Any, ...]:
        return pkgutil.resolve_name, (self._path,)
