"""The page of commands and flags, from the annotations that declare them."""

import importlib
import inspect
import re
import typing
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal

from docstrings import one_line, paragraphs

from slsrace.race.cli import app
from slsrace.race.scenarios.irace.invocation import FLAGS as IRACE_FLAGS

_PLACEHOLDERS = {int: "N", float: "X", str: "TEXT", Path: "PATH"}
_STATED_DEFAULT = re.compile(r"\s*\[default: (.*)\]$")


@dataclass(frozen=True)
class Row:
    """An argument or a flag of one command."""

    spelling: str
    meaning: str
    default: str
    is_argument: bool = False

    def __str__(self) -> str:
        cells = [f"`{self.spelling}`", one_line(self.meaning), self.default]
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


# typer adds these by itself.
_BUILT_IN = [
    Row("--help, -h", "Show the help, of `race` or of any command.", ""),
    Row("--install-completion", "Set up completion for the present shell.", ""),
    Row("--show-completion", "Print the script that would do so.", ""),
]


def command_sections() -> Iterator[str]:
    functions = {
        name: getattr(importlib.import_module(f"slsrace.race.cli.{name}"), name) for name in app.COMMANDS
    }
    summaries = [
        f"| [`race {name}`](#race-{name}) | {one_line(next(_described(function)))} |"
        for name, function in functions.items()
    ]
    yield "\n".join(["| Command | What it does |", "|---|---|", *summaries])
    yield from _section("race", app._race, _BUILT_IN)
    for name, function in functions.items():
        yield from _section(f"race {name}", function, [])
    yield "## irace's flags"
    yield (
        "`race`, `race run` and `race check` take these as irace does. Each sets an option of an irace "
        "scenario, and [Coming from irace](../coming-from-irace.md) says what becomes of that."
    )
    rows = [f"| `{flag}` | `{option}` |" for flag, option in sorted(IRACE_FLAGS.items())]
    yield "\n".join(["| Flag | Option |", "|---|---|", *rows])


def _described(function: Callable[..., Any]) -> Iterator[str]:
    return paragraphs(inspect.getdoc(function) or "")


def _section(command: str, function: Callable[..., Any], further: list[Row]) -> Iterator[str]:
    hints = typing.get_type_hints(function, include_extras=True)
    rows = [
        _row(parameter, hints[name]) for name, parameter in inspect.signature(function).parameters.items()
    ]
    yield f"## {command}"
    if arguments := [row.spelling for row in rows if row.is_argument]:
        yield f"`{' '.join([command, *arguments])}`"
    yield from _described(function)
    yield "\n".join(["| Argument or flag | Meaning | Default |", "|---|---|---|", *map(str, rows + further)])


def _row(parameter: inspect.Parameter, hint: Any) -> Row:
    kind, declared = typing.get_args(hint)
    if typing.get_origin(kind) in (typing.Union, UnionType):
        (kind,) = (member for member in typing.get_args(kind) if member is not NoneType)
    is_repeated = typing.get_origin(kind) is list
    if is_repeated:
        (kind,) = typing.get_args(kind)

    meaning = declared.help or ""
    default = _default(parameter.default)
    if stated := _STATED_DEFAULT.search(meaning):
        meaning = meaning[: stated.start()]
        default = one_line(stated[1])
    meaning = " ".join([meaning, *_limits(declared)])

    if type(declared).__name__ == "ArgumentInfo":
        name = parameter.name.upper() + ("..." if is_repeated else "")
        is_required = parameter.default is parameter.empty
        return Row(declared.metavar or (name if is_required else f"[{name}]"), meaning, default, True)
    # Inside `Annotated`, the first word given to typer.Option is a flag, though it is stored as the default.
    flags = [word for word in (declared.default, *declared.param_decls) if isinstance(word, str)]
    spelling = ", ".join(flags or ["--" + parameter.name.replace("_", "-")])
    if kind is not bool:
        spelling += " " + (declared.metavar or _placeholder(kind))
    return Row(spelling, meaning, default)


def _default(value: object) -> str:
    is_unset = value is None or value is False or value is inspect.Parameter.empty
    return "" if is_unset else f"`{value}`"


def _limits(declared: Any) -> Iterator[str]:
    if declared.min:
        yield f"At least {declared.min}."
    if declared.max is not None:
        yield f"At most {declared.max}."


def _placeholder(kind: Any) -> str:
    if typing.get_origin(kind) is Literal:
        return "|".join(typing.get_args(kind))
    if issubclass(kind, Enum):
        return "|".join(member.value for member in kind)
    return _PLACEHOLDERS[kind]
