"""Rewrites a condition for parameters that have lost values, or are gone.

Only whether a whole condition is true matters. So a test that is unknown may be replaced by False where it
is `positive` (below an even number of negations), and by True elsewhere. Inside arithmetic, `positive` is
None and the replacement must be exact.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from slsrace.spaces.evaluation import COMPARE, MIRRORED, passing
from slsrace.spaces.expressions import (
    COMPARISONS,
    Constant,
    Expression,
    Name,
    Operation,
    join,
    names_in,
    one_of,
    operation,
)
from slsrace.spaces.parameters import Choice, Numeric, Parameter
from slsrace.spaces.values import Value, as_number

Rewrite = Callable[[Expression, bool | None], Expression]


class Test(NamedTuple):
    """A test of one parameter against constants. The operator is a comparison, or "in"."""

    name: str
    operator: str
    constants: list[Value]


def as_test(expression: Expression) -> Test | None:
    """The parts of an expression, if it is such a test. A name alone tests for True."""
    match expression:
        case Name(name):
            return Test(name, "==", [True])
        case Operation(operator, (Constant(value), Name(name))) if operator in COMPARISONS:
            return Test(name, MIRRORED[operator], [value])
        case Operation(operator, (Name(name), *others)) if operator in (*COMPARISONS, "in"):
            values = [other.value for other in others if isinstance(other, Constant)]
            return Test(name, operator, values) if len(values) == len(others) else None
    return None


def values_passing(choice: Choice, operator: str, constants: Sequence[Value]) -> list[Value]:
    """The values that pass a test. A constant that is none of them equals none of them."""
    if operator in ("==", "!=", "in"):
        indices = {choice.index(constant) for constant in constants}
        return [value for i, value in enumerate(choice.values) if (i in indices) != (operator == "!=")]
    passes = passing(choice, operator, constants[0])
    return [value for value, passed in zip(choice.values, passes, strict=True) if passed]


def membership(choice: Choice, values: Sequence[Value], positive: bool | None) -> Expression:
    """The test that a choice has one of these values, of which there may be none."""
    if values:
        return one_of(choice.name, values)
    return Constant(False) if positive else negation(one_of(choice.name, choice.values))


def relation(
    left: Choice, right: Choice, holds: Callable[[Value, Value], bool], positive: bool | None
) -> Expression:
    """The test that two choices stand in a relation, spelt out value by value."""
    alternatives = []
    for value in left.values:
        partners = [other for other in right.values if holds(value, other)]
        if partners or not positive:
            tests = [one_of(left.name, [value]), membership(right, partners, None)]
            alternatives.append(join("and", tests))
    if not positive:
        # This is never true, but it keeps the whole unknown wherever `left` is inactive.
        alternatives.append(membership(left, [], None))
    return join("or", alternatives)


def negation(expression: Expression) -> Expression:
    match expression:
        case Constant(bool(value)):
            return Constant(not value)
        case Operation("not", (operand,)):
            return operand
    return operation("not", expression)


def rewrite_tests(expression: Expression, rewrite: Rewrite, positive: bool | None = True) -> Expression:
    """The condition with each test rewritten, and with what has become constant folded away."""
    match expression:
        case Operation("not", (operand,)):
            return negation(rewrite_tests(operand, rewrite, None if positive is None else not positive))
        case Operation("and" | "or" as operator, operands):
            parts = [rewrite_tests(operand, rewrite, positive) for operand in operands]
            decisive = operator == "or"
            if any(isinstance(part, Constant) and part.value is decisive for part in parts):
                return Constant(decisive)
            neutral = not decisive
            return join(operator, (p for p in parts if not (isinstance(p, Constant) and p.value is neutral)))
        case Operation(operator, operands):
            inner = tuple(_rewrite_inside(operand, rewrite) for operand in operands)
            return rewrite(Operation(operator, inner), positive)
    return rewrite(expression, positive)


def is_test(expression: Expression) -> bool:
    logical = ("and", "or", "not", "in", "active", *COMPARISONS)
    return isinstance(expression, Operation) and expression.operator in logical


def _rewrite_inside(operand: Expression, rewrite: Rewrite) -> Expression:
    if is_test(operand):
        return rewrite_tests(operand, rewrite, None)
    if isinstance(operand, Operation):
        return Operation(
            operand.operator, tuple(_rewrite_inside(inner, rewrite) for inner in operand.operands)
        )
    return operand


def restricted(
    expression: Expression, old: Mapping[str, Parameter], new: Mapping[str, Parameter]
) -> Expression:
    """A condition over the `old` parameters as it reads over the `new`. Those left out are never active."""

    def rewrite(test: Expression, positive: bool | None) -> Expression:
        if any(name not in new for name in names_in(test)):
            if isinstance(test, Operation) and test.operator == "active":
                return Constant(False)
            return test if positive is None else Constant(not positive)
        parts = as_test(test)
        if parts is None or new[parts[0]] is old[parts[0]]:
            return test
        name, operator, constants = parts
        before, after = old[name], new[name]
        if isinstance(before, Choice) and isinstance(after, Choice):
            values = [v for v in values_passing(before, operator, constants) if v in after.values]
            if positive is False and len(values) == len(after.values):
                return Constant(True)
            return membership(after, values, positive)
        assert isinstance(after, Numeric)
        if positive is not None and positive not in _outcomes(after, operator, constants):
            return Constant(not positive)
        return test

    return rewrite_tests(expression, rewrite)


def _outcomes(parameter: Numeric, operator: str, constants: Sequence[Value]) -> set[bool]:
    """The results that a test of a number can have."""
    if parameter.dependent:
        return {False, True}
    low, high = parameter.bounds
    numbers = [float(as_number(constant) or constant) for constant in constants]
    points = [low, high, *(number for number in numbers if low <= number <= high)]
    if operator in ("==", "in", "!="):
        equal = {point in numbers for point in points} | ({False} if low < high else set())
        return {result != (operator == "!=") for result in equal}
    return {bool(COMPARE[operator](point, numbers[0])) for point in points}
