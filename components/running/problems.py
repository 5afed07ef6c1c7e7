"""The registry of problems. Built-in ones and those of installed packages are imported when first needed."""

from __future__ import annotations

import functools
import importlib
import importlib.metadata
import inspect
from collections.abc import Collection
from pathlib import Path
from typing import TypeVar

from slsrace.components.framework.block import Block
from slsrace.components.framework.design import derive_space
from slsrace.components.framework.errors import BlockError
from slsrace.components.framework.kinds import Solver
from slsrace.components.framework.problem import Problem
from slsrace.components.framework.registry import registered
from slsrace.spaces import Space
from slsrace.spaces.errors import suggestion

ProblemClass = TypeVar("ProblemClass", bound=type[Problem])

ENTRY_POINTS = "slsrace.components"
_BUILT_IN = {
    "timetabling": "slsrace.components.timetabling",
    "colouring": "slsrace.components.colouring",
    "t-colouring": "slsrace.components.t_colouring",
}
_problems: dict[str, Problem] = {}


def problem(cls: ProblemClass) -> ProblemClass:
    """Register a problem under its `name`, for `design_space`, `solve` and the command line."""
    if not (isinstance(cls, type) and issubclass(cls, Problem)):
        raise BlockError(f"{cls.__name__} must derive from Problem")
    if inspect.isabstract(cls):
        raise BlockError(f"{cls.__name__} lacks the method {min(vars(cls)['__abstractmethods__'])}()")
    for attribute in ("name", "solution"):
        if not hasattr(cls, attribute):
            raise BlockError(f"{cls.__name__} must set `{attribute}`")
    if cls.name in _BUILT_IN and not cls.__module__.startswith(_BUILT_IN[cls.name]):
        raise BlockError(f"{cls.__name__}: the name {cls.name!r} belongs to a built-in problem")
    _problems[cls.name] = cls()
    return cls


def problem_names() -> list[str]:
    """The built-in problems, then any others."""
    _load_installed()
    return list({**_BUILT_IN, **_problems})


def find_problem(name: str | Problem) -> Problem:
    """The problem of that name."""
    known = problem_names()
    if isinstance(name, Problem):
        return name
    if name not in known:
        raise BlockError(
            f"the problem must be one of {', '.join(known)}, not {name!r}.{suggestion(name, known)}"
        )
    if name in _BUILT_IN:
        importlib.import_module(_BUILT_IN[name])
    return _problems[name]


def problem_of(path: Path) -> Problem:
    """The problem that an instance file belongs to."""
    path.stat()  # a missing file is the likelier mistake, so it is the one to report
    for name in problem_names():
        if find_problem(name).recognises(path):
            return find_problem(name)
    endings = ", ".join(dict.fromkeys(end for name in problem_names() for end in find_problem(name).suffixes))
    raise BlockError(
        f"{path}: cannot tell which problem this is. Give --problem, or end the name in {endings}"
    )


def design_space(
    problem: str | Problem,
    *,
    depth: int = 1,
    default: Solver | None = None,
    blocks: Collection[type[Block]] | None = None,
) -> Space:
    """Every algorithm that the registered components can form for a problem.

    Components that wrap whole searches or constructions are nested at most `depth` deep. The space's default
    is `default`, as far as the space can hold it, or else the problem's. `blocks` narrows the space: if it
    holds any neighbourhood, only its neighbourhoods are raced, and so for each other kind of component.
    """
    found = find_problem(problem)
    for cls in blocks or ():
        if cls not in registered():
            raise BlockError(f"blocks must hold registered classes, such as Annealing, not {cls!r}")
    return derive_space(found.solution, depth, default or found.default, blocks)


@functools.cache
def _load_installed() -> None:
    for entry in importlib.metadata.entry_points(group=ENTRY_POINTS):
        try:
            entry.load()
        except Exception as error:
            raise BlockError(
                f"cannot load the components of {entry.name} ({entry.value}): {error}"
            ) from error
