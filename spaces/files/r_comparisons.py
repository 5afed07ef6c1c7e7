"""How irace compares values.

It holds categorical and ordinal values as text, and where either side of a comparison is text, R compares
text. So "5" > 10 is true, "high" < "low" is true, and "100000" == 100000 is false, as R prints 1e+05.
"""

from __future__ import annotations

import itertools
import operator as operators
import unicodedata
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from slsrace.spaces.errors import SpaceError, excerpt
from slsrace.spaces.evaluation import TRUE, Compiler, numbers_of
from slsrace.spaces.expressions import Constant, Expression, Name, Operation, operation, render
from slsrace.spaces.files.draft import SpaceDraft
from slsrace.spaces.parameters import Choice
from slsrace.spaces.rewriting import Test, as_test, membership, relation
from slsrace.spaces.values import Value, as_number

CONVERSIONS = ("as.numeric()", "as.double()", "as.character()")

_COMPARE: dict[str, Callable[[Any, Any], bool]] = {
    "in": operators.eq,
    "==": operators.eq,
    "!=": operators.ne,
    "<": operators.lt,
    "<=": operators.le,
    ">": operators.gt,
    ">=": operators.ge,
}
_EQUALITIES = ("in", "==", "!=")
# The order in which R 4 sorts ASCII, except in the C locale. All of these come before the letters.
_SIGNS_AND_DIGITS = " _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$0123456789"


def as_r_compares(test: Expression, draft: SpaceDraft, positive: bool | None) -> Expression:
    """One of our tests that holds where this one does in irace. A result that may surprise is warned of."""
    plain = without_conversions(test)
    if not (isinstance(test, Operation) and isinstance(plain, Operation) and test.operator in _COMPARE):
        return draft.known_values(plain, positive)
    parts = as_test(plain)
    choices = [_choice(operand, draft) for operand in plain.operands]
    choice = next(filter(None, choices), None)
    if not any(_is_text(operand, draft) for operand in test.operands):
        if parts and choice and numbers_of(choice) is None:
            return _test_of_numbers(choice, parts, positive)
        return draft.known_values(plain, positive)
    if parts and choice and not any(map(_is_converted_to_number, test.operands)):
        if parts.operator in _EQUALITIES:
            return _equality(choice, parts, draft, positive)
        return _order(plain, choice, parts, draft, positive)
    match choices:
        case [Choice() as left, Choice() as right] if not any(map(_is_converted_to_number, test.operands)):
            return _between(plain, left, right, draft, positive)
    if not (parts and parts.operator in _EQUALITIES and all(map(_is_as_r_prints_it, parts.constants))):
        draft.warn(f"irace compares text in {excerpt(render(plain))}. Here it compares numbers.")
    return draft.known_values(plain, positive)


def without_conversions(expression: Expression) -> Expression:
    if not isinstance(expression, Operation):
        return expression
    operands = tuple(map(without_conversions, expression.operands))
    return operands[0] if expression.operator in CONVERSIONS else Operation(expression.operator, operands)


def _equality(choice: Choice, test: Test, draft: SpaceDraft, positive: bool | None) -> Expression:
    texts = [_as_text(constant) for constant in test.constants]
    for constant, text in zip(test.constants, texts, strict=True):
        if text not in choice.values:
            draft.warn_never_takes(choice, text)
            if choice.index(constant) is not None:
                draft.warn(f"irace compares values as text, so write {choice.validate(constant)!r}.")
    if test.operator == "!=" and texts[0] in choice.values:
        return operation("!=", Name(choice.name), Constant(texts[0]))
    passing = [value for value in choice.values if (value in texts) != (test.operator == "!=")]
    return membership(choice, passing, positive)


def _order(
    plain: Expression, choice: Choice, test: Test, draft: SpaceDraft, positive: bool | None
) -> Expression:
    text = _as_text(test.constants[0])
    truths = [_holds(test.operator, value, text) for value in choice.values]
    ours = _our_truths(plain, [choice])
    if truths == ours:
        return plain
    passing = list(itertools.compress(choice.values, truths))
    in_c_locale = [_COMPARE[test.operator](value, text) for value in choice.values]
    if ours is not None or truths != in_c_locale:
        draft.warn(
            f"irace compares values as text, by the alphabet, so {excerpt(render(plain))} holds for "
            f"{excerpt(passing)}, here too. If that is not meant, use as.numeric({choice.name}) or %in%."
        )
    return membership(choice, passing, positive)


def _between(
    plain: Operation, left: Choice, right: Choice, draft: SpaceDraft, positive: bool | None
) -> Expression:
    def holds(first: Value, second: Value) -> bool:
        return _holds(plain.operator, first, second)

    truths = list(itertools.starmap(holds, itertools.product(left.values, right.values)))
    if truths == _our_truths(plain, [left, right]):
        return plain
    draft.warn(f"irace compares values as text, by the alphabet, in {excerpt(render(plain))}. So do we.")
    return relation(left, right, holds, positive)


def _test_of_numbers(choice: Choice, test: Test, positive: bool | None) -> Expression:
    """A test of as.numeric(choice), which is NA for a value such as "auto"."""
    passing = []
    for value in choice.values:
        number = as_number(value)
        if number is None:
            passes = positive is False and test.operator != "in"  # see `rewriting` on what is unknown
        else:
            passes = any(_COMPARE[test.operator](number, constant) for constant in test.constants)
        if passes:
            passing.append(value)
    return membership(choice, passing, positive)


def _our_truths(test: Expression, choices: Sequence[Choice]) -> list[bool] | None:
    """Whether the test holds by our own rules, for each combination of values. None if they refuse it."""
    try:
        truth = Compiler(choices).truth(test)
    except SpaceError:
        return None
    codes = [map(float, range(len(choice.values))) for choice in choices]
    return [bool(truth(combination) == TRUE) for combination in itertools.product(*codes)]


def _choice(operand: Expression, draft: SpaceDraft) -> Choice | None:
    parameter = draft.parameters.get(operand.name) if isinstance(operand, Name) else None
    return parameter if isinstance(parameter, Choice) else None


def _is_text(operand: Expression, draft: SpaceDraft) -> bool:
    match operand:
        case Constant(str()) | Operation("as.character()", _):
            return True
    return _choice(operand, draft) is not None


def _is_converted_to_number(operand: Expression) -> bool:
    return isinstance(operand, Operation) and operand.operator != "as.character()"


def _is_as_r_prints_it(value: Value) -> bool:
    number = as_number(value)
    return number is None or _as_text(number) == _as_text(value)


def _as_text(value: Value) -> str:
    """R's as.character: 15 significant digits, with an exponent if that is shorter."""
    if isinstance(value, str | bool):
        return value if isinstance(value, str) else str(value).upper()
    rounded = Decimal(f"{value:.15g}").normalize()
    mantissa, _, exponent = f"{rounded:e}".partition("e")
    return min(f"{rounded:f}", f"{mantissa}e{int(exponent):+03d}", key=len)


def _holds(operator: str, first: Value, second: Value) -> bool:
    return _COMPARE[operator](_collation_key(str(first)), _collation_key(str(second)))


def _collation_key(text: str) -> tuple[list[int], str, str]:
    """Letters decide first, then accents, and last the case, in which small letters come first."""
    decomposed = unicodedata.normalize("NFD", text)
    bare = [character for character in decomposed.lower() if not unicodedata.combining(character)]
    ranks = [_SIGNS_AND_DIGITS.index(c) if c in _SIGNS_AND_DIGITS else ord(c) for c in bare]
    return ranks, decomposed.lower(), text.swapcase()
