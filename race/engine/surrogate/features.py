"""The features of points, on which the model's kernels are built.

Each column belongs to one role, its owner, and is 0 where no parameter of that role is active.
A role is usually one parameter. In a space of components, it is all that mean the same at any place in the
tree, and their features add up. So what a run teaches about a component holds wherever that stands.

A categorical role has one column for each option, in both kinds of feature.
A range or an ordinal has one position, and a few cosines from which its curve is made.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.settings import Settings
from slsrace.race.engine.surrogate.encoding import Encoding
from slsrace.spaces.parameters import Choice

# Single precision halves the time of every product and factorisation.
Floats = NDArray[np.float32]
# An array, or a sparse array in a space whose parameters are mostly inactive.
Table: TypeAlias = Any

# The cosines' weights fall with frequency as a Matérn kernel's spectrum does, and give a curve variance 1.
_FREQUENCIES = np.arange(1, 9, dtype=np.float32)
_AMPLITUDES = 1 / (1 + (_FREQUENCIES / 2.5) ** 2)
_AMPLITUDES *= np.sqrt(2 / (_AMPLITUDES**2).sum())
# Cosines are flat at their ends, so they reach this far beyond the range.
_MARGIN = 0.15
# Below this share of active parameters, sparse products are the faster.
_SPARSE_SHARE = 0.15


class Features(NamedTuple):
    positions: Table  # points × P: coordinates whose distances say how unlike two configurations are
    curves: Table  # points × C: a basis for one curve for each range, and one effect for each option


class FeatureMap:
    """Turns the points of one space into features."""

    def __init__(
        self, encoding: Encoding, settings: Settings, context_prior: tuple[Array, Array] | None = None
    ) -> None:
        self.encoding = encoding
        self.context_prior = context_prior or (np.empty(0), np.empty(0))
        self.settings = settings
        # A link joins a parameter to one of its roles.
        links = [
            (place, role)
            for place, parameter in enumerate(encoding.space)
            for role in (encoding.grammar.roles(parameter) if encoding.grammar else [place])
        ]
        options: dict[Hashable, dict[Any, int]] = {role: {} for _, role in links}
        offsets = [_offsets(encoding, place, options[role]) for place, role in links]
        numbers = {role: number for number, role in enumerate(options)}
        self.linked_parameters = np.array([place for place, _ in links])
        self.linked_roles = np.array([numbers[role] for _, role in links])
        self._offsets = np.concatenate(offsets)
        self._first_offset = np.cumsum([0, *map(len, offsets[:-1])])

        counts = np.array([len(each) for each in options.values()])
        self.is_categorical = counts > 0  # by role
        owners = np.arange(len(counts))
        self.position_owners = np.repeat(owners, np.where(self.is_categorical, counts, 1))
        self.curve_owners = np.repeat(owners, np.where(self.is_categorical, counts, len(_FREQUENCIES)))
        self._first_position = np.searchsorted(self.position_owners, self.linked_roles)
        self._first_curve = np.searchsorted(self.curve_owners, self.linked_roles)
        is_active = ~np.isnan(encoding.typical) & (encoding.levels != 1)
        self.usually_active = max(float(is_active[:, self.linked_parameters].sum(axis=1).mean()), 1.0)
        self._is_sparse = self.usually_active < _SPARSE_SHARE * len(owners)
        self.position_spreads = dense(self(encoding.typical).positions).std(axis=0)

    def __call__(self, points: Array) -> Features:
        encoding, count = self.encoding, len(points)
        rows, links = np.nonzero(~np.isnan(points)[:, self.linked_parameters])
        parameters = self.linked_parameters[links]
        units = points[rows, parameters]
        is_option = encoding.unordered[parameters]
        codes = (units * encoding.levels[parameters]).astype(np.intp) * is_option
        options = self._offsets[self._first_offset[links] + codes]
        warped = self._warped(units)

        values = np.where(is_option, np.float32(self.settings.option_length), warped - 0.5)
        columns = self._first_position[links] + options
        positions = self._table(values, rows, columns, (count, len(self.position_owners)))

        angles = np.float32(np.pi) * (_MARGIN + (1 - 2 * _MARGIN) * warped[~is_option])
        cosines = np.cos(angles * _FREQUENCIES[:, None]) * _AMPLITUDES[:, None]
        starts, shape = self._first_curve[links] + options, (count, len(self.curve_owners))
        columns = starts[~is_option] + np.arange(len(_FREQUENCIES))[:, None]
        curves = self._table(cosines, rows[~is_option], columns, shape)
        curves += self._table(np.ones(is_option.sum(), np.float32), rows[is_option], starts[is_option], shape)
        return Features(positions, curves)

    def _warped(self, units: Array) -> Floats:
        plain = units.astype(np.float32)
        bent = 0.5 + np.arcsin(np.clip(2 * plain - 1, -1, 1)) / np.pi
        return np.asarray(plain + self.settings.warp * (bent - plain), dtype=np.float32)

    def _table(
        self, values: Floats, rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, int]
    ) -> Table:
        """The sum of the values in each cell. `rows` is broadcast to the shape of the other two."""
        if self._is_sparse:
            cells = (np.broadcast_to(rows, columns.shape).ravel(), columns.ravel())
            return sparse.csr_array((values.ravel(), cells), shape)
        table = np.zeros(shape, np.float32)
        np.add.at(table.ravel(), (rows * shape[1] + columns).ravel(), values.ravel())
        return table


def _offsets(encoding: Encoding, place: int, options: dict[Any, int]) -> list[int]:
    """For each of a parameter's options, its place among the `options` of its role, which gain any new."""
    parameter = encoding.space.parameters[place]
    if not (isinstance(parameter, Choice) and encoding.unordered[place]):
        return [0]
    return [options.setdefault(value, len(options)) for value in parameter.values]


def dense(table: Table) -> Floats:
    array: Floats = table.toarray() if sparse.issparse(table) else table
    return array
