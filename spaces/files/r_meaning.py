"""Turns an expression written in R into one of ours with the same meaning."""

from __future__ import annotations

from collections.abc import Mapping

from slsrace.spaces.errors import SpaceError
from slsrace.spaces.evaluation import COMPARE, numbers_of
from slsrace.spaces.expressions import Constant, Expression, Name, Operation, join, names_in, operation
from slsrace.spaces.files.draft import Draft
from slsrace.spaces.files.r_syntax import parse_r
from slsrace.spaces.parameters import Categorical, Parameter
from slsrace.spaces.rewriting import as_test, membership, rewrite_tests
from slsrace.spaces.values import as_number

_FUNCTIONS = {
    **{f"{name}()": name for name in ("abs", "floor", "trunc", "round", "min", "max")},
    "ceiling()": "ceil",
    "as.integer()": "trunc",
}
_LONGEST_SEQUENCE = 1000


def translated(text: str) -> Expression:
    """The tree of an R expression, in our operators and functions."""
    return _translate(parse_r(text))


def condition(expression: Expression, draft: Draft) -> Expression:
    """A translated condition with R's treatment of categories and of inactive parameters spelt out."""

    def rewrite(test: Expression, positive: bool | None) -> Expression:
        result = _text_order(test, draft.parameters, positive) or draft.known_values(test, positive)
        if positive or not (isinstance(test, Operation) and test.operator == "in"):
            return result
        # In R, `NA %in% ...` is false rather than unknown, which shows once it is negated.
        optional = [name for name in names_in(test.operands[0]) if draft.is_conditional(name)]
        return join("and", [*(operation("active", Name(name)) for name in optional), result])

    return rewrite_tests(expression, rewrite)


def _text_order(
    test: Expression, parameters: Mapping[str, Parameter], positive: bool | None
) -> Expression | None:
    """The values that pass a test such as `x < "b"`, if they have no order but the alphabet's."""
    name, operator, constants = as_test(test) or ("", "", [])
    choice = parameters.get(name)
    if not isinstance(choice, Categorical) or operator not in ("<", "<=", ">", ">="):
        return None
    if numbers_of(choice) is not None and as_number(constants[0]) is not None:
        return None
    values = [value for value in choice.values if COMPARE[operator](str(value), str(constants[0]))]
    return membership(choice, values, positive)


def _translate(expression: Expression) -> Expression:
    match expression:
        case Operation("in", (subject, members)):
            return operation("in", _translate(subject), *_members(members))
        case Operation("as.numeric()" | "as.double()" | "as.character()", (operand,)):
            return _translate(operand)
        case Operation("is.na()", (Name() as name,)):
            return operation("not", operation("active", name))
        case Operation("sqrt()", (operand,)):
            return operation("**", _translate(operand), Constant(0.5))
        case Operation(operator, operands):
            if operator == ":" or (operator.endswith("()") and operator not in _FUNCTIONS):
                raise SpaceError(f"uses R's {operator}, which is not supported there")
            return Operation(_FUNCTIONS.get(operator, operator), tuple(map(_translate, operands)))
    return expression


def _members(vector: Expression) -> list[Expression]:
    match vector:
        case Operation("c()", operands):
            return [member for operand in operands for member in _members(operand)]
        case Operation(":", (Constant(int(first)), Constant(int(last)))):
            if abs(last - first) >= _LONGEST_SEQUENCE:
                raise SpaceError(
                    f"lists more than {_LONGEST_SEQUENCE} numbers in {first}:{last}. Use >= and <=."
                )
            return [Constant(number) for number in range(min(first, last), max(first, last) + 1)]
    return [_translate(vector)]
