"""Writes a space as a parameter file of irace 4, and warns of whatever irace would take otherwise."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cached_property

import numpy as np

from slsrace.spaces.arrays import Matrix
from slsrace.spaces.errors import SpaceError, excerpt, warn
from slsrace.spaces.evaluation import Compiler
from slsrace.spaces.expressions import Constant, Expression, Name, Operation, join, names_in, operation, parse
from slsrace.spaces.files.irace_reader import DEFAULT_DIGITS
from slsrace.spaces.files.irace_words import (
    LARGEST_R_INTEGER,
    irace_names,
    irace_value,
    needs_escapes,
    quoted,
)
from slsrace.spaces.files.r_syntax import quote
from slsrace.spaces.files.r_writer import RWriter, for_bounds, is_fixed_number
from slsrace.spaces.parameters import Choice, Integer, Numeric, Ordinal, Parameter, Real
from slsrace.spaces.rewriting import is_test
from slsrace.spaces.space import Space
from slsrace.spaces.values import as_number, decimal_places, format_value

_MOST_DIGITS = 15
_WIDEST_COLUMN = 48
_PROBED_VALUES = 200_000


def format_irace(space: Space) -> str:
    """The text of a parameter file that allows the same configurations. The format has no defaults.

    Where irace cannot express the space, a warning is logged that names the parameter.
    """
    writer = _Writer(space)
    rows = [writer.row(parameter) for parameter in space.declared]
    widths = [min(max(map(len, column)), _WIDEST_COLUMN) for column in zip(*rows, strict=True)]
    lines = [" ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if rules := writer.rules():
        lines += ["", "[forbidden]", *rules]
    return "\n".join([*lines, "", "[global]", f"digits = {_shared_digits(space)}", ""])


def _shared_digits(space: Space) -> int:
    """irace rounds all reals alike, so the finest of them decides."""
    reals = [p for p in space if isinstance(p, Real) and not is_fixed_number(p)]
    digits = max(map(_digits_needed, reals), default=DEFAULT_DIGITS)
    if coarser := [real.name for real in reals if real.digits is not None and real.digits < digits]:
        warn(f"irace rounds all reals to {digits} digits, which is finer than {excerpt(coarser)} ask for.")
    return digits


def _digits_needed(real: Real) -> int:
    bounds = [bound for bound in (real.low, real.high) if not isinstance(bound, str)]
    if any(0 < abs(bound) < 10.0**-_MOST_DIGITS for bound in bounds):
        raise SpaceError(f"irace keeps at most 15 decimal places, too few for the bounds of {real.name!r}")
    if real.digits is None:
        return _MOST_DIGITS
    return min(max(1, real.digits, *map(decimal_places, bounds)), _MOST_DIGITS)


def _whole_bounds(integer: Integer) -> tuple[float, float]:
    """irace computes high + 1 - low in R's integers, so both that and the bounds must fit them."""
    low, high = integer.bounds
    limit = LARGEST_R_INTEGER - 1
    kept_low = max(low, -limit)
    kept_high = min(high, limit)
    if kept_high - kept_low > limit:
        # The longer side of zero gives way first.
        kept_low = max(kept_low, min(-limit // 2, kept_high - limit))
        kept_high = min(kept_high, kept_low + limit)
    if kept_low >= kept_high:
        raise SpaceError(f"irace's integers end at {limit}, before the range of {integer.name!r} begins")
    if (kept_low, kept_high) != (low, high):
        warn(
            f"irace's integers have 32 bits, so the range of {integer.name!r} is cut "
            f"from ({low}, {high}) to ({kept_low}, {kept_high})."
        )
    return kept_low, kept_high


def _is_plain_arithmetic(expression: Expression) -> bool:
    if not isinstance(expression, Operation):
        return True
    is_plain = expression.operator != "**" and not is_test(expression)
    return is_plain and all(map(_is_plain_arithmetic, expression.operands))


class _Writer:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._names = irace_names(space)
        self._compiler = Compiler(space.parameters)
        self._r = RWriter(space, self._names, self._overflows)
        self._unwritten = {parameter.name for parameter in space}
        self._empty_ranges: list[Expression] = []
        if renamed := {name: written for name, written in self._names.items() if name != written}:
            warn(f"R does not allow some names, so they change, though not their labels: {excerpt(renamed)}")

    def row(self, parameter: Parameter) -> list[str]:
        """The five columns of a parameter's line. Rows are asked for in the file's order."""
        self._unwritten.remove(parameter.name)
        label = f"--{parameter.name} " if parameter.label is None else parameter.label
        if needs_escapes(label) or "#" in label:
            warn(f"irace cannot read the label {excerpt(label)} of {parameter.name!r}.")
        if isinstance(parameter, Choice):
            kind, entries = self._choices(parameter)
        else:
            assert isinstance(parameter, Numeric)
            kind, entries = self._range(parameter)
        condition = self._condition(parameter, is_fixed=len(entries) == 1)
        return [self._names[parameter.name], quoted(label), kind, f"({', '.join(entries)})", condition]

    def rules(self) -> list[str]:
        rules = [*map(parse, self._space.forbidden), *self._empty_ranges]
        texts = map(self._r.condition, rules)
        return [text for text in texts if text != "FALSE"]  # irace stops at a rule that is only a constant

    def _choices(self, choice: Choice) -> tuple[str, list[str]]:
        texts = [format_value(value) for value in choice.values]
        for text in texts:
            if needs_escapes(text) or re.search("[#|]", text):
                warn(f"irace cannot read the value {excerpt(text)} of {choice.name!r}.")
        if len(set(texts)) < len(texts):
            warn(f"irace holds values as text, and cannot tell those of {choice.name!r} apart.")
        kind = "o" if isinstance(choice, Ordinal) else "c"
        numbers = [number for text in texts if (number := as_number(text)) is not None]
        if kind == "o" and len(numbers) == len(texts) and numbers != sorted(numbers):
            warn(f"irace wants ordinal numbers to increase, so {choice.name!r} is written as categorical.")
            kind = "c"
        return kind, list(map(irace_value, choice.values))

    def _range(self, parameter: Numeric) -> tuple[str, list[str]]:
        if is_fixed_number(parameter):
            return "c", [format_value(parameter.low)]
        kind = "i" if isinstance(parameter, Integer) else "r"
        if parameter.dependent:
            return kind, self._dependent_bounds(parameter)
        bounds = _whole_bounds(parameter) if isinstance(parameter, Integer) else parameter.bounds
        return f"{kind},log" if parameter.log else kind, list(map(format_value, bounds))

    def _dependent_bounds(self, parameter: Numeric) -> list[str]:
        name = parameter.name
        low, high = (parse(b) if isinstance(b, str) else Constant(b) for b in (parameter.low, parameter.high))
        if parameter.log:
            warn(f"irace has no log scale between dependent bounds, so {name!r} is sampled uniformly.")
        low, high = map(for_bounds, self._never_crossing(parameter, low, high))
        parents = [self._space[parent] for parent in (*names_in(low), *names_in(high))]
        if any(isinstance(parent, Choice) or is_fixed_number(parent) for parent in parents):
            warn(f"irace cannot read the bounds of {name!r}, which name a parameter that is not a range.")
        elif not (_is_plain_arithmetic(low) and _is_plain_arithmetic(high)):
            warn(f"irace cannot read the bounds of {name!r}, which hold a power or a test.")
        writer = replace(self._r, in_bound=True)
        return [writer.render(b) if isinstance(b, Constant) else quote(writer.render(b)) for b in (low, high)]

    def _never_crossing(self, parameter: Numeric, low: Expression, high: Expression) -> list[Expression]:
        """irace stops at an empty range. So bounds that may cross are sorted, and a rule forbids that."""
        is_whole = isinstance(parameter, Integer)
        first, last = (operation("trunc", bound) if is_whole else bound for bound in (low, high))
        active = ~np.isnan(self._probes[self._space.parameters.index(parameter)])
        lows = self._values_of(first)[active]
        highs = self._values_of(last)[active]
        sizes = np.abs([lows, highs, highs - lows if is_whole else highs])
        if not np.all(sizes < (LARGEST_R_INTEGER if is_whole else np.inf)):
            warn(f"irace stops where a bound of {parameter.name!r} is too large for it, or undefined.")
        is_active = operation("active", Name(parameter.name))
        if parameter.log and np.any(lows <= 0):
            self._empty_ranges.append(join("and", [is_active, operation("<=", first, Constant(0))]))
        if not np.any(lows > highs):
            return [low, high]
        self._empty_ranges.append(join("and", [is_active, operation(">", first, last)]))
        return [operation("min", low, high), operation("max", low, high)]

    def _condition(self, parameter: Parameter, *, is_fixed: bool) -> str:
        if parameter.when is None:
            return ""
        text = replace(self._r, still_text=self._unwritten).condition(parse(parameter.when))
        if text == "TRUE":
            return ""
        if text == "FALSE":
            return f"| {self._never(parameter)}"
        if is_fixed and any(map(self._space.parents, self._space.parents(parameter.name))):
            # irace's first sample leaves a parameter of one value active where its condition is NA.
            return f"| ({text}) %in% TRUE"
        return f"| {text}"

    def _never(self, parameter: Parameter) -> str:
        """irace's first sample ignores a condition that names no parameter."""
        for other in self._space:
            if other.when is None and not self._space.parents(other.name):
                return f"is.na({self._names[other.name]})"
        warn(f"irace may set {parameter.name!r}, although its condition is never met.")
        return "FALSE"

    def _overflows(self, arithmetic: Operation) -> bool:
        if any(isinstance(operand, Constant) for operand in arithmetic.operands):
            return False
        return bool(np.any(np.abs(self._values_of(arithmetic)) > LARGEST_R_INTEGER))

    def _values_of(self, expression: Expression) -> Matrix:
        return np.broadcast_to(self._compiler.number(expression)(self._probes), self._probes.shape[1])

    @cached_property
    def _probes(self) -> Matrix:
        """Codes, in a row for each parameter. Two in three lie on a bound, where arithmetic is extreme."""
        count = max(_PROBED_VALUES // len(self._space), 500)
        units = np.random.default_rng(0).uniform(-1, 2, (count, len(self._space)))
        return self._space.arrays.from_units(units).T
