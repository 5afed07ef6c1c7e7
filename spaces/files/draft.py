"""A space while it is being read from a file: its parts, and the line that each came from."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from slsrace.spaces.errors import SpaceError, excerpt, suggestion, warn
from slsrace.spaces.expressions import Constant, Expression, Name, join, names_in, operation, render
from slsrace.spaces.parameters import Choice, Numeric, Parameter
from slsrace.spaces.rewriting import as_test, membership, values_passing
from slsrace.spaces.space import Space
from slsrace.spaces.text import content_lines, read_text
from slsrace.spaces.values import Value

LINE_LIMIT = 60_000
LINE_LENGTH_LIMIT = 1_000_000


@contextmanager
def located(place: str, subject: str = "") -> Iterator[None]:
    """Puts a file and line, and the subject of the sentence if it lacks one, before any error."""
    try:
        yield
    except SpaceError as error:
        raise SpaceError(f"{place}: {subject} {error}" if subject else f"{place}: {error}") from None


def placed_lines(path: str | os.PathLike[str]) -> list[tuple[str, str]]:
    """The lines that hold something, each after its place. The limits are checked before any is parsed."""
    lines: list[tuple[str, str]] = []
    for number, line in content_lines(read_text(path)):
        if len(lines) == LINE_LIMIT:
            raise SpaceError(f"{path}:{number}: the file has more than the limit of {LINE_LIMIT:,} lines")
        if len(line) > LINE_LENGTH_LIMIT:
            raise SpaceError(
                f"{path}:{number}: the line is longer than the limit of {LINE_LENGTH_LIMIT:,} characters"
            )
        lines.append((f"{path}:{number}", line))
    return lines


class SpaceDraft:
    """Collects what a reader finds. A *place* is where it was found, such as "parameters.txt:7"."""

    def __init__(self, path: object) -> None:
        self.parameters: dict[str, Parameter] = {}
        self._path = path
        self._places: dict[str, str] = {}
        self._conditions: dict[str, list[tuple[str, Expression]]] = {}
        self._rules: list[tuple[str, Expression]] = []
        self._place = ""

    def add(self, place: str, parameter: Parameter) -> None:
        name = parameter.name
        if name in self.parameters:
            raise SpaceError(f"the parameter {name!r} is already defined at {self._places[name]}")
        self.parameters[name] = parameter
        self._places[name] = place

    def add_condition(self, place: str, name: str, condition: Expression) -> None:
        self._conditions.setdefault(name, []).append((place, condition))

    def forbid(self, place: str, rule: Expression) -> None:
        self._rules.append((place, rule))

    def is_conditional(self, name: str) -> bool:
        parameter = self.parameters.get(name)
        return name in self._conditions or (isinstance(parameter, Numeric) and parameter.dependent)

    def tested_names(self) -> set[str]:
        """The parameters that some condition or rule names."""
        placed = itertools.chain(self._rules, *self._conditions.values())
        return {name for _, expression in placed for name in names_in(expression)}

    def warn(self, message: str) -> None:
        """Warns of the condition or rule that `finish` has reached."""
        warn(f"{self._place}: {message}")

    def warn_never_takes(self, choice: Choice, value: Value) -> None:
        hint = suggestion(str(value), map(str, choice.values))
        self.warn(f"{choice.name!r} never takes the value {excerpt(value)}.{hint}")

    def known_values(self, test: Expression, positive: bool | None) -> Expression:
        """A test of a choice in terms of its own values.

        Other tuners let a condition name a value that has been taken out of the list, so that only warns.
        """
        name, operator, constants = as_test(test) or ("", "", [])
        choice = self.parameters.get(name)
        if not isinstance(choice, Choice) or operator not in ("==", "!=", "in"):
            return test
        for constant in constants:
            if choice.index(constant) is None:
                self.warn_never_takes(choice, constant)
        if operator == "!=" and choice.index(constants[0]) is not None:
            return operation("!=", Name(name), Constant(choice.validate(constants[0])))
        return membership(choice, values_passing(choice, operator, constants), positive)

    def finish(self, meaning: Callable[[Expression], Expression]) -> Space:
        """The space, with `meaning` applied to each condition and rule now that all parameters are known."""

        def read(place: str, subject: str, expression: Expression) -> Expression:
            self._place = place
            with located(place, subject):
                return meaning(expression)

        parameters = dict(self.parameters)
        for name, conditions in self._conditions.items():
            if name not in parameters:
                hint = suggestion(name, parameters)
                raise SpaceError(
                    f"{conditions[0][0]}: {excerpt(name)} has a condition, but is not a parameter.{hint}"
                )
            parts = [read(place, f"the condition on {name!r}", part) for place, part in conditions]
            when = render(join("and", parts))
            parameters[name] = replace(parameters[name], when=None if when == "True" else when)
        rules = [render(read(place, "the forbidden rule", rule)) for place, rule in self._rules]
        try:
            return Space(*parameters.values(), forbidden=rules)
        except SpaceError as error:
            raise SpaceError(f"{self._place_of(error)}: {error}") from None

    def _place_of(self, error: SpaceError) -> object:
        if error.rule is not None:
            return self._rules[error.rule][0]
        if error.parameter in self._conditions:
            return self._conditions[error.parameter][0][0]
        return self._places.get(error.parameter or "", self._path)
