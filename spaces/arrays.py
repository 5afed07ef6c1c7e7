"""Many configurations at once, as arrays with a row for each and a column for each parameter.

Columns follow `Space.parameters`. An array holds codes or units (see `parameters`), and NaN where a
parameter is inactive.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slsrace.spaces.errors import SpaceError
from slsrace.spaces.parameters import Choice, Integer, Numeric
from slsrace.spaces.structure import Node, Rule
from slsrace.spaces.values import Config

Matrix = NDArray[np.float64]

GRID_LIMIT = 100_000
_GRID_CELLS = 20_000_000
# Plain rejection is exactly uniform. After so many rounds, only what breaks a rule is drawn again.
_REJECTION_ROUNDS = 20
_REPAIR_ROUNDS = 300


class Arrays:
    """The vectorised side of a space, found at `space.arrays`."""

    def __init__(self, nodes: Sequence[Node], rules: Sequence[Rule]) -> None:
        self._nodes = nodes
        self._rules = rules
        self._by_name = {node.parameter.name: node for node in nodes}

    @cached_property
    def _needs_a_parent(self) -> list[bool]:
        """For each node, whether it is inactive whenever all of its parents are."""
        nothing = np.full((len(self._nodes), 1), np.nan)
        return [not np.any(node.active(nothing)) for node in self._nodes]

    def encode(self, configs: Iterable[Config]) -> Matrix:
        """The codes of valid configurations."""
        configs = list(configs)
        codes = np.full((len(configs), len(self._nodes)), np.nan)
        for row, config in zip(codes, configs, strict=True):
            for name, value in config.items():
                node = self._by_name[name]
                row[node.position] = node.parameter.code(value)
        return codes

    def decode(self, codes: Matrix) -> list[dict[str, Any]]:
        parameters = [node.parameter for node in self._nodes]
        return [
            {p.name: p.value(code) for p, code in zip(parameters, row, strict=True) if code == code}
            for row in codes.tolist()
        ]

    def from_units(self, units: Matrix) -> Matrix:
        """The codes at any units: rounded, inside their bounds, and NaN where the conditions fail.

        A unit of NaN counts as 0.5 if its parameter turns out to be active.
        """
        columns = np.full(units.T.shape, np.nan)
        # In a large tree, most branches are inactive in every row, and are passed over.
        live: set[int] = set()
        for node, needs_a_parent in zip(self._nodes, self._needs_a_parent, strict=True):
            if needs_a_parent and live.isdisjoint(node.parents):
                continue
            active = node.active(columns)
            if node.condition is None or np.count_nonzero(active):
                live.add(node.position)
                given = np.array(units[:, node.position], dtype=float)
                given[np.isnan(given)] = 0.5
                codes = _codes_at(node, np.minimum(np.maximum(given, 0.0), 1.0), columns)
                np.copyto(columns[node.position], codes, where=active)
        return columns.T

    def family(self, position: int) -> list[int]:
        """A column, and those whose conditions or bounds depend on it, however indirectly."""
        found = {position}
        for node in self._nodes[position:]:
            if not found.isdisjoint(node.parents):
                found.add(node.position)
        return sorted(found)

    def redrawn(self, codes: Matrix, family: Sequence[int], units: Matrix) -> Matrix:
        """These codes, with a family's columns taken from `units`, which has only those."""
        columns = np.array(codes.T, order="C")
        for position, column in zip(family, units.T, strict=True):
            _settle(self._nodes[position], column, columns)
        return columns.T

    def to_units(self, codes: Matrix) -> Matrix:
        """The units of these codes. A choice or an integer lies in the middle of its share of the scale."""
        columns = codes.T
        units = np.full(columns.shape, np.nan)
        for position in np.flatnonzero(~np.isnan(columns).all(axis=1)).tolist():
            node = self._nodes[position]
            parameter, column = node.parameter, columns[node.position]
            if isinstance(parameter, Choice):
                units[node.position] = (column + 0.5) / len(parameter.values)
            elif isinstance(parameter, Numeric):
                units[node.position] = parameter.units_at(column, *node.bounds(columns))
        return units.T

    def forbidden(self, codes: Matrix) -> NDArray[np.bool_]:
        """For each row, whether a rule forbids it."""
        found = np.zeros(len(codes), dtype=bool)
        for rule in self._rules:
            found |= rule.broken(codes.T)
        return found

    def sample(self, rng: np.random.Generator, count: int) -> Matrix:
        """The codes of random configurations that no rule forbids."""
        found = [np.empty((0, len(self._nodes)))]
        missing = count
        for attempt in range(_REJECTION_ROUNDS):
            if not missing:
                break
            rows = max(missing, 256) if attempt else missing
            codes = self.from_units(rng.random((rows, len(self._nodes))))
            found.append(codes[~self.forbidden(codes)][:missing])
            missing -= len(found[-1])
        while missing:
            found.append(self.repair(rng, rng.random((max(missing, 1024), len(self._nodes))))[:missing])
            if not len(found[-1]):
                raise SpaceError("the rules forbid so much of the space that no sample was allowed")
            missing -= len(found[-1])
        return np.concatenate(found)

    def repair(self, rng: np.random.Generator, units: Matrix, *, keep: Collection[int] = ()) -> Matrix:
        """The codes of the rows that become allowed when the units behind each broken rule are drawn again.

        This is Moser and Tardos's resampling. The columns in `keep` never change.
        """
        causes = [sorted(self._ancestry(rule.positions).difference(keep)) for rule in self._rules]
        units = units.copy()
        found = []
        for _ in range(_REPAIR_ROUNDS):
            codes = self.from_units(units)
            allowed = np.ones(len(units), dtype=bool)
            for rule, columns in zip(self._rules, causes, strict=True):
                broken = np.broadcast_to(rule.broken(codes.T), len(units))
                allowed &= ~broken
                cells = np.ix_(np.flatnonzero(broken), np.array(columns, dtype=np.intp))
                shape = units[cells].shape
                units[cells] = np.where(rng.random(shape) < 0.5, rng.random(shape), units[cells])
            found.append(codes[allowed])
            units = units[~allowed]
            if not len(units):
                break
        return np.concatenate(found)

    def grid(self, levels: int | None = None) -> Matrix | None:
        """The codes of every allowed configuration, or None if there are too many to list.

        With `levels`, a range contributes at most that many values, evenly spread on its scale.
        """
        columns = np.empty((0, 1))
        for node in self._nodes:
            active = np.broadcast_to(node.active(columns), columns.shape[1])
            counts = np.where(active, _value_counts(node, columns, levels), 1)
            if counts.sum() > min(GRID_LIMIT, _GRID_CELLS / len(self._nodes)):
                return None
            counts = counts.astype(np.intp)
            steps = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
            columns = np.repeat(columns, counts, axis=1)
            codes = _grid_codes(node, columns, steps, np.repeat(counts, counts))
            columns = np.vstack([columns, np.where(np.repeat(active, counts), codes, np.nan)])
            if levels is not None:  # rounding can make two levels alike
                first = np.ones(len(steps), dtype=bool)
                first[1:] = (steps[1:] == 0) | (codes[1:] != codes[:-1])
                columns = columns[:, first]
            for rule in self._rules:
                if max(rule.positions, default=0) == node.position:
                    columns = columns[:, ~np.broadcast_to(rule.broken(columns), columns.shape[1])]
        return columns.T

    def _ancestry(self, positions: Iterable[int]) -> set[int]:
        found: set[int] = set()
        waiting = list(positions)
        while waiting:
            if (position := waiting.pop()) not in found:
                found.add(position)
                waiting.extend(self._nodes[position].parents)
        return found


