"""The values of the harmless R that scenarios hold. Each function is ours: no R is ever run."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from slsrace.spaces.errors import SpaceError, excerpt
from slsrace.spaces.evaluation import Compiler
from slsrace.spaces.expressions import Constant, Expression, Name, Operation
from slsrace.spaces.values import as_number

# R's vectors. An int is of R's type integer and a float of its type double, which print differently.
Scalar = str | int | float | bool
Vector = list[Scalar]

VECTOR_LIMIT = 1_000_000
_TEXT_LIMIT = 20_000_000
_ARITHMETIC = ("+", "-", "*", "/", "%", "**", "negative")
# The parser knows no named arguments, so `sep = "-"` reaches it as the two arguments `sep=` and "-".
NAMED_ARGUMENT = "`{name}=`,"

# To an option, NA means what NULL does.
CONSTANTS: Mapping[str, Vector] = {
    **{name: [] for name in ("NULL", "NA", "NA_integer_", "NA_real_", "NA_character_")},
    "T": [True],
    "F": [False],
    "Inf": [math.inf],
}


@dataclass(frozen=True)
class Context:
    """`folder` is R's working directory, which irace sets to that of the file while it reads it."""

    variables: Mapping[str, Vector]
    folder: str


def evaluate(expression: Expression, context: Context) -> Vector:
    """An error's message continues a sentence such as "the value of seed ..."."""
    if isinstance(expression, Constant):
        value = expression.value
        return [value if isinstance(value, str | bool) else float(value)]
    if isinstance(expression, Name):
        if expression.name not in context.variables:
            raise SpaceError(
                f"uses {excerpt(expression.name)}, which has no plain value. If it is text, put it in quotes."
            )
        return context.variables[expression.name]
    if expression.operator in _ARITHMETIC:
        numbers = [_number(evaluate(operand, context)) for operand in expression.operands]
        constants = Operation(expression.operator, tuple(map(Constant, numbers)))
        return [float(Compiler([]).number(constants)([]))]
    return _call(expression, context)


def r_text(value: Scalar) -> str:
    """As R's `as.character`: 15 significant digits, and an exponent where that is shorter."""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        return str(value).replace("inf", "Inf").replace("nan", "NaN")
    digits = Decimal(f"{value + 0.0:.15g}").normalize()
    mantissa, exponent = f"{digits:e}".split("e")
    return min(f"{digits:f}", f"{mantissa}e{int(exponent):+03d}", key=len)


def _call(call: Operation, context: Context) -> Vector:
    name = call.operator.removesuffix("()")
    function = _functions(context.folder).get(name)
    if function is None:
        raise SpaceError(f"uses R's {call.operator}, which is not supported. {supported()}")
    positional: list[Vector] = []
    named: dict[str, Vector] = {}
    operands = iter(call.operands)
    for operand in operands:
        if isinstance(operand, Name) and operand.name.endswith("="):
            named[operand.name.removesuffix("=")] = evaluate(next(operands, operand), context)
        else:
            positional.append(evaluate(operand, context))
            _check_length(sum(map(len, positional)))
    try:
        return function(*positional, **named)
    except TypeError:
        given = [f"{len(positional)} without a name", *named]
        raise SpaceError(
            f"gives {call.operator} arguments that are not supported: {', '.join(given)}"
        ) from None


def supported() -> str:
    calls = ", ".join(name for name in _functions("") if name != ":")
    return f"A scenario may assign text, numbers, TRUE, FALSE, NULL, NA, arithmetic and calls of {calls}."


