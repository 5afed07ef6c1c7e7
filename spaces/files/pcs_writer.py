"""Writes a space in the typed PCS dialect, which SMAC 2.10 and ConfigSpace read."""

from __future__ import annotations

import itertools
import logging
import math
import re

from slsrace.spaces.errors import SpaceError, excerpt
from slsrace.spaces.expressions import (
    FUNCTIONS,
    Constant,
    Expression,
    Name,
    Operation,
    join,
    operation,
    parse,
    render,
)
from slsrace.spaces.files.pcs_reader import WORD
from slsrace.spaces.files.r_syntax import quote
from slsrace.spaces.parameters import Boolean, Choice, Numeric, Ordinal, Parameter
from slsrace.spaces.rewriting import Test, as_test, is_test, rewrite_tests, values_passing
from slsrace.spaces.space import Space
from slsrace.spaces.values import Value, format_value

_ALTERNATIVES_LIMIT = 10_000
# PCS has only ==, !=, < and >, so each test, and each negated test, is a choice among those.
_HOLDS = {"==": ["=="], "!=": ["!="], "<": ["<"], ">": [">"], "<=": ["<", "=="], ">=": [">", "=="]}
_OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}

_log = logging.getLogger(__name__)


def format_pcs(space: Space) -> str:
    """The text of a PCS file. The format has no labels or digits, and bounds cannot depend on parameters."""
    default = space.default()
    sections = [
        [_declaration(parameter, default.get(parameter.name)) for parameter in space.declared],
        [line for parameter in space.declared for line in _condition(parameter, space)],
        [line for rule in space.forbidden for line in _rule(rule, space)],
    ]
    text = "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"
    if '"' in text:
        _log.warning("Some names or values need quotes, which other tuners do not read in a PCS file.")
    return text


def _word(value: Value) -> str:
    text = format_value(value)
    return text if re.fullmatch(WORD, text) else quote(text)


def _declaration(parameter: Parameter, default: Value | None) -> str:
    if isinstance(parameter, Numeric) and parameter.dependent:
        raise SpaceError(
            f"PCS cannot express the bounds of {parameter.name!r}, which depend on other parameters"
        )
    name, start = _word(parameter.name), _word(parameter.default_value() if default is None else default)
    if isinstance(parameter, Choice):
        kind = "ordinal" if isinstance(parameter, Ordinal) else "categorical"
        return f"{name} {kind} {{{', '.join(map(_word, parameter.values))}}} [{start}]"
    assert isinstance(parameter, Numeric)
    low, high = map(_word, parameter.bounds)
    if low == high:  # other readers refuse a range of one value
        return f"{name} ordinal {{{low}}} [{low}]"
    return f"{name} {parameter.kind} [{low}, {high}] [{start}]{' log' if parameter.log else ''}"


def _condition(parameter: Parameter, space: Space) -> list[str]:
    if parameter.when is None:
        return []
    alternatives = _alternatives(parse(parameter.when), space, True)
    if not alternatives:
        reason = "is never met" if alternatives == [] else "is more than tests of parameters against values"
        raise SpaceError(
            f"PCS cannot express the condition on {parameter.name!r}, which {reason}: "
            f"{excerpt(parameter.when)}"
        )
    if not all(alternatives):
        return []
    return [
        f"{_word(parameter.name)} | "
        + " || ".join(" && ".join(map(_clause, tests)) for tests in alternatives)
    ]


def _clause(test: Test) -> str:
    name, operator, values = test
    if operator == "in":
        return f"{_word(name)} in {{{', '.join(map(_word, values))}}}"
    return f"{_word(name)} {operator} {_word(values[0])}"


def _rule(text: str, space: Space) -> list[str]:
    """Plain assignments where they can say it, since every reader knows those; else the advanced syntax."""
    alternatives = _alternatives(parse(text), space, True)
    if alternatives is not None and all(op in ("==", "in") for tests in alternatives for _, op, _ in tests):
        count = sum(math.prod(len(values) for _, _, values in tests) for tests in alternatives)
        if count <= _ALTERNATIVES_LIMIT:
            settings = (
                [[f"{_word(n)}={_word(v)}" for v in values] for n, _, values in tests]
                for tests in alternatives
            )
            return [f"{{{', '.join(row)}}}" for options in settings for row in itertools.product(*options)]
    return [f"{{ {_advanced(rewrite_tests(parse(text), lambda test, _: _spelt_out(test, space)), text)} }}"]