def _settle(node: Node, units: Any, columns: Matrix) -> None:
    codes = _codes_at(node, units, columns)
    columns[node.position] = (
        codes if node.condition is None else np.where(node.active(columns), codes, np.nan)
    )


def _codes_at(node: Node, units: Any, columns: Matrix) -> Any:
    parameter = node.parameter
    if isinstance(parameter, Numeric):
        return parameter.codes_at(units, *node.bounds(columns))
    assert isinstance(parameter, Choice)
    return np.minimum(np.floor(units * len(parameter.values)), len(parameter.values) - 1)


def _value_counts(node: Node, columns: Matrix, levels: int | None) -> Any:
    if isinstance(node.parameter, Choice):
        return len(node.parameter.values)
    low, high = node.bounds(columns)
    counts = high - low + 1.0 if isinstance(node.parameter, Integer) else np.where(low == high, 1.0, np.inf)
    return np.minimum(counts, levels or np.inf)


def _grid_codes(node: Node, columns: Matrix, steps: Any, counts: Any) -> Any:
    parameter = node.parameter
    if not isinstance(parameter, Numeric):
        return steps
    low, high = node.bounds(columns)
    units = np.where(counts > 1, steps / np.maximum(counts - 1, 1), 0.5)
    spread = np.select([units == 0, units == 1], [low, high], parameter.codes_at(units, low, high))
    return (
        np.where(counts == high - low + 1, low + steps, spread) if isinstance(parameter, Integer) else spread
    )