def _functions(folder: str) -> Mapping[str, Callable[..., Vector]]:
    def real_path(path: str) -> str:
        absolute = os.path.join(folder, os.path.expanduser(path))
        return os.path.realpath(absolute) if os.path.exists(absolute) else os.path.expanduser(path)

    return {
        ":": _sequence,
        "c": lambda *parts: [entry for part in parts for entry in part],
        "seq": _sequence,
        "paste": _paste,
        "paste0": lambda *parts, collapse=(): _paste(*parts, sep=[""], collapse=collapse),
        "file.path": lambda *parts: _paste(*parts, sep=["/"]) if all(parts) else [],
        "getwd": lambda: [os.path.realpath(folder)],
        "dirname": _of_each_text(lambda path: os.path.dirname(_trimmed(path)) or "."),
        "basename": _of_each_text(lambda path: os.path.basename(_trimmed(path))),
        "path.expand": _of_each_text(os.path.expanduser),
        "normalizePath": lambda paths, mustWork=(): _of_each_text(real_path)(paths),
        "Sys.getenv": _environment_variable,
        "detectCores": lambda: [os.cpu_count() or 1],
        "as.character": _of_each_text(str),
        "as.numeric": _of_each_number(float),
        "as.integer": _of_each_number(math.trunc),
        "round": _of_each_number(lambda number: float(round(number))),
        "floor": _of_each_number(lambda number: float(math.floor(number))),
        "ceiling": _of_each_number(lambda number: float(math.ceil(number))),
        "min": lambda *parts: [min(_numbers(parts))],
        "max": lambda *parts: [max(_numbers(parts))],
        "length": lambda vector: [len(vector)],
    }


def _sequence(first: Vector, last: Vector) -> Vector:
    start = _number(first)
    distance = _number(last) - start
    _check_length(abs(distance))
    step = 1 if distance >= 0 else -1
    origin = int(start) if start.is_integer() else start
    return [origin + step * count for count in range(int(abs(distance) + 1e-10) + 1)]


def _paste(*parts: Vector, sep: Sequence[Scalar] = (" ",), collapse: Sequence[Scalar] = ()) -> Vector:
    """Joins the vectors entry by entry. A shorter one starts again, as in R."""
    if not all(parts) or not sep:
        raise SpaceError("pastes NULL or NA, which is not supported")
    columns = [[r_text(entry) for entry in part] for part in parts]
    separator = r_text(sep[0])
    joint = r_text(collapse[0]) if collapse else ""
    count = max(map(len, columns), default=0)
    if count * sum(max(map(len, column)) + len(separator) + len(joint) for column in columns) > _TEXT_LIMIT:
        raise SpaceError(f"is longer than the limit of {_TEXT_LIMIT:,} characters")
    rows = [separator.join(column[row % len(column)] for column in columns) for row in range(count)]
    return [joint.join(rows)] if collapse else [*rows]


def _environment_variable(name: Vector, unset: Sequence[Scalar] = ("",)) -> Vector:
    if len(name) != 1:
        raise SpaceError(f"gives Sys.getenv() {excerpt(name)}, and not one name")
    value = os.environ.get(r_text(name[0]))
    return [r_text(entry) for entry in unset] if value is None else [value]


def _trimmed(path: str) -> str:
    return os.path.expanduser(path).rstrip("/") or path[:1]


def _of_each_text(function: Callable[[str], str]) -> Callable[[Vector], Vector]:
    return lambda vector: [function(r_text(entry)) for entry in vector]


def _of_each_number(function: Callable[[float], float]) -> Callable[[Vector], Vector]:
    """Empty text, as from a variable that is not set, becomes NA."""

    def number(entry: Scalar) -> float:
        spelt = as_number(entry) if isinstance(entry, str) else None
        return _number([entry if spelt is None else spelt])

    return lambda vector: [] if vector == [""] else [function(number(entry)) for entry in vector]


def _numbers(parts: Sequence[Vector]) -> list[float]:
    return [_number([entry]) for part in parts for entry in part] or [_number([])]


def _number(vector: Vector) -> float:
    entry: Any = vector[0] if len(vector) == 1 else vector or "NA"
    if not isinstance(entry, int | float) or not math.isfinite(entry):
        raise SpaceError(f"does arithmetic on {excerpt(entry)}, which is not one finite number")
    return float(entry)


def _check_length(length: float) -> None:
    if length > VECTOR_LIMIT:
        raise SpaceError(f"is longer than the limit of {VECTOR_LIMIT:,} entries")
