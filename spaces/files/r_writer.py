"""Writes conditions, rules and bounds in R, so that irace finds in them the meaning that they have here.

irace evaluates a condition on whole columns of configurations. It holds every choice as text, every
integer in 32 bits, and an inactive parameter as NA.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from slsrace.spaces.evaluation import TRUE, Compiler, numbers_of
from slsrace.spaces.expressions import (
    COMPARISONS,
    FUNCTIONS,
    PRECEDENCE,
    Constant,
    Expression,
    Name,
    Operation,
    join,
    names_in,
    operation,
    precedence,
)
from slsrace.spaces.files.r_syntax import quote
from slsrace.spaces.parameters import Choice, Numeric, Parameter
from slsrace.spaces.rewriting import as_test, membership, relation, rewrite_tests, values_passing
from slsrace.spaces.space import Space
from slsrace.spaces.values import Value, as_number, format_value

_SPELLINGS = {"and": "&", "or": "|", "%": "%%", "**": "^", "ceil": "ceiling"}
_ELEMENTWISE = {"min": "pmin", "max": "pmax"}
_HIGHEST_POWER = 8


def is_fixed_number(parameter: Parameter) -> bool:
    """irace refuses a range of one value, so such a parameter is written as a category."""
    return isinstance(parameter, Numeric) and not parameter.dependent and parameter.low == parameter.high


def for_bounds(expression: Expression) -> Expression:
    """An expression without `abs` and small whole powers, which irace does not allow in a bound."""
    if not isinstance(expression, Operation):
        return expression
    operands = [for_bounds(operand) for operand in expression.operands]
    match expression.operator, operands:
        case "abs", [number]:
            return operation("max", number, operation("negative", number))
        case "**", [base, Constant(int(exponent))] if 1 <= exponent <= _HIGHEST_POWER:
            return base if exponent == 1 else operation("*", *[base] * exponent)
    return operation(expression.operator, *operands)


@dataclass(frozen=True)
class RWriter:
    """Writes expressions over a space, whose parameters have these `names` in R.

    `overflows` says whether a sum or product of integers can leave 32 bits. `still_text` holds the
    numbers that irace has not yet converted when it checks this condition on a file of configurations.
    """

    space: Space
    names: Mapping[str, str]
    overflows: Callable[[Operation], bool]
    still_text: Collection[str] = ()
    in_bound: bool = False

    def condition(self, expression: Expression) -> str:
        return self.render(rewrite_tests(expression, self._as_r_reads_it))

    def render(self, expression: Expression) -> str:
        match expression:
            case Constant(bool(value)):
                return str(value).upper()
            case Constant(value):
                return format_value(as_number(value) or 0)
            case Name(name):
                return self._as_number(self.space[name])
            case Operation("not", (Operation("active", (Name(name),)),)):
                return f"is.na({self.names[name]})"
            case Operation("active", (Name(name),)):
                return f"(!is.na({self.names[name]}))"
            case Operation("not", (operand,)):
                return f"!({self.render(operand)})"
            case Operation(function, operands) if function in FUNCTIONS:
                spellings = _SPELLINGS if self.in_bound else _SPELLINGS | _ELEMENTWISE
                return f"{spellings.get(function, function)}({', '.join(map(self.render, operands))})"
        assert isinstance(expression, Operation)
        return self._test_of_text(expression) or self._infix(expression)

    def _as_r_reads_it(self, test: Expression, positive: bool | None) -> Expression:
        """The same test, in a form that R does not decide by the alphabet or by how it prints a number."""
        if not names_in(test):
            return Constant(bool(Compiler([]).truth(test)([]) == TRUE))
        parts = as_test(test)
        if parts and isinstance(choice := self.space[parts.name], Choice):
            if parts.operator == "!=":
                return operation("!=", Name(choice.name), Constant(choice.validate(parts.constants[0])))
            test = membership(choice, values_passing(choice, parts.operator, parts.constants), positive)
        match test:
            case Operation("not", _):
                return rewrite_tests(test, self._as_r_reads_it, positive)
            case Operation("in", (subject, *members)):
                # R's %in% is false where ours is unknown, and would search a member's whole column.
                if not positive or not all(isinstance(member, Constant) for member in members):
                    equalities = join("or", (operation("==", subject, member) for member in members))
                    return rewrite_tests(equalities, self._as_r_reads_it, positive)
            case Operation(operator, (Name(left), Name(right))) if operator in COMPARISONS:
                return self._between_choices(test, self.space[left], self.space[right], positive)
        return test

    def _between_choices(
        self, test: Expression, left: Parameter, right: Parameter, positive: bool | None
    ) -> Expression:
        if not (isinstance(left, Choice) and isinstance(right, Choice)):
            return test
        if numbers_of(left) and numbers_of(right):
            return test
        truth = Compiler([left, right]).truth(test)

        def holds(first: Value, second: Value) -> bool:
            return bool(truth([left.code(first), right.code(second)]) == TRUE)

        return rewrite_tests(relation(left, right, holds, positive), self._as_r_reads_it, positive)

    def _test_of_text(self, test: Operation) -> str | None:
        parts = as_test(test)
        if parts is None or not isinstance(self.space[parts.name], Choice):
            return None
        name = self.names[parts.name]
        values = ", ".join(quote(format_value(value)) for value in parts.constants)
        return f"{name} %in% c({values})" if parts.operator == "in" else f"{name} {parts.operator} {values}"

    def _infix(self, expression: Operation) -> str:
        operator = expression.operator
        # %in% binds tighter in R than any arithmetic but a power.
        level = PRECEDENCE["*" if operator == "in" else operator]
        # irace allows no brackets in a bound, but the maximum of one number serves as well.
        opening = "max(" if self.in_bound else "("
        operands = [
            f"{opening}{self.render(operand)})" if precedence(operand) <= level else self.render(operand)
            for operand in expression.operands
        ]
        if operator == "in":
            return f"{operands[0]} %in% c({', '.join(map(self.render, expression.operands[1:]))})"
        if operator == "negative":
            return f"-{operands[0]}"
        if operator in ("+", "-", "*") and self.overflows(expression):
            operands[0] = f"1 * {operands[0]}"  # R's 1 is a double, and so is all that follows from it
        return f" {_SPELLINGS.get(operator, operator)} ".join(operands)

    def _as_number(self, parameter: Parameter) -> str:
        name = self.names[parameter.name]
        if isinstance(parameter, Choice) and any(isinstance(value, bool) for value in parameter.values):
            numbers = zip(parameter.values, numbers_of(parameter) or (), strict=True)
            terms = [
                f"({name} == {quote(format_value(value))})" + ("" if number == 1 else f" * {number:.17g}")
                for value, number in numbers
                if number != 0 or len(parameter.values) == 1
            ]
            return terms[0] if terms[0].endswith(")") and len(terms) == 1 else f"({' + '.join(terms)})"
        is_text = isinstance(parameter, Choice) or is_fixed_number(parameter)
        return f"as.numeric({name})" if is_text or parameter.name in self.still_text else name
