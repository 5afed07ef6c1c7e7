"""Reads a scenario's text as assignments of plain values. irace runs the file as R; we only parse it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from slsrace.spaces.errors import SpaceError, excerpt
from slsrace.spaces.evaluation import Compiler
from slsrace.spaces.expressions import Constant, Expression, Name, Operation
from slsrace.spaces.files.draft import located
from slsrace.spaces.files.r_syntax import STRING, parse_r
from slsrace.spaces.text import read_text

ASSIGNMENT = re.compile(r"([A-Za-z.][\w.]*)\s*(?:<-|=(?!=))(.*)", re.DOTALL)

_TOKEN = re.compile(rf"""{STRING}|#[^\n]*|[^\s"'#;(){{}}]+|[^\S\n]+|.""", re.DOTALL)
_NAMED_VALUES = {"NULL": None, "NA": None, "T": True, "F": False, "Inf": math.inf}
_ARITHMETIC = ("+", "-", "*", "/", "%", "**", "negative")
_VECTOR_LIMIT = 1_000_000
_STATEMENT_LIMIT = 1000
_SUPPORTED = "A scenario may only assign text, numbers, TRUE, FALSE, NULL, NA, c(...) and arithmetic."


def read_assignments(path: Path) -> dict[str, tuple[int, Any]]:
    """The line and the value of each name. NULL and NA are None, and a vector is a list."""
    values: dict[str, Any] = dict(_NAMED_VALUES)
    found = {}
    for count, (line, statement) in enumerate(_statements(path)):
        entries = sum(len(value) for value in values.values() if isinstance(value, list))
        if count == _STATEMENT_LIMIT or entries > _VECTOR_LIMIT:
            raise SpaceError(
                f"{path}:{line}: the limit is {_STATEMENT_LIMIT:,} statements, with {_VECTOR_LIMIT:,} "
                "entries in all their vectors"
            )
        assignment = ASSIGNMENT.fullmatch(statement)
        first_line = excerpt(statement.partition("\n")[0])
        if assignment is None or (re.match(r"\s*function\b", assignment[2]) and assignment[1][0] != "."):
            raise SpaceError(f"{path}:{line}: this R is not supported: {first_line}. {_SUPPORTED}")
        name, text = assignment[1], assignment[2].strip()
        try:
            with located(f"{path}:{line}", f"the value of {name}"):
                values[name] = _evaluate(parse_r(text), values)
        except SpaceError:
            # Names that start with a dot are the author's own, and matter only if an option uses them.
            if not name.startswith("."):
                raise
            values.pop(name, None)
        if not name.startswith("."):
            found[name] = line, values[name]
    return found


def _statements(path: Path) -> Iterator[tuple[int, str]]:
    """Each statement with its first line. One goes on while a bracket is open or an operator waits."""
    line, start, depth = 1, 1, 0
    tokens: list[str] = []
    last = ""
    for match in _TOKEN.finditer(read_text(path) + "\n"):
        token = match.group()
        if token in ("'", '"'):
            raise SpaceError(f"{path}:{line}: the quote {token} is never closed")
        depth += (token in ("(", "{")) - (token in (")", "}"))
        if token in ("\n", ";") and depth <= 0 and not last.endswith(tuple("=+-*/^,")):
            if tokens:
                yield start, "".join(tokens).strip()
            tokens, last = [], ""
        elif not token.startswith("#") and (tokens or token.strip()):
            start = start if tokens else line
            tokens.append(token)
            last = token.strip() or last
        line += token.count("\n")
    if tokens:
        raise SpaceError(f"{path}:{start}: the file ends in the middle of {excerpt(''.join(tokens).strip())}")


def _evaluate(expression: Expression, values: Mapping[str, Any]) -> Any:
    match expression:
        case Constant(value):
            return value
        case Name(name):
            if name not in values:
                raise SpaceError(
                    f"uses {excerpt(name)}, which has no plain value. If it is text, put it in quotes."
                )
            return values[name]
        case Operation("c()", operands):
            vector: list[Any] = []
            for operand in operands:
                part = _evaluate(operand, values)
                vector += part if isinstance(part, list) else [] if part is None else [part]
                _check_length(len(vector))
            return vector[0] if len(vector) == 1 else vector or None
        case Operation(operator, operands) if operator in (*_ARITHMETIC, ":"):
            numbers = [_evaluate(operand, values) for operand in operands]
            if not all(isinstance(number, int | float) and math.isfinite(number) for number in numbers):
                raise SpaceError(f"does arithmetic on {excerpt(numbers)}, which are not all finite numbers")
            if operator == ":":
                _check_length(abs(numbers[1] - numbers[0]))
                step = 1 if numbers[0] <= numbers[1] else -1
                return list(range(int(numbers[0]), int(numbers[1]) + step, step))
            return float(Compiler([]).number(Operation(operator, tuple(map(Constant, numbers))))([]))
    assert isinstance(expression, Operation)
    raise SpaceError(f"uses R's {expression.operator}, which is not supported. {_SUPPORTED}")


def _check_length(length: float) -> None:
    if length > _VECTOR_LIMIT:
        raise SpaceError(f"is longer than the limit of {_VECTOR_LIMIT:,} entries")
