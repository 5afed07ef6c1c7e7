"""Writes a space as a parameter file of irace 4."""

from __future__ import annotations

import math
import re

from slsrace.spaces.errors import SpaceError
from slsrace.spaces.evaluation import numbers_of
from slsrace.spaces.expressions import (
    FUNCTIONS,
    PRECEDENCE,
    Constant,
    Expression,
    Name,
    Operation,
    join,
    operation,
    parse,
    precedence,
)
from slsrace.spaces.files.irace_reader import DEFAULT_DIGITS
from slsrace.spaces.files.r_syntax import quote
from slsrace.spaces.parameters import Choice, Integer, Numeric, Ordinal, Parameter, Real
from slsrace.spaces.rewriting import as_test, membership, rewrite_tests, values_passing
from slsrace.spaces.space import Space
from slsrace.spaces.values import Value, decimal_places, format_value

_RESERVED = re.compile(
    r"if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA(_\w+_)?|[^A-Za-z].*"
)
_SPELLINGS = {"and": "&", "or": "|", "%": "%%", "**": "^", "ceil": "ceiling"}


def format_irace(space: Space) -> str:
    """The text of a parameter file. The format has no defaults, and allows only R's names."""
    writer = _Writer(space)
    rows = [writer.row(parameter) for parameter in space.declared]
    widths = [min(max(len(row[column]) for row in rows), 48) for column in range(5)]
    lines = [" ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if space.forbidden:
        lines += ["", "[forbidden]", *map(writer.condition, space.forbidden)]
    digits = max((_digits(p) for p in space if isinstance(p, Real)), default=DEFAULT_DIGITS)
    return "\n".join([*lines, "", "[global]", f"digits = {digits}", ""])


def irace_names(space: Space) -> dict[str, str]:
    """Each parameter's name in irace's files: its own, if R allows that."""

    def allowed(name: str) -> str:
        name = re.sub(r"[^A-Za-z0-9_.]", "_", name)
        return f"p_{name}" if _RESERVED.fullmatch(name) else name

    names = {}
    taken = {parameter.name for parameter in space}
    for parameter in space.declared:
        name = allowed(parameter.name)
        while name != parameter.name and name in taken:
            name += "_"
        taken.add(name)
        names[parameter.name] = name
    return names


def irace_value(value: Value) -> str:
    text = format_value(value)
    return text if re.fullmatch(r"[\w.+-]+", text) and text != "NA" else quote(text)


def _digits(parameter: Real) -> int:
    """The decimal places that hold the bounds and, unless the parameter has its own, four figures."""
    bounds = [bound for bound in (parameter.low, parameter.high) if not isinstance(bound, str)]
    places = [DEFAULT_DIGITS if parameter.digits is None else parameter.digits, *map(decimal_places, bounds)]
    if parameter.digits is None and len(bounds) == 2 and bounds[0] < bounds[1]:
        places.append(3 - math.floor(math.log10(bounds[0] if parameter.log else bounds[1] - bounds[0])))
    if any(0 < abs(bound) < 1e-15 for bound in bounds):
        raise SpaceError(
            f"irace keeps at most 15 decimal places, too few for the bounds of {parameter.name!r}"
        )
    return min(max(places), 15)


def _is_constant(parameter: Parameter) -> bool:
    return isinstance(parameter, Numeric) and not parameter.dependent and parameter.low == parameter.high


class _Writer:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._names = irace_names(space)

    def row(self, parameter: Parameter) -> list[str]:
        if isinstance(parameter, Choice):
            kind = "o" if isinstance(parameter, Ordinal) else "c"
            entries = list(map(irace_value, parameter.values))
        else:
            assert isinstance(parameter, Numeric)
            kind = ("i" if isinstance(parameter, Integer) else "r") + (",log" if parameter.log else "")
            entries = [self._bound(parameter.low), self._bound(parameter.high)]
            if _is_constant(parameter):  # irace refuses a range of one value
                kind, entries = "c", entries[:1]
        label = f"--{parameter.name} " if parameter.label is None else parameter.label
        condition = "" if parameter.when is None else f"| {self.condition(parameter.when)}"
        return [self._names[parameter.name], quote(label), kind, f"({', '.join(entries)})", condition]

    def condition(self, text: str) -> str:
        return self._render(rewrite_tests(parse(text), self._as_r_reads_it))

    def _bound(self, bound: float | str) -> str:
        return quote(self._render(parse(bound))) if isinstance(bound, str) else format_value(bound)

    def _as_r_reads_it(self, test: Expression, positive: bool | None) -> Expression:
        """R holds every category as text, and its `%in%` is false where ours is unknown."""
        if (parts := as_test(test)) and isinstance(choice := self._space[parts[0]], Choice):
            name, operator, constants = parts
            if operator == "!=":
                return operation("!=", Name(name), Constant(format_value(choice.validate(constants[0]))))
            values = values_passing(choice, operator, constants)
            if not values:
                return rewrite_tests(membership(choice, values, positive), self._as_r_reads_it, positive)
            members = [Constant(format_value(value)) for value in values]
            test = operation("in" if len(members) > 1 else "==", Name(name), *members)
        if isinstance(test, Operation) and test.operator == "in" and not positive:
            return join("or", (operation("==", test.operands[0], member) for member in test.operands[1:]))
        return test

    def _render(self, expression: Expression, *, as_text: bool = False) -> str:
        if isinstance(expression, Constant):
            value = expression.value
            if isinstance(value, str):
                return quote(value)
            return str(value).upper() if isinstance(value, bool) else format_value(value)
        if isinstance(expression, Name):
            return self._names[expression.name] if as_text else self._number(self._space[expression.name])
        operator, operands = expression.operator, expression.operands
        match expression:
            case Operation("not", (Operation("active", (Name(name),)),)):
                return f"is.na({self._names[name]})"
            case Operation("active", (Name(name),)):
                return f"(!is.na({self._names[name]}))"
            case Operation("not", (operand,)):
                return f"!({self._render(operand)})"
        if operator in FUNCTIONS:
            return f"{_SPELLINGS.get(operator, operator)}({', '.join(map(self._render, operands))})"
        textual = any(map(self._is_text, operands))
        # %in% and %% bind tighter in R than any arithmetic but a power.
        level = PRECEDENCE["*" if operator == "in" else operator]
        texts = [
            self._render(operand, as_text=textual and operator in ("==", "!=", "in")) for operand in operands
        ]
        inner = [f"({t})" if precedence(o) <= level else t for o, t in zip(operands, texts, strict=True)]
        if operator == "in":
            return f"{inner[0]} %in% c({', '.join(texts[1:])})"
        return (
            f"-{inner[0]}"
            if operator == "negative"
            else f" {_SPELLINGS.get(operator, operator)} ".join(inner)
        )

    def _is_text(self, operand: Expression) -> bool:
        if isinstance(operand, Name):
            choice = self._space[operand.name]
            return isinstance(choice, Choice) and numbers_of(choice) is None
        return isinstance(operand, Constant) and isinstance(operand.value, str)

    def _number(self, parameter: Parameter) -> str:
        name = self._names[parameter.name]
        if isinstance(parameter, Choice):
            if numbers_of(parameter) is None:
                levels = ", ".join(quote(format_value(value)) for value in parameter.values)
                raise SpaceError(
                    f"irace cannot compare {parameter.name!r} by the order of its values {levels}"
                )
            if all(isinstance(value, bool) for value in parameter.values):
                return f'({name} == "True")'
        return f"as.numeric({name})" if isinstance(parameter, Choice) or _is_constant(parameter) else name
