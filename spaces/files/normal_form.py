"""A condition in disjunctive normal form, which is all that PCS can say.

It becomes a list of *alternatives*, one of which must hold. Each alternative is a list of tests, all of
which must hold. A test uses "in", "<" or ">" with values inside the parameter's domain, and fails where
the parameter is inactive. "!=" is avoided, since ConfigSpace takes it to hold there.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from slsrace.spaces.evaluation import COMPARE, FALSE, TRUE, UNKNOWN, Compiler
from slsrace.spaces.expressions import Expression, Name, Operation, names_in, parse
from slsrace.spaces.parameters import Choice, Integer, Numeric, Parameter
from slsrace.spaces.rewriting import Test, as_test
from slsrace.spaces.space import Space
from slsrace.spaces.values import Value

Alternatives = list[list[Test]]

ALTERNATIVES_LIMIT = 10_000
_LONGEST_LISTED_RANGE = 1000


class Inexpressible(Exception):
    """The condition has no such form, or only a very long one."""


def alternatives(condition: Expression, space: Space) -> Alternatives:
    """The ways for a condition to be true."""
    return _ways(condition, space, {TRUE})


def listed_values(parameter: Parameter, tests: Sequence[Test] = ()) -> list[Value]:
    """The values that pass all these tests, if they are few enough to list."""
    values: Iterable[Value]
    if listed := [test.constants for test in tests if test.operator == "in"]:
        values = listed[0]
    elif isinstance(parameter, Choice):
        values = parameter.values
    else:
        assert isinstance(parameter, Numeric)
        low, high = parameter.bounds
        first = max([low, *(float(test.constants[0]) for test in tests if test.operator == ">")])
        last = min([high, *(float(test.constants[0]) for test in tests if test.operator == "<")])
        if isinstance(parameter, Integer) and last - first <= _LONGEST_LISTED_RANGE:
            values = range(int(first), int(last) + 1)
        elif first >= last:
            values = [first]
        else:
            raise Inexpressible
    return [value for value in values if all(_passes(value, test) for test in tests)]


def _passes(value: Value, test: Test) -> bool:
    if test.operator == "in":
        return value in test.constants
    return bool(COMPARE[test.operator](value, test.constants[0]))


def _ways(condition: Expression, space: Space, truths: set[float]) -> Alternatives:
    """The ways for a condition to take one of these truths: TRUE or FALSE, and perhaps UNKNOWN."""
    match condition:
        case Operation("not", (operand,)):
            return _ways(operand, space, {TRUE - truth for truth in truths})
        case Operation("and" | "or" as operator, operands):
            parts = [_ways(operand, space, truths) for operand in operands]
            return _any_of(parts) if (operator == "or") == (TRUE in truths) else _all_of(parts, space)
        case Operation("active", (Name(name),)):
            return _active(space[name]) if TRUE in truths else _inactive(space[name], space)
    test = as_test(condition)
    if test and isinstance(parameter := space[test.name], Numeric) and parameter.low != parameter.high:
        known = _in_range(parameter, condition, test, TRUE if TRUE in truths else FALSE)
        return _any_of([known, _inactive(parameter, space)]) if UNKNOWN in truths else known
    return _by_truth_table(condition, space, truths)


def _any_of(parts: Iterable[Alternatives]) -> Alternatives:
    found = {repr(tests): tests for part in parts for tests in part}
    if len(found) > ALTERNATIVES_LIMIT:
        raise Inexpressible
    return list(found.values()) if all(found.values()) else [[]]


def _all_of(parts: Iterable[Alternatives], space: Space) -> Alternatives:
    found: Alternatives = [[]]
    for part in parts:
        if len(found) * len(part) > ALTERNATIVES_LIMIT:
            raise Inexpressible
        merged = (_merged([*first, *second], space) for first in found for second in part)
        found = _any_of([[tests for tests in merged if tests is not None]])
    return found


def by_name(tests: Iterable[Test]) -> dict[str, list[Test]]:
    groups = defaultdict(list)
    for test in tests:
        groups[test.name].append(test)
    return groups


def _merged(tests: Sequence[Test], space: Space) -> list[Test] | None:
    """The tests with each parameter's lists intersected, or None if that leaves one no value."""
    merged = []
    for name, group in by_name(tests).items():
        if all(test.operator != "in" for test in group):
            merged += group
        elif values := listed_values(space[name], group):
            merged.append(Test(name, "in", values))
        else:
            return None
    return merged


def _active(parameter: Parameter) -> Alternatives:
    if parameter.when is None:
        return [[]]
    if isinstance(parameter, Numeric) and parameter.low != parameter.high:
        return [[Test(parameter.name, "in", [parameter.low])], [Test(parameter.name, ">", [parameter.low])]]
    return [[Test(parameter.name, "in", listed_values(parameter))]]


def _inactive(parameter: Parameter, space: Space) -> Alternatives:
    return [] if parameter.when is None else _ways(parse(parameter.when), space, {FALSE, UNKNOWN})


def _in_range(parameter: Numeric, condition: Expression, test: Test, wanted: float) -> Alternatives:
    """A test's constants cut a range into points and open intervals, and on each it has a single truth."""
    name = parameter.name
    low, high = parameter.bounds
    truth = Compiler([parameter]).truth(condition)
    numbers = [float(constant) for constant in test.constants]
    if isinstance(parameter, Integer):
        numbers = [whole(number) for number in numbers for whole in (math.floor, math.ceil)]
    cuts = sorted({number for number in numbers if low <= number <= high})
    points: list[Value] = [parameter.value(cut) for cut in cuts if truth([float(cut)]) == wanted]
    found = [[Test(name, "in", points)]] if points else []
    for above, below in itertools.pairwise([None, *cuts, None]):
        first = low if above is None else _next(parameter, above, math.inf)
        last = high if below is None else _next(parameter, below, -math.inf)
        if first <= last and truth([float(first)]) == wanted:
            limits = [(">", above), ("<", below)]
            tests = [Test(name, sign, [parameter.value(cut)]) for sign, cut in limits if cut is not None]
            found += [tests] if tests else _active(parameter)
    return found


def _next(parameter: Numeric, number: float, direction: float) -> float:
    if isinstance(parameter, Integer):
        return number + math.copysign(1, direction)
    return math.nextafter(number, direction)


def _by_truth_table(condition: Expression, space: Space, truths: set[float]) -> Alternatives:
    """Tries every combination of values, which serves for arithmetic and for tests between parameters."""
    parameters = [space[name] for name in names_in(condition)]
    truth = Compiler(parameters).truth(condition)
    if not parameters:
        return [[]] if truth([]) in truths else []
    # NaN is the code of an inactive parameter.
    codes = [[*map(p.code, listed_values(p)), *([math.nan] if p.when else [])] for p in parameters]
    if len(codes) > 1 and math.prod(map(len, codes)) > ALTERNATIVES_LIMIT:
        raise Inexpressible
    *leading, last = parameters
    last_codes = np.array(codes[-1])
    found = []
    for row in itertools.product(*codes[:-1]):
        passing = last_codes[np.isin(truth([*row, last_codes]), list(truths))].tolist()
        if passing:
            parts = [_takes(parameter, [code], space) for parameter, code in zip(leading, row, strict=True)]
            found.append(_all_of([*parts, _takes(last, passing, space)], space))
    return _any_of(found)


def _takes(parameter: Parameter, codes: Sequence[float], space: Space) -> Alternatives:
    values = [parameter.value(code) for code in codes if not math.isnan(code)]
    active = [[Test(parameter.name, "in", values)]] if values else []
    return active if len(values) == len(codes) else active + _inactive(parameter, space)
