"""Checks an expression against a space's parameters, and turns it into a function of their codes.

The function takes one code per parameter, NaN where it is inactive. Each code is a float, or an array
that covers many configurations. Logic has three values, as in R and SQL: a test of an inactive parameter
is UNKNOWN, which lies between false and true, so "and" is the minimum and "or" the maximum.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from slsrace.spaces.errors import SpaceError, excerpt, suggestion
from slsrace.spaces.expressions import COMPARISONS, Constant, Expression, Name, Operation, operation, render
from slsrace.spaces.parameters import Choice, Ordinal, Parameter
from slsrace.spaces.values import Value, as_number

FALSE, UNKNOWN, TRUE = 0.0, 0.5, 1.0
Function = Callable[[Any], Any]

COMPARE: dict[str, np.ufunc] = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "%": np.mod,
    "**": lambda base, exponent: np.where(np.isnan(base + exponent), np.nan, np.power(base, exponent)),
    "negative": np.negative,
    "abs": np.abs,
    "ceil": np.ceil,
    "floor": np.floor,
    "trunc": np.trunc,
    "round": lambda number, digits=0.0: np.rint(number * np.power(10.0, digits)) / np.power(10.0, digits),
    "min": lambda *numbers: functools.reduce(np.minimum, numbers),
    "max": lambda *numbers: functools.reduce(np.maximum, numbers),
}


class Compiler:
    """Compiles expressions over some parameters. Errors continue a sentence such as "the condition ..."."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self._parameters = parameters
        self._positions: Mapping[str, int] = {p.name: position for position, p in enumerate(parameters)}

    def truth(self, expression: Expression) -> Function:
        match expression:
            case Constant(bool(value)):
                return lambda codes: float(value)
            case Name() if (choice := self._choice(expression)) and choice.index(True) is not None:
                return self._member(choice, [True])
            case Operation("and" | "or" as operator, operands):
                parts = [self.truth(operand) for operand in operands]
                combine = np.minimum if operator == "and" else np.maximum
                return lambda codes: functools.reduce(combine, [part(codes) for part in parts])
            case Operation("not", (operand,)):
                part = self.truth(operand)
                return lambda codes: TRUE - part(codes)
            case Operation("active", (Name(name),)):
                position = self._position(name)
                return lambda codes: TRUE - np.isnan(codes[position])
            case Operation("in", (subject, *members)):
                return self._in(subject, members)
            case Operation(operator, (left, right)) if operator in COMPARISONS:
                return self._comparison(operator, left, right)
        raise SpaceError(f"has {excerpt(render(expression))} where a test is needed, such as a comparison")

    def number(self, expression: Expression) -> Function:
        match expression:
            case Constant(value):
                number = value if isinstance(value, bool) else as_number(value)
                if number is None:
                    raise SpaceError(f"has {excerpt(value)} where a number is needed")
                constant = float(number)
                return lambda codes: constant
            case Name(name):
                if choice := self._choice(expression):
                    numbers = numbers_of(choice)
                    if numbers is None:
                        raise SpaceError(f"uses {name!r} as a number, but it is {choice.describe()}")
                    return self._look_up(choice, numbers, np.nan)
                position = self._position(name)
                return lambda codes: codes[position]
            case Operation(operator, operands) if operator in _ARITHMETIC:
                return _calculation(_ARITHMETIC[operator], [self.number(operand) for operand in operands])
        # A test counts as 0 or 1, so that a rule can limit how many options are on.
        test = self.truth(expression)
        return _calculation(lambda truth: np.where(truth == UNKNOWN, np.nan, truth), [test])

    def _in(self, subject: Expression, members: Sequence[Expression]) -> Function:
        if not members:
            raise SpaceError("has an empty list of values")
        values = [member.value for member in members if isinstance(member, Constant)]
        if (choice := self._choice(subject)) and len(values) == len(members):
            return self._member(choice, values)
        return self.truth(Operation("or", tuple(operation("==", subject, member) for member in members)))

    def _comparison(self, operator: str, left: Expression, right: Expression) -> Function:
        if isinstance(left, Constant) and not isinstance(right, Constant):
            return self._comparison(MIRRORED[operator], right, left)
        choice, other = self._choice(left), self._choice(right)
        if choice and isinstance(right, Constant):
            return self._look_up(choice, passing(choice, operator, right.value), UNKNOWN)
        if choice and other and not (numbers_of(choice) and numbers_of(other)):
            same_order = isinstance(choice, Ordinal) and choice.values == other.values
            if operator not in ("==", "!=") and not same_order:
                raise SpaceError(f"orders {choice.name!r} and {other.name!r}, whose values share no order")
            places = [-1 if (index := choice.index(value)) is None else index for value in other.values]
            first = self._look_up(choice, range(len(choice.values)), np.nan)
            second = self._look_up(other, places, np.nan)
        else:
            first, second = self.number(left), self.number(right)
        compare = COMPARE[operator]

        def test(codes: Any) -> Any:
            a, b = first(codes), second(codes)
            return np.where(np.isnan(a) | np.isnan(b), UNKNOWN, compare(a, b))

        return test

    def _member(self, choice: Choice, values: Sequence[Value]) -> Function:
        indices = {_index(choice, value) for value in values}
        return self._look_up(choice, [index in indices for index in range(len(choice.values))], UNKNOWN)

    def _look_up(self, choice: Choice, by_index: Sequence[float], inactive: float) -> Function:
        position = self._positions[choice.name]
        last = len(by_index)
        entries = [*map(float, by_index), inactive]
        table = np.array(entries)

        def look_up(codes: Any) -> Any:
            code = codes[position]
            if isinstance(code, float):
                return entries[int(code)] if code == code else inactive
            return table[np.fmin(code, last).astype(np.intp)]  # fmin turns NaN into the last index

        return look_up

    def _choice(self, expression: Expression) -> Choice | None:
        if not isinstance(expression, Name):
            return None
        parameter = self._parameters[self._position(expression.name)]
        return parameter if isinstance(parameter, Choice) else None

    def _position(self, name: str) -> int:
        if name not in self._positions:
            hint = suggestion(name, self._positions)
            if any(isinstance(p, Choice) and name in p.values for p in self._parameters):
                hint = " If it is a value, put it in quotes."
            raise SpaceError(f"names {excerpt(name)}, which is not a parameter.{hint}")
        return self._positions[name]


