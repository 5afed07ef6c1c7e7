"""A space's parameters in dependency order, with their conditions, bounds and rules compiled."""

from __future__ import annotations

import graphlib
import heapq
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from slsrace.spaces.errors import SpaceError, excerpt
from slsrace.spaces.evaluation import TRUE, Compiler, Function
from slsrace.spaces.expressions import Constant, Expression, Name, join, names_in, operation, parse
from slsrace.spaces.parameters import LARGEST_INTEGER, Integer, Numeric, Parameter

COUNT_LIMIT = 20_000  # of parameters, and of forbidden rules
CHAIN_LIMIT = 100


@dataclass(frozen=True)
class Node:
    """A parameter at its position. Its functions take codes, as those of `evaluation` do."""

    position: int
    parameter: Parameter
    parents: tuple[int, ...]
    condition: Function | None
    dependent_bounds: tuple[Function, Function] | None

    def active(self, codes: Any) -> Any:
        return self.condition is None or self.condition(codes) == TRUE

    def bounds(self, codes: Any) -> tuple[Any, Any]:
        """The range of a numeric parameter. An empty one, which a rule forbids, is given a single value."""
        assert isinstance(self.parameter, Numeric)
        if self.dependent_bounds is None:
            return self.parameter.bounds
        low, high = (bound(codes) for bound in self.dependent_bounds)
        empty = self.empty(codes)
        return np.where(empty, 1.0, low), np.where(empty, 1.0, high)

    def empty(self, codes: Any) -> Any:
        """Whether the other parameters leave this one no value."""
        assert isinstance(self.parameter, Numeric) and self.dependent_bounds is not None
        low, high = (bound(codes) for bound in self.dependent_bounds)
        floor = 0.0 if self.parameter.log else -np.inf
        limit = LARGEST_INTEGER if isinstance(self.parameter, Integer) else 1e300
        return np.logical_not((low > floor) & (low <= high) & (np.maximum(-low, high) <= limit))


@dataclass(frozen=True)
class Rule:
    """A reason to forbid a configuration, and the positions of the parameters that it names."""

    description: str
    positions: tuple[int, ...]
    broken: Callable[[Any], Any]


def check_counts(parameters: int, rules: int) -> None:
    """Refuses a space that is too large. Pickles of version 0.1 name this function, so it cannot move."""
    for count, noun in ((parameters, "parameters"), (rules, "forbidden rules")):
        if count > COUNT_LIMIT:
            raise SpaceError(f"there are {count:,} {noun}, and the limit is {COUNT_LIMIT:,}")


def compile_space(parameters: Sequence[Parameter], forbidden: Sequence[str]) -> tuple[list[Node], list[Rule]]:
    check_counts(len(parameters), len(forbidden))
    ordered = _parents_first(parameters)
    compiler = Compiler(ordered)
    positions = {parameter.name: position for position, parameter in enumerate(ordered)}
    nodes = [_node(parameter, compiler, positions) for parameter in ordered]
    rules = [_empty_range(node) for node in nodes if node.dependent_bounds]
    for index, text in enumerate(forbidden):
        with _blame(f"the forbidden rule {excerpt(text)}", rule=index):
            if not isinstance(text, str):
                raise SpaceError("must be text")
            rules.append(_forbidden(text, compiler, positions))
    return nodes, rules


def parents_of(parameter: Parameter) -> tuple[str, ...]:
    """The parameters that this one's condition and bounds name."""
    return names_in(join("and", [*_conditions(parameter), *_dependent_bounds(parameter)]))


def _node(parameter: Parameter, compiler: Compiler, positions: dict[str, int]) -> Node:
    bounds = None
    if expressions := _dependent_bounds(parameter):
        with _blame(f"a bound of {parameter.name!r}", parameter=parameter.name):
            whole = isinstance(parameter, Integer)
            low, high = (compiler.number(operation("trunc", e) if whole else e) for e in expressions)
            bounds = low, high
    # A parameter whose bound names an inactive one is inactive too.
    needed = [operation("active", Name(name)) for name in names_in(join("and", expressions))]
    tests = [*_conditions(parameter), *needed]
    with _blame(f"the condition on {parameter.name!r}", parameter=parameter.name):
        condition = compiler.truth(join("and", tests)) if tests else None
    parents = tuple(positions[name] for name in parents_of(parameter))
    return Node(positions[parameter.name], parameter, parents, condition, bounds)


def _forbidden(text: str, compiler: Compiler, positions: dict[str, int]) -> Rule:
    test = compiler.truth(parse(text))
    named = tuple(positions[name] for name in names_in(parse(text)))
    return Rule(f"the rule {excerpt(text, 200)}", named, lambda codes: test(codes) == TRUE)


def _empty_range(node: Node) -> Rule:
    description = f"the bounds of {node.parameter.name!r}, which leave it no value"
    return Rule(description, node.parents, lambda codes: node.active(codes) & node.empty(codes))


def _conditions(parameter: Parameter) -> list[Expression]:
    with _blame(f"the condition on {parameter.name!r}", parameter=parameter.name):
        return [] if parameter.when is None else [parse(parameter.when)]


def _dependent_bounds(parameter: Parameter) -> list[Expression]:
    if not (isinstance(parameter, Numeric) and parameter.dependent):
        return []
    with _blame(f"a bound of {parameter.name!r}", parameter=parameter.name):
        return [parse(b) if isinstance(b, str) else Constant(b) for b in (parameter.low, parameter.high)]


def _parents_first(parameters: Sequence[Parameter]) -> list[Parameter]:
    """The declared order, except that a parameter waits for those it depends on."""
    places: dict[str, int] = {}
    for place, parameter in enumerate(parameters):
        if places.setdefault(parameter.name, place) != place:
            raise SpaceError(f"the parameter {parameter.name!r} is defined twice", parameter=parameter.name)
    sorter = graphlib.TopologicalSorter(
        {places[p.name]: [places[name] for name in parents_of(p) if name in places] for p in parameters}
    )
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        cycle = [parameters[place].name for place in reversed(error.args[1])]
        message = f"the conditions or bounds form a cycle: {' needs '.join(map(repr, cycle))}"
        raise SpaceError(message, parameter=cycle[0]) from None
    ready: list[int] = []
    ordered = []
    depths: dict[str, int] = {}
    while sorter.is_active():
        for place in sorter.get_ready():
            heapq.heappush(ready, place)
        ordered.append(parameters[ready[0]])
        name = ordered[-1].name
        depths[name] = 1 + max((depths.get(parent, 0) for parent in parents_of(ordered[-1])), default=0)
        if depths[name] > CHAIN_LIMIT:
            message = f"{name!r} ends a chain of conditions longer than the limit of {CHAIN_LIMIT} parameters"
            raise SpaceError(message, parameter=name)
        sorter.done(heapq.heappop(ready))
    return ordered


@contextmanager
def _blame(subject: str, *, parameter: str | None = None, rule: int | None = None) -> Iterator[None]:
    try:
        yield
    except SpaceError as error:
        raise SpaceError(f"{subject} {error}", parameter=parameter, rule=rule) from None
