"""Reads ConfigSpace's serialised form, which its JSON and YAML files hold: formats 0.1 to 0.4."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from slsrace.spaces.errors import SpaceError, excerpt, suggestion, warn
from slsrace.spaces.evaluation import COMPARE
from slsrace.spaces.expressions import (
    DEPTH_LIMIT,
    TOO_DEEP,
    Constant,
    Expression,
    Name,
    Operation,
    join,
    one_of,
    operation,
)
from slsrace.spaces.files.documents import Table
from slsrace.spaces.files.draft import SpaceDraft, located
from slsrace.spaces.parameters import Categorical, Choice, Integer, Ordinal, Parameter, Real
from slsrace.spaces.rewriting import membership, negation, relation, rewrite_tests
from slsrace.spaces.space import Space
from slsrace.spaces.structure import check_counts
from slsrace.spaces.values import Value

Entry = Mapping[str, Any]

_SECTIONS = ("hyperparameters", "conditions", "forbiddens")
_ABOUT_THE_FILE = ("name", "meta", "python_module_version", "format_version", "json_format_version")
_COMMON_KEYS = ("type", "name", "meta", "default_value", "default")
_RANGE_KEYS = ("lower", "upper", "log", "q")
_KEYS_BY_TYPE = {
    "uniform_float": _RANGE_KEYS,
    "uniform_int": _RANGE_KEYS,
    "normal_float": (*_RANGE_KEYS, "mu", "sigma"),
    "normal_int": (*_RANGE_KEYS, "mu", "sigma"),
    "beta_float": (*_RANGE_KEYS, "alpha", "beta"),
    "beta_int": (*_RANGE_KEYS, "alpha", "beta"),
    "categorical": ("choices", "weights", "probabilities"),
    "ordinal": ("sequence",),
    "constant": ("value",),
    "unparametrized": ("value",),
}
# A type such as CLAUSE_LT or RELATION_LT ends in one of these. The words are those of older formats.
_OPERATORS = {
    "EQ": "==",
    "EQUALS": "==",
    "NEQ": "!=",
    "LT": "<",
    "LESS": "<",
    "LE": "<=",
    "GT": ">",
    "GREATER": ">",
    "GE": ">=",
    "IN": "in",
}


def from_configspace(data: Entry, source: str) -> Space:
    """The space that allows the same configurations. Messages call it `source`."""
    with located(source):
        _check_keys(data, (*_SECTIONS, *_ABOUT_THE_FILE), "the space")
    draft = SpaceDraft(source)
    for place, entry in _section(data, "hyperparameters", source):
        with located(place):
            draft.add(place, _parameter(entry, place))
    for place, entry in _section(data, "conditions", source):
        with located(place, "the condition"):
            child = _named(entry, "child", draft)
            draft.add_condition(place, child.name, _expression(entry, draft, "conditions", "parent"))
    for place, entry in _section(data, "forbiddens", source):
        with located(place, "the forbidden clause"):
            draft.forbid(place, _expression(entry, draft, "clauses", "name"))

    def holds_when_inactive(test: Expression, positive: bool | None) -> Expression:
        """ConfigSpace takes an inactive parent to differ from every value."""
        match test:
            case Operation("!=", (Name(name) as parent, _)) if draft.is_conditional(name):
                return join("or", [negation(operation("active", parent)), test])
        return test

    return draft.finish(lambda expression: rewrite_tests(expression, holds_when_inactive))


def _section(data: Entry, key: str, source: str) -> Iterator[tuple[str, Entry]]:
    """The entries of a section, each after its place."""
    if data.get(key) is None:
        return
    with located(source, "the space"):
        entries = _tables(data, key)
    with located(source):
        check_counts(len(entries) if key == "hyperparameters" else 0, 0)
    for entry in entries:
        yield entry.place if isinstance(entry, Table) else source, entry


def _parameter(entry: Entry, place: str) -> Parameter:
    name: Any = entry.get("name")
    subject = f"parameter {excerpt(name)}"
    kind = str(entry.get("type"))
    if kind not in _KEYS_BY_TYPE:
        raise SpaceError(f"{subject} has the type {excerpt(kind)}, not one of {', '.join(_KEYS_BY_TYPE)}")
    _check_keys(entry, (*_COMMON_KEYS, *_KEYS_BY_TYPE[kind]), subject)
    default = entry.get("default_value", entry.get("default"))

    def given(key: str) -> Any:
        if key not in entry:
            raise SpaceError(f"{subject} has no {key!r}")
        return entry[key]

    def listed(key: str) -> Any:
        if not isinstance(given(key), list | tuple):
            raise SpaceError(f"{subject} needs a list as its {key!r}, not {excerpt(entry[key])}")
        return entry[key]

    weights = entry.get("weights") or entry.get("probabilities")
    is_weighted = isinstance(weights, list | tuple) and any(weight != weights[0] for weight in weights)
    if is_weighted or kind.startswith(("normal", "beta")):
        warn(f"{place}: {subject} has a prior, which is not used. All its values are equally likely.")
    if entry.get("q") is not None:
        warn(f"{place}: {subject} has the step q = {excerpt(entry['q'])}, which is not used.")

    if kind == "categorical":
        return Categorical(name, listed("choices"), default=default)
    if kind == "ordinal":
        return Ordinal(name, listed("sequence"), default=default)
    if kind in ("constant", "unparametrized"):
        return Categorical(name, [given("value")])
    log = entry.get("log", False)
    if log not in (False, True):
        raise SpaceError(f"{subject} needs true or false as its 'log', not {excerpt(log)}")
    numeric = Integer if kind.endswith("int") else Real
    parameter = numeric(name, given("lower"), given("upper"), log=log, default=default)
    if parameter.dependent:
        raise SpaceError(f"{subject} needs numbers as its bounds, not {parameter.low!r}, {parameter.high!r}")
    return parameter


def _expression(entry: Entry, draft: SpaceDraft, parts: str, subject: str, depth: int = 0) -> Expression:
    """A condition or a forbidden clause. They differ in the keys of their `parts` and their `subject`."""
    if depth > DEPTH_LIMIT:
        raise SpaceError(TOO_DEEP)
    kind = str(entry.get("type"))
    if kind in ("AND", "OR"):
        operands = [_expression(part, draft, parts, subject, depth + 1) for part in _tables(entry, parts)]
        if not operands:
            raise SpaceError(f"has no {parts} below its {kind}")
        return join(kind.lower(), operands)
    word = str(entry.get("lambda")) if kind == "RELATION" else kind
    operator = _OPERATORS.get(word.removeprefix("CLAUSE_").removeprefix("RELATION_"))
    if operator is None:
        raise SpaceError(f"has the type {excerpt(word)}, which is not one of ConfigSpace's")
    if kind.startswith("RELATION"):
        return _relation(_named(entry, "left", draft), operator, _named(entry, "right", draft))
    parameter = _named(entry, subject, draft)
    if operator == "in":
        values = [_value(parameter, value) for value in _list(entry, "values")]
        return one_of(parameter.name, values) if values else Constant(False)
    value = _value(parameter, entry.get("value"))
    if isinstance(parameter, Ordinal) and operator not in ("==", "!="):
        # ConfigSpace goes by the place in the sequence, even where the values are numbers.
        code = parameter.code
        passing = [other for other in parameter.values if COMPARE[operator](code(other), code(value))]
        return membership(parameter, passing, True)
    return operation(operator, Name(parameter.name), Constant(value))


def _relation(left: Parameter, operator: str, right: Parameter) -> Expression:
    """ConfigSpace compares the two values as Python does: text by the alphabet, and never as a number."""
    if not (isinstance(left, Choice) and isinstance(right, Choice)):
        return operation(operator, Name(left.name), Name(right.name))
    if not any(isinstance(value, str) for value in (*left.values, *right.values)):
        return operation(operator, Name(left.name), Name(right.name))

    def holds(first: Value, second: Value) -> bool:
        return isinstance(first, str) == isinstance(second, str) and bool(COMPARE[operator](first, second))

    return relation(left, right, holds, True)


def _named(entry: Entry, key: str, draft: SpaceDraft) -> Parameter:
    name = entry.get(key)
    if not isinstance(name, str) or name not in draft.parameters:
        hint = suggestion(str(name), draft.parameters)
        raise SpaceError(f"has {excerpt(name)} as its {key!r}, which is not a parameter.{hint}")
    return draft.parameters[name]


def _value(parameter: Parameter, value: object) -> Value:
    try:
        return parameter.validate(value)
    except SpaceError as error:
        raise SpaceError(f"tests {error}") from None


def _list(entry: Entry, key: str) -> list[Any]:
    if not isinstance(entry.get(key), list | tuple):
        raise SpaceError(f"needs a list as its {key!r}, not {excerpt(entry.get(key))}")
    return list(entry[key])


def _tables(entry: Entry, key: str) -> list[Entry]:
    tables = _list(entry, key)
    for table in tables:
        if not isinstance(table, Mapping):
            raise SpaceError(f"needs tables in its {key!r}, not {excerpt(table)}")
    return tables


def _check_keys(entry: Entry, known: Collection[str], subject: str) -> None:
    for key in entry:
        if key not in known:
            raise SpaceError(f"{subject} has the unknown key {excerpt(key)}.{suggestion(str(key), known)}")
