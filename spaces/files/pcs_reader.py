"""Reads PCS files in both dialects: that of ParamILS and SMAC 2.08, and the typed one of SMAC 2.10."""

from __future__ import annotations

import os
import re

from slsrace.spaces.errors import SpaceError, excerpt, warn
from slsrace.spaces.expressions import Constant, Expression, Name, Operation, join, operation
from slsrace.spaces.files import r_meaning
from slsrace.spaces.files.draft import SpaceDraft, located, placed_lines
from slsrace.spaces.files.r_syntax import STRING, quote, unquote
from slsrace.spaces.parameters import Categorical, Choice, Integer, Ordinal, Parameter, Real
from slsrace.spaces.rewriting import rewrite_tests
from slsrace.spaces.space import Space
from slsrace.spaces.values import NUMBER, as_number

WORD = r"""[^\s,{}\[\]|&=!<>#"'()]++"""
_NAME = rf"{STRING}|{WORD}"
_VALUE = rf"""{STRING}|[^\s,{{}}\[\]|&"']++"""
_LIST = rf"(?:{STRING}|[^{{}}])*+"
_DECLARATION = re.compile(
    rf"(?P<name>{_NAME})\s*+(?P<type>\w*+)\s*+(?:\{{(?P<values>{_LIST})\}}|\[(?P<range>[^\]]*+)\])"
    rf"\s*+\[(?P<default>(?:{STRING}|[^\]])*+)\]\s*+(?P<flags>[\w ]*+)"
)
_CONDITION = re.compile(rf"(?P<child>{_NAME})\s*+\|(?P<condition>.*)")
_CLAUSE = re.compile(
    rf"\s*+(?P<name>{_NAME})\s*+(?:in\s*+\{{(?P<values>{_LIST})\}}|(?P<operator>[=!<>]=|[<>=])\s*+(?P<value>{_VALUE}))"
    r"\s*+(?P<next>&&|\|\||,|$)"
)
_HEADING = re.compile(r"(conditionals?|conditions|forbiddens?|parameters):", re.IGNORECASE)
_FORMS = (
    "a parameter (name {a, b} [a], or name [0, 1] [0.5]), a condition (child | parent in {a}) "
    "or a rule ({a=1, b=2})"
)


def read_pcs(path: str | os.PathLike[str]) -> Space:
    """The space in a PCS file. Categories are text, and several conditions on a parameter must all hold."""
    draft = SpaceDraft(path)
    conditions = []
    rules = []
    for place, line in placed_lines(path):
        if line.startswith("{"):
            rules.append((place, line))
        elif condition := _CONDITION.fullmatch(line):
            child = unquote(condition["child"])
            with located(place, f"the condition on {child!r}"):
                tests = _clauses(condition["condition"])
            draft.add_condition(place, child, tests)
            conditions.append((place, child, tests))
        elif not _HEADING.fullmatch(line):
            with located(place):
                draft.add(place, _parameter(line))
    if not draft.parameters:
        raise SpaceError(f"{path}: the file defines no parameters")
    for place, line in rules:
        with located(place, "the forbidden rule"):
            draft.forbid(place, _rule(line, draft))
    for place, child, tests in conditions:
        for name in _tested_for_inequality(tests):
            if draft.is_conditional(name):
                warn(
                    f"{place}: {child!r} needs {name!r} to be active to differ from a value. "
                    "In ConfigSpace, != also holds where it is inactive."
                )
    return draft.finish(
        lambda expression: rewrite_tests(_with_numbers(expression, draft), draft.known_values)
    )


def _tested_for_inequality(expression: Expression) -> list[str]:
    match expression:
        case Operation("!=", (Name(name), _)):
            return [name]
        case Operation("and" | "or", operands):
            return [name for operand in operands for name in _tested_for_inequality(operand)]
    return []


def is_pcs_line(line: str) -> bool:
    return bool(_DECLARATION.fullmatch(line) or _HEADING.fullmatch(line))


