"""The features of points, on which the model's kernels are built.

Each column belongs to one parameter, its owner, and is 0 where that parameter is inactive.
A categorical parameter has one column for each option, in both kinds of feature.
A range or an ordinal parameter has one position, and a few cosines from which its curve is made.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.settings import Settings
from slsrace.race.engine.surrogate.encoding import Encoding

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

    def __init__(self, encoding: Encoding, settings: Settings) -> None:
        self.encoding = encoding
        self.settings = settings
        owners = np.arange(len(encoding.levels))
        self.position_owners = np.repeat(owners, np.where(encoding.unordered, encoding.levels, 1))
        self.curve_owners = np.repeat(
            owners, np.where(encoding.unordered, encoding.levels, len(_FREQUENCIES))
        )
        self._first_position = np.searchsorted(self.position_owners, owners)
        self._first_curve = np.searchsorted(self.curve_owners, owners)
        self._is_sparse = encoding.usually_active < _SPARSE_SHARE * len(owners)
        self.position_spreads = dense(self(encoding.typical).positions).std(axis=0)

    def __call__(self, points: Array) -> Features:
        encoding, count = self.encoding, len(points)
        rows, owners = np.nonzero(~np.isnan(points))
        units = points[rows, owners]
        is_option = encoding.unordered[owners]
        options = (units * encoding.levels[owners]).astype(np.intp) * is_option
        warped = self._warped(units)

        values = np.where(is_option, np.float32(self.settings.option_length), warped - 0.5)
        columns = self._first_position[owners] + options
        positions = self._table(values, rows, columns, (count, len(self.position_owners)))

        starts = self._first_curve[owners] + options
        angles = np.float32(np.pi) * (_MARGIN + (1 - 2 * _MARGIN) * warped[~is_option, None])
        cosines = np.cos(angles * _FREQUENCIES) * _AMPLITUDES
        curves = self._table(
            np.concatenate([cosines.ravel(), np.ones(is_option.sum(), np.float32)]),
            np.concatenate([rows[~is_option].repeat(len(_FREQUENCIES)), rows[is_option]]),
            np.concatenate(
                [(starts[~is_option, None] + np.arange(len(_FREQUENCIES))).ravel(), starts[is_option]]
            ),
            (count, len(self.curve_owners)),
        )
        return Features(positions, curves)

    def _warped(self, units: Array) -> Floats:
        plain = units.astype(np.float32)
        bent = 0.5 + np.arcsin(np.clip(2 * plain - 1, -1, 1)) / np.pi
        return np.asarray(plain + self.settings.warp * (bent - plain), dtype=np.float32)

    def _table(
        self, values: Floats, rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, int]
    ) -> Table:
        if self._is_sparse:
            return sparse.csr_array((values, (rows, columns)), shape)
        table = np.zeros(shape, np.float32)
        table[rows, columns] = values
        return table


def dense(table: Table) -> Floats:
    array: Floats = table.toarray() if sparse.issparse(table) else table
    return array
