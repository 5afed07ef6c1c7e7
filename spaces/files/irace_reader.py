"""Reads irace's parameter files, of version 3 and version 4, and its files of forbidden rules."""

from __future__ import annotations

import math
import os
import re
from typing import NamedTuple

from slsrace.spaces.errors import SpaceError, excerpt, warn
from slsrace.spaces.evaluation import Compiler
from slsrace.spaces.expressions import names_in, render
from slsrace.spaces.files import r_meaning
from slsrace.spaces.files.draft import SpaceDraft, located, placed_lines
from slsrace.spaces.files.irace_words import unquoted
from slsrace.spaces.files.r_syntax import STRING, unquote
from slsrace.spaces.parameters import Categorical, Choice, Integer, Ordinal, Parameter, Real
from slsrace.spaces.space import Space
from slsrace.spaces.values import as_number, decimal_places

DEFAULT_DIGITS = 4

# Text in quotes may end in a backslash, so the reading with escapes holds only if the line then goes on well.
_START = re.compile(
    rf"""(?P<name>[\w.]+)\s*(?P<label>{STRING}|"[^"]*")\s*(?P<type>\w+(?:\s*,\s*\w+)?)\s*\("""
)
_DOMAIN_TOKEN = re.compile(rf"""(?:{STRING}|"[^"]*")(?=\s*[,)])|[(),]""")
_TYPES = ("c", "o", "i", "r", "i,log", "r,log")
_FORM = 'name "label" type (domain) | condition'


class _Line(NamedTuple):
    """A parameter, with its condition and the entries of its domain as they were written."""

    parameter: Parameter
    condition: str | None
    entries: list[str]


def read_irace(
    path: str | os.PathLike[str],
    *,
    forbidden: str | os.PathLike[str] | None = None,
    digits: int | None = None,
) -> Space:
    """The space in a parameter file.

    Version 3 keeps its `forbidden` rules in another file, and its `digits` in the scenario. Digits given
    in the file itself come first.
    """
    sections = _sections(path)
    if not sections["parameters"]:
        raise SpaceError(f"{path}: the file defines no parameters")
    for place, text in sections["global"]:
        setting = re.fullmatch(r"digits\s*(?:=|<-)\s*([0-9]{1,2})L?", text)
        if setting is None or int(setting[1]) > 15:
            raise SpaceError(f"{place}: [global] takes only 'digits = N', from 0 to 15, not {excerpt(text)}")
        digits = int(setting[1])
    draft = SpaceDraft(path)
    lines = {}
    for place, text in sections["parameters"]:
        with located(place):
            line = lines[place] = _line(text, DEFAULT_DIGITS if digits is None else digits)
            draft.add(place, line.parameter)
        if line.condition is not None:
            name = line.parameter.name
            with located(place, f"the condition on {name!r}"):
                draft.add_condition(place, name, r_meaning.parsed_condition(line.condition, place))
    rules = sections["forbidden"]
    if forbidden is not None:
        rules += placed_lines(forbidden)
    for place, text in rules:
        with located(place, "the forbidden rule"):
            draft.forbid(place, r_meaning.parsed_condition(text, place))
    tested = draft.tested_names()
    for place, line in lines.items():
        _warn_of_differences(line, place, is_tested=line.parameter.name in tested)
    return draft.finish(lambda expression: r_meaning.condition(expression, draft))


def _sections(path: str | os.PathLike[str]) -> dict[str, list[tuple[str, str]]]:
    """The lines of each section, each after its place."""
    sections: dict[str, list[tuple[str, str]]] = {"parameters": [], "forbidden": [], "global": []}
    current = "parameters"
    for place, line in placed_lines(path):
        if heading := re.fullmatch(r"\[\s*(\w+)\s*\]", line):
            current = heading[1].lower()
            if current not in sections:
                raise SpaceError(f"{place}: the section {excerpt(line)} is neither [forbidden] nor [global]")
        else:
            sections[current].append((place, line))
    return sections


