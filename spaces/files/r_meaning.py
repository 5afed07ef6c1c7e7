"""Turns an expression written in R into one of ours with the same meaning."""

from __future__ import annotations

from slsrace.spaces.errors import SpaceError, warn
from slsrace.spaces.expressions import Constant, Expression, Name, Operation, join, names_in, operation
from slsrace.spaces.files.draft import SpaceDraft
from slsrace.spaces.files.r_comparisons import CONVERSIONS, as_r_compares, without_conversions
from slsrace.spaces.files.r_syntax import parse_r
from slsrace.spaces.rewriting import is_test, rewrite_tests

_FUNCTIONS = {
    **{f"{name}()": name for name in ("abs", "floor", "trunc", "round", "min", "max")},
    "pmin()": "min",
    "pmax()": "max",
    "ceiling()": "ceil",
    "as.integer()": "trunc",
}
_TRUTHS_AS_NUMBERS: dict[Expression, Expression] = {Constant(False): Constant(0), Constant(True): Constant(1)}
_LONGEST_SEQUENCE = 1000


def translated(text: str) -> Expression:
    """The tree of R's arithmetic, in our operators and functions."""
    return without_conversions(_translate(parse_r(text)))


def parsed_condition(text: str, place: str) -> Expression:
    """The same for a condition. It keeps R's conversions between text and numbers, for `condition`."""
    expression = parse_r(text)
    if _pools_configurations(expression):
        warn(
            f"{place}: irace 4 takes min() and max() over all the configurations that it samples at once. "
            "Here they apply to each, as pmin() and pmax() do in both."
        )
    return _translate(expression)


def condition(expression: Expression, draft: SpaceDraft) -> Expression:
    """A parsed condition with R's treatment of text and of inactive parameters spelt out."""

    match expression:
        case Operation("in", (test, Constant(True))) if is_test(test):
            expression = test  # this only turns NA into FALSE, and neither meets a condition

    def rewrite(test: Expression, positive: bool | None) -> Expression:
        result = as_r_compares(test, draft, positive)
        if positive or not (isinstance(test, Operation) and test.operator == "in"):
            return result
        # In R, `NA %in% ...` is false rather than unknown, which shows once it is negated.
        optional = [name for name in names_in(test.operands[0]) if draft.is_conditional(name)]
        return join("and", [*(operation("active", Name(name)) for name in optional), result])

    return rewrite_tests(expression, rewrite)


def _pools_configurations(expression: Expression) -> bool:
    if not isinstance(expression, Operation):
        return False
    if expression.operator in ("min()", "max()") and names_in(expression):
        return True
    return any(map(_pools_configurations, expression.operands))


def _translate(expression: Expression) -> Expression:
    match expression:
        case Operation("in", (subject, members)):
            return operation("in", _translate(subject), *_members(members))
        case Operation(conversion, (operand,)) if conversion in CONVERSIONS:
            return operation(conversion, _translate(operand))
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
            members = [member for operand in operands for member in _members(operand)]
            kinds = {type(member.value) for member in members if isinstance(member, Constant)}
            if str in kinds or kinds == {bool}:
                return members
            # A vector has one type, so TRUE among numbers is 1.
            return [_TRUTHS_AS_NUMBERS.get(member, member) for member in members]
        case Operation(":", (Constant(int(first)), Constant(int(last)))):
            if abs(last - first) >= _LONGEST_SEQUENCE:
                raise SpaceError(
                    f"lists more than {_LONGEST_SEQUENCE} numbers in {first}:{last}. Use >= and <=."
                )
            return [Constant(number) for number in range(min(first, last), max(first, last) + 1)]
    return [_translate(vector)]