def _alternatives(expression: Expression, space: Space, truth: bool) -> list[list[Test]] | None:
    """The ways for a condition to have this truth, each a list of tests. None if PCS has no such tests."""
    match expression:
        case Constant(value):
            return [[]] if value == truth else []
        case Operation("not", (operand,)):
            return _alternatives(operand, space, not truth)
        case Operation("and" | "or" as operator, operands):
            found = [_alternatives(operand, space, truth) for operand in operands]
            parts = [part for part in found if part is not None]
            if len(parts) < len(found):
                return None
            return list(itertools.chain(*parts)) if (operator == "or") == truth else _all_of(parts)
        case Operation("active", (Name(name),)) if truth:
            parameter = space[name]
            if isinstance(parameter, Numeric):
                return _test_alternatives(parameter, ">=", [parameter.bounds[0]], True)
            assert isinstance(parameter, Choice)
            return [[(name, "in", list(parameter.values))]]
    test = as_test(expression)
    return None if test is None else _test_alternatives(space[test[0]], test[1], test[2], truth)


def _all_of(parts: list[list[list[Test]]]) -> list[list[Test]] | None:
    if math.prod(map(len, parts)) > _ALTERNATIVES_LIMIT:
        return None
    return [list(itertools.chain(*tests)) for tests in itertools.product(*parts)]


def _test_alternatives(
    parameter: Parameter, operator: str, constants: list[Value], truth: bool
) -> list[list[Test]]:
    name = parameter.name
    if isinstance(parameter, Choice):
        passed = values_passing(parameter, operator, constants)
        values = [value for value in parameter.values if (value in passed) == truth]
        return [[(name, "in", values)]] if values else []
    if operator == "in":
        return [[(name, "in", constants)]] if truth else [[(name, "!=", [value]) for value in constants]]
    return [[(name, holds, constants)] for holds in _HOLDS[operator if truth else _OPPOSITE[operator]]]


def _spelt_out(test: Expression, space: Space) -> Expression:
    """A test without "in", and without a bare name."""
    if (parts := as_test(test)) and isinstance(choice := space[parts[0]], Choice):
        values = values_passing(choice, parts[1], parts[2])
        if not values:
            return join(
                "and", (operation("!=", Name(choice.name), Constant(format_value(v))) for v in choice.values)
            )
        test = operation("in", Name(choice.name), *(Constant(format_value(value)) for value in values))
    if isinstance(test, Operation) and test.operator == "in":
        return join("or", (operation("==", test.operands[0], member) for member in test.operands[1:]))
    return test if parts else _counted(test, space)


def _counted(expression: Expression, space: Space) -> Expression:
    """Arithmetic in which each Boolean is a test, since PCS reads False and True as text."""
    if isinstance(expression, Name) and isinstance(space[expression.name], Boolean):
        return operation("==", expression, Constant("True"))
    if not isinstance(expression, Operation):
        return expression
    operands = (part if is_test(part) else _counted(part, space) for part in expression.operands)
    return Operation(expression.operator, tuple(operands))


def _advanced(expression: Expression, rule: str) -> str:
    if isinstance(expression, Constant):
        return _word(int(expression.value) if isinstance(expression.value, bool) else expression.value)
    if isinstance(expression, Name) and re.fullmatch(WORD, expression.name):
        return expression.name
    if isinstance(expression, Name) or expression.operator == "active":
        raise SpaceError(f"PCS cannot express {render(expression)} in the forbidden rule {excerpt(rule)}")
    operator = expression.operator
    texts = [_advanced(operand, rule) for operand in expression.operands]
    if operator in FUNCTIONS:
        return f"{operator}({', '.join(texts)})"
    simple = [
        isinstance(o, Name | Constant) and not t.startswith("-")
        for o, t in zip(expression.operands, texts, strict=True)
    ]
    inner = [text if bare else f"({text})" for text, bare in zip(texts, simple, strict=True)]
    if operator in ("not", "negative"):
        return ("!" if operator == "not" else "- ") + inner[0]
    spelling = {"and": "&&", "or": "||", "**": "^"}.get(operator, operator)
    return f" {spelling} ".join(inner)
