"""Writes a space in the typed PCS dialect, and warns of whatever ConfigSpace would take otherwise."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Collection

from slsrace.spaces.errors import SpaceError, excerpt, warn
from slsrace.spaces.expressions import (
    FUNCTIONS,
    Constant,
    Expression,
    Name,
    Operation,
    join,
    one_of,
    operation,
    parse,
    render,
)
from slsrace.spaces.files.normal_form import (
    ALTERNATIVES_LIMIT,
    Alternatives,
    Inexpressible,
    alternatives,
    by_name,
    listed_values,
)
from slsrace.spaces.files.pcs_reader import WORD
from slsrace.spaces.files.r_syntax import quote
from slsrace.spaces.parameters import Boolean, Choice, Numeric, Ordinal, Parameter, Real
from slsrace.spaces.rewriting import Test, as_test, is_test, rewrite_tests, values_passing
from slsrace.spaces.space import Space
from slsrace.spaces.values import Config, Value, format_value

# What ConfigSpace 1.2 reads as a name or a value. In a rule it first tries to read a number.
_CONFIGSPACE_WORD = re.compile(r"(?!.*&&)[A-Za-z0-9_@.:;\\/?!$%&*+<>-]+")
_CONFIGSPACE_NUMBER = re.compile(r"(?:[-+]?(?:[-+]?\d+)?\.[-+]?\d+|[-+]?\d+)(?:[eE][-+]?\d+)?")
_CONFIGSPACE_DIGITS = 13


def format_pcs(space: Space) -> str:
    """The text of a PCS file that allows the same configurations. The format has no labels.

    What PCS cannot express is refused. Where only ConfigSpace cannot read it, a warning is logged.
    """
    # A file gives a default to inactive parameters too.
    defaults = {p.name: p.default_value() for p in space if not (isinstance(p, Numeric) and p.dependent)}
    defaults |= space.default()
    sections = [
        [_declaration(parameter, defaults) for parameter in space.declared],
        [line for parameter in space.declared for line in _condition(parameter, space)],
        [line for rule in space.forbidden for line in _rule(rule, space, defaults)],
    ]
    if rounded := [p.name for p in space if isinstance(p, Real) and p.digits is not None and p.low != p.high]:
        warn(f"PCS has no digits, so these reals are no longer rounded: {excerpt(rounded)}")
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _word(value: Value) -> str:
    text = format_value(value)
    return text if re.fullmatch(WORD, text) else quote(text)


def _declaration(parameter: Parameter, defaults: Config) -> str:
    if isinstance(parameter, Numeric) and parameter.dependent:
        raise SpaceError(
            f"PCS cannot express the bounds of {parameter.name!r}, which depend on other parameters"
        )
    _warn_of_unreadable(parameter)
    name = _word(parameter.name)
    start = _word(defaults[parameter.name])
    if isinstance(parameter, Choice):
        kind = "ordinal" if isinstance(parameter, Ordinal) else "categorical"
        return f"{name} {kind} {{{', '.join(map(_word, parameter.values))}}} [{start}]"
    assert isinstance(parameter, Numeric)
    low, high = map(_word, parameter.bounds)
    if low == high:  # other readers refuse a range of one value
        return f"{name} ordinal {{{low}}} [{low}]"
    return f"{name} {parameter.kind} [{low}, {high}] [{start}]{' log' if parameter.log else ''}"


def _warn_of_unreadable(parameter: Parameter) -> None:
    name = parameter.name
    texts = [format_value(value) for value in parameter.values] if isinstance(parameter, Choice) else []
    if unreadable := [text for text in (name, *texts) if not _CONFIGSPACE_WORD.fullmatch(text)]:
        warn(f"ConfigSpace cannot read {excerpt(unreadable)} in the line of {name!r}.")
    if len(set(texts)) < len(texts):
        warn(f"PCS holds values as text, and cannot tell those of {name!r} apart.")
    bounds = parameter.bounds if isinstance(parameter, Real) and parameter.low != parameter.high else ()
    if not all(math.isclose(round(bound, _CONFIGSPACE_DIGITS), bound) for bound in bounds):
        warn(f"ConfigSpace rounds the bounds of {name!r} to {_CONFIGSPACE_DIGITS} decimal places.")


def _condition(parameter: Parameter, space: Space) -> list[str]:
    if parameter.when is None:
        return []
    refusal = f"PCS cannot express the condition on {parameter.name!r}, which"
    try:
        ways = alternatives(parse(parameter.when), space)
    except Inexpressible:
        raise SpaceError(
            f"{refusal} is more than tests of parameters against a few values: {excerpt(parameter.when)}"
        ) from None
    if not ways:
        raise SpaceError(f"{refusal} is never met: {excerpt(parameter.when)}")
    if not all(ways):
        return []
    if len(ways) > 1:
        ways = [single for tests in ways for single in _without_lists(tests)]
    text = " || ".join(" && ".join(map(_clause, tests)) for tests in ways)
    return [f"{_word(parameter.name)} | {text}"]


def _without_lists(tests: list[Test]) -> Alternatives:
    """ConfigSpace misreads a list of values that is joined by && in a condition that also has ||."""
    if len(tests) == 1:
        return [tests]
    if math.prod(len(test.constants) for test in tests) > ALTERNATIVES_LIMIT:
        warn(f"ConfigSpace cannot read the lists of {excerpt(list(by_name(tests)))} beside both && and ||.")
        return [tests]
    options = [[test._replace(constants=[value]) for value in test.constants] for test in tests]
    return list(map(list, itertools.product(*options)))


def _clause(test: Test) -> str:
    name = _word(test.name)
    if len(test.constants) > 1:
        return f"{name} in {{{', '.join(map(_word, test.constants))}}}"
    return f"{name} {'==' if test.operator == 'in' else test.operator} {_word(test.constants[0])}"


def _rule(text: str, space: Space, defaults: Config) -> list[str]:
    """Plain assignments where they can say it, since every reader knows those; else the advanced syntax."""
    try:
        rows = _assignments(alternatives(parse(text), space), space)
    except Inexpressible:
        spelt_out = rewrite_tests(parse(text), lambda test, _: _spelt_out(test, space))
        line = f"{{ {_advanced(spelt_out, text)} }}"
        warn(f"ConfigSpace cannot read the rule {excerpt(text)}, which needs SMAC 2.10's advanced syntax.")
        return [line]
    rows = [spared for row in rows for spared in _sparing_defaults(row, space, defaults)]
    for word in sorted({format_value(value) for row in rows for value in row.values()}):
        if (number := _CONFIGSPACE_NUMBER.match(word)) and number.group() != word:
            warn(f"ConfigSpace cannot read {excerpt(word)} in a rule, since it begins like a number.")
    settings = ([f"{_word(name)}={_word(value)}" for name, value in row.items()] for row in rows)
    return list(dict.fromkeys(f"{{{', '.join(row)}}}" for row in settings))


def _assignments(ways: Alternatives, space: Space) -> list[dict[str, Value]]:
    rows: list[dict[str, Value]] = []
    for tests in ways:
        options = {name: listed_values(space[name], group) for name, group in by_name(tests).items()}
        if len(rows) + math.prod(map(len, options.values())) > ALTERNATIVES_LIMIT:
            raise Inexpressible
        rows += [dict(zip(options, values, strict=True)) for values in itertools.product(*options.values())]
    return rows


def _sparing_defaults(
    row: dict[str, Value], space: Space, defaults: Config, done: Collection[str] = ()
) -> list[dict[str, Value]]:
    """Rows that forbid the same as this one, but not the defaults of parameters that are inactive.

    ConfigSpace checks those before it has read the conditions. So the row spells the conditions out.
    """
    if any(value != defaults[name] for name, value in row.items()):
        return [row]
    name = next(name for name in row if name not in space.default() and name not in done)
    tests = [*(one_of(other, [value]) for other, value in row.items()), parse(str(space[name].when))]
    try:
        rows = _assignments(alternatives(join("and", tests), space), space)
    except Inexpressible:
        warn(f"ConfigSpace refuses a rule against the default of {name!r}, although that is inactive.")
        return [row]
    return [spared for row in rows for spared in _sparing_defaults(row, space, defaults, [*done, name])]


def _spelt_out(test: Expression, space: Space) -> Expression:
    """A test without "in", and without a bare name."""
    if (parts := as_test(test)) and isinstance(choice := space[parts.name], Choice):
        values = values_passing(choice, parts.operator, parts.constants)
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
    if not isinstance(expression, Operation) or expression.operator == "active":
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
