"""Reads a scenario's text as assignments of plain values. irace runs the file as R; we only parse it."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from slsrace.race.scenarios.irace.r_values import (
    CONSTANTS,
    NAMED_ARGUMENT,
    VECTOR_LIMIT,
    Context,
    Vector,
    evaluate,
    supported,
)
from slsrace.spaces.errors import SpaceError, excerpt
from slsrace.spaces.files.draft import located
from slsrace.spaces.files.r_syntax import STRING, parse_r
from slsrace.spaces.text import read_text

ASSIGNMENT = re.compile(r"([A-Za-z.][\w.]*)\s*(?:<-|=(?!=))(.*)", re.DOTALL)
INCLUSION = re.compile(r"include\.scenario\s*\((.*)\)", re.DOTALL)

_LOADING_IRACE = re.compile(r"""(?:library|require)\s*\(\s*(["']?)(?:irace|parallel)\1\s*\)""")
_TOKEN = re.compile(rf"""{STRING}|#[^\n]*|[^\s"'#;(){{}}]+|[^\S\n]+|.""", re.DOTALL)
_UNKNOWN_TO_THE_PARSER = re.compile(
    rf"{STRING}|(?<![\w.])(?:(?P<argument>[A-Za-z][\w.]*+)\s*=(?!=)|(?P<package>base|parallel)::)"
)
_STATEMENT_LIMIT = 1000
_INCLUSION_LIMIT = 10
_CHARACTER_LIMIT = 50_000_000


class Assignment(NamedTuple):
    """`place` is a file and a line, or a flag. NULL and NA are the empty vector."""

    place: str
    value: Vector


def read_assignments(path: Path) -> dict[str, Assignment]:
    """The last assignment to each name, but for those that start with a dot, which are the author's own."""
    reader = _Reader()
    reader.read(path, depth=0)
    return reader.assignments


class _Reader:
    def __init__(self) -> None:
        self.assignments: dict[str, Assignment] = {}
        self._variables = dict(CONSTANTS)
        # An author's variable that cannot be read matters only if it is used.
        self._unreadable: dict[str, SpaceError] = {}
        self._statements = 0
        self._entries = 0
        self._characters = 0

    def read(self, path: Path, depth: int) -> None:
        for line, statement in _statements(path):
            place = f"{path}:{line}"
            self._count_statement(place)
            if inclusion := INCLUSION.fullmatch(statement):
                included = self._value(inclusion[1], path, place, "the included file")
                file = path.parent / str(included[0] if included else "")
                if not file.is_file():
                    raise SpaceError(f"{place}: the included scenario {file} is not a file")
                if depth == _INCLUSION_LIMIT:
                    raise SpaceError(f"{place}: scenarios include one another more than {depth} deep")
                self.read(file, depth + 1)
            elif not _LOADING_IRACE.fullmatch(statement):
                self._assign(statement, path, place)

    def _count_statement(self, place: str) -> None:
        self._statements += 1
        if self._statements > _STATEMENT_LIMIT or self._entries > VECTOR_LIMIT:
            raise SpaceError(
                f"{place}: the limit is {_STATEMENT_LIMIT:,} statements, with {VECTOR_LIMIT:,} "
                "entries in all their vectors"
            )
        if self._characters > _CHARACTER_LIMIT:
            raise SpaceError(f"{place}: the limit is {_CHARACTER_LIMIT:,} characters in all values")

    def _assign(self, statement: str, path: Path, place: str) -> None:
        assignment = ASSIGNMENT.fullmatch(statement)
        is_own = statement.startswith(".")
        if assignment is None or (re.match(r"\s*function\b", assignment[2]) and not is_own):
            first_line = excerpt(statement.partition("\n")[0])
            raise SpaceError(f"{place}: this R is not supported: {first_line}. {supported()}")
        name = assignment[1]
        try:
            value = self._value(assignment[2], path, place, f"the value of {name}")
        except SpaceError as error:
            if not is_own or re.search(r"\b(setwd|Sys\.setenv)\b", statement):
                raise
            self._variables.pop(name, None)
            self._unreadable[name] = error
            return
        self._variables[name] = value
        self._unreadable.pop(name, None)
        self._entries += len(value)
        self._characters += sum(len(entry) for entry in value if isinstance(entry, str))
        if not is_own:
            self.assignments[name] = Assignment(place, value)

    def _value(self, text: str, path: Path, place: str, subject: str) -> Vector:
        for name in re.findall(r"[\w.]+", re.sub(STRING, "", text)):
            if name in self._unreadable:
                raise self._unreadable[name]
        with located(place, subject):
            expression = parse_r(_UNKNOWN_TO_THE_PARSER.sub(_respelt, text.strip()))
            return evaluate(expression, Context(self._variables, str(path.parent)))


def _respelt(match: re.Match[str]) -> str:
    if match["argument"]:
        return NAMED_ARGUMENT.format(name=match["argument"])
    return "" if match["package"] else match.group()


def _statements(path: Path) -> Iterator[tuple[int, str]]:
    """Each statement with its first line. One goes on while a bracket is open or an operator waits."""
    line = 1
    first_line = 1
    open_brackets = 0
    operator_waits = False
    tokens: list[str] = []
    for match in _TOKEN.finditer(read_text(path) + "\n"):
        token = match.group()
        if token in ("'", '"'):
            raise SpaceError(f"{path}:{line}: the quote {token} is never closed")
        open_brackets += {"(": 1, "{": 1, ")": -1, "}": -1}.get(token, 0)
        if token in ("\n", ";") and open_brackets <= 0 and not operator_waits:
            if tokens:
                yield first_line, "".join(tokens).strip()
            tokens = []
        elif token.isspace():
            if tokens:
                tokens.append(token)
        elif not token.startswith("#"):
            if not tokens:
                first_line = line
            tokens.append(token)
            operator_waits = token.endswith(tuple("=+-*/^,:"))
        line += token.count("\n")
    if tokens:
        unfinished = excerpt("".join(tokens).strip())
        raise SpaceError(f"{path}:{first_line}: the file ends in the middle of {unfinished}")