def _parameter(line: str) -> Parameter:
    parts = _DECLARATION.fullmatch(line)
    if parts is None:
        raise SpaceError(f"expected {_FORMS}, but found {excerpt(line)}")
    name = unquote(parts["name"])
    kind = parts["type"]
    flags = parts["flags"].replace(" ", "")
    default = unquote(parts["default"].strip())
    if parts["values"] is not None:
        # ParamILS lets a list of numbers carry the flags of a range, which mean nothing there.
        if kind not in ("", "categorical", "ordinal") or flags not in ("", "i", "l", "il", "li"):
            raise SpaceError(f"{name!r} lists values, so it is categorical or ordinal, not {kind or flags!r}")
        return (Ordinal if kind == "ordinal" else Categorical)(
            name, _entries(parts["values"]), default=default
        )
    if kind not in ("", "real", "integer"):
        raise SpaceError(f"{name!r} has a range, so it is real or integer, not {excerpt(kind)}")
    if flags not in (("", "log", "l") if kind else ("", "i", "l", "il", "li", "log")):
        raise SpaceError(f"the line of {name!r} ends in {excerpt(flags)}, where only i, l or log may stand")
    bounds = [number for entry in parts["range"].split(",") if (number := as_number(entry)) is not None]
    if len(bounds) != 2 or parts["range"].count(",") != 1:
        raise SpaceError(f"the range of {name!r} must be two numbers, not {excerpt(parts['range'])}")
    numeric = Integer if kind == "integer" or "i" in flags else Real
    return numeric(name, bounds[0], bounds[1], log="l" in flags, default=default)


def _entries(text: str) -> list[str]:
    entries = [entry.strip() for entry in re.findall(rf"(?:^|,)((?:{STRING}|[^,])*+)", text)]
    if not all(entries):
        raise SpaceError(f"the list {excerpt('{' + text + '}')} has an empty entry")
    return [unquote(entry) for entry in entries]


def _clauses(text: str) -> Expression:
    """Tests of a parameter against values, joined by && (or a comma), which binds tighter than ||."""
    alternatives: list[list[Expression]] = [[]]
    position = 0
    while clause := _CLAUSE.match(text, position):
        name = Name(unquote(clause["name"]))
        if clause["values"] is not None:
            test = operation("in", name, *map(Constant, _entries(clause["values"])))
        else:
            operator = "==" if clause["operator"] == "=" else clause["operator"]
            test = operation(operator, name, Constant(unquote(clause["value"])))
        alternatives[-1].append(test)
        if not clause["next"]:
            return join("or", (join("and", tests) for tests in alternatives))
        if clause["next"] == "||":
            alternatives.append([])
        position = clause.end()
    raise SpaceError(
        f"cannot be read: expected a test such as 'parent in {{a, b}}' at {excerpt(text[position:].strip())}"
    )


def _rule(line: str, draft: SpaceDraft) -> Expression:
    """A list of assignments, or SMAC's advanced syntax: arithmetic and logic over names and bare values."""
    if not line.endswith("}"):
        raise SpaceError("lacks its closing brace")
    body = line[1:-1]
    if re.search(r"(?<![=!<>])=(?!=)|\{", re.sub(STRING, "", body)):
        return _clauses(body)
    values = {str(v) for p in draft.parameters.values() if isinstance(p, Choice) for v in p.values}

    def spelt_for_r(token: re.Match[str]) -> str:
        word = token["word"]
        if word is None or token["call"]:
            return "ceiling(" if word == "ceil" else token.group()
        if word in draft.parameters:
            return f"`{word}`"
        return quote(word) if word in values and not re.fullmatch(rf"[-+*/^%]|-?{NUMBER}", word) else word

    return r_meaning.translated(
        re.sub(rf"{STRING}|(?P<word>{WORD})(?P<call>\()?", spelt_for_r, body).replace(" % ", " %% ")
    )


def _with_numbers(expression: Expression, draft: SpaceDraft) -> Expression:
    """Clauses hold every value as text. Those that are compared with a range become numbers."""
    match expression:
        case Operation("and" | "or" as operator, operands):
            return join(operator, (_with_numbers(operand, draft) for operand in operands))
        case Operation(operator, (Name(name) as subject, *others)):
            if not isinstance(draft.parameters.get(name), Choice):
                operator = "==" if operator == "in" and len(others) == 1 else operator
                return operation(operator, subject, *map(_as_numeric, others))
    return expression


def _as_numeric(operand: Expression) -> Expression:
    number = as_number(operand.value) if isinstance(operand, Constant) else None
    return operand if number is None else Constant(number)