def _line(line: str, digits: int) -> _Line:
    start = _START.match(line)
    if start is None:
        raise SpaceError(
            f"expected {_FORM}, with only letters, digits, dots and underscores in the name, "
            f"but found {excerpt(line)}"
        )
    name = start["name"]
    label = unquoted(start["label"])
    kind = re.sub(r"\s", "", start["type"])
    if kind not in _TYPES:
        raise SpaceError(f"the type of {name!r} is {excerpt(kind)}, not one of {'  '.join(_TYPES)}")
    entries, rest = _domain(name, line[start.end() :])
    if rest and not rest.startswith("|"):
        raise SpaceError(f"expected '|' and a condition after the domain of {name!r}, not {excerpt(rest)}")
    condition = rest[1:].strip() if rest else None
    if kind in ("c", "o"):
        choice = (Categorical if kind == "c" else Ordinal)(name, list(map(_value, entries)), label=label)
        return _Line(choice, condition, entries)
    if len(entries) > 2:
        raise SpaceError(f"the range of {name!r} has {len(entries)} entries, not a low and a high bound")
    low, high = _bound(name, entries[0]), _bound(name, entries[-1])
    log = kind.endswith("log")
    if kind.startswith("i"):
        return _Line(Integer(name, low, high, log=log, label=label), condition, entries)
    # Bounds finer than `digits` get the digits that they need, or most samples would round to a bound.
    needed = max((decimal_places(bound) for bound in (low, high) if not isinstance(bound, str)), default=0)
    places = max(digits, needed) if needed <= 15 else None
    return _Line(Real(name, low, high, log=log, label=label, digits=places), condition, entries)


def _value(entry: str) -> str:
    word = entry.strip()
    # irace leaves single quotes to the shell, where they matter only if they hold several words together.
    return word if word.startswith("'") and re.search(r"\s", word) and "," not in word else unquoted(word)


def _warn_of_differences(line: _Line, place: str, *, is_tested: bool) -> None:
    """Warns of entries that are read as their author surely meant, but not as irace reads them."""
    if not isinstance(line.parameter, Choice):
        return
    for entry, value in zip(line.entries, line.parameter.values, strict=True):
        word = entry.lstrip()
        if word.startswith('"'):
            continue
        if "," in word:
            warn(f"{place}: irace splits {excerpt(word)} at its commas. Here it is one value.")
        elif is_tested and word != value:
            warn(f"{place}: in irace the value is {excerpt(word)}, and fails a test for {excerpt(value)}.")


def _domain(name: str, text: str) -> tuple[list[str], str]:
    """The entries up to the bracket that closes a domain, and what follows it."""
    entries = []
    start = 0
    depth = 0
    for token in _DOMAIN_TOKEN.finditer(text):
        if depth == 0 and token.group() in (",", ")"):
            entry = text[start : token.start()]
            if not entry.strip():
                raise SpaceError(f'the domain of {name!r} has an empty entry. Write "" for empty text.')
            entries.append(entry.rstrip() if token.group() == ")" else entry)
            start = token.end()
            if token.group() == ")":
                return entries, text[start:].strip()
        else:
            depth += {"(": 1, ")": -1}.get(token.group(), 0)
    raise SpaceError(f"the domain of {name!r} lacks its closing bracket")


def _bound(name: str, entry: str) -> float | str:
    text = unquote(entry.strip())
    if (number := as_number(text)) is not None:
        return number
    try:
        expression = r_meaning.translated(text)
        if names_in(expression):
            return render(expression)
        number = float(Compiler([]).number(expression)([]))
    except SpaceError as error:
        raise SpaceError(f"a bound of {name!r} {error}") from None
    if not math.isfinite(number):
        raise SpaceError(f"a bound of {name!r} is not finite: {excerpt(text)}")
    return number