def passing(choice: Choice, operator: str, value: Value) -> list[bool]:
    """For each value of a choice, whether it stands in this relation to `value`."""
    places: Sequence[float] = range(len(choice.values))
    numbers = numbers_of(choice)
    number = as_number(value)
    if operator in ("==", "!="):
        threshold: float = _index(choice, value)
    elif numbers is not None and number is not None:
        places = numbers
        threshold = number
    elif isinstance(choice, Ordinal):
        threshold = _index(choice, value)
    else:
        raise SpaceError(f"applies {operator} to {choice.name!r}, whose values have no order")
    return [bool(COMPARE[operator](float(place), float(threshold))) for place in places]


def numbers_of(choice: Choice) -> list[float] | None:
    """The values of a choice as numbers, if all of them are or spell one."""
    numbers = [value if isinstance(value, bool) else as_number(value) for value in choice.values]
    return None if None in numbers else [float(number or 0) for number in numbers]


def _index(choice: Choice, value: Value) -> int:
    index = choice.index(value)
    if index is None:
        hint = suggestion(str(value), map(str, choice.values))
        raise SpaceError(
            f"compares {choice.name!r} with {excerpt(value)}, which is not one of its values.{hint}"
        )
    return index


def _calculation(function: Callable[..., Any], operands: Sequence[Function]) -> Function:
    def calculate(codes: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*(operand(codes) for operand in operands))

    return calculate
