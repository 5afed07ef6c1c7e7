"""Random graphs of the families in sections 4.13 and 5.4 of Chiarandini's thesis.

Each function returns a graph and the colouring hidden in it, if any. With `colours`, vertices are dealt to
that many classes and no edge joins two of a class. A vertex joins class floor(kx(ax + 1 - a)) for a uniform x
and the `variability` a, so 0 gives classes of about one size (Culberson, Beacham and Papp, 1995).
"""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from slsrace.instances.colouring.data import MOST_EDGES, MOST_VERTICES, Graph, Integers, whole_numbers
from slsrace.instances.errors import InstanceError

Planted = tuple[Graph, Integers | None]

_MOST_DENSE_VERTICES = 5_000  # for the families that weigh every pair
_MOST_ORDER = 150


def uniform(
    *,
    vertices: int = 250,
    density: float = 0.5,
    colours: int | None = None,
    variability: float = 0.0,
    seed: int | None = None,
) -> Planted:
    """Join each pair of vertices with probability `density`."""
    rng = generator_for(vertices, density, seed)
    hidden = _classes(vertices, colours, variability, rng)
    return _planted(vertices, random_pairs(vertices, density, rng), hidden)


def geometric(
    *,
    vertices: int = 250,
    density: float = 0.5,
    colours: int | None = None,
    variability: float = 0.0,
    seed: int | None = None,
) -> Planted:
    """Join random points of the unit square that are within the distance that gives this `density`."""
    rng = generator_for(vertices, density, seed)
    hidden = _classes(vertices, colours, variability, rng)
    return _planted(vertices, close_pairs(vertices, density, rng)[0], hidden)


def weight_biased(
    *,
    vertices: int = 250,
    density: float = 0.5,
    colours: int | None = None,
    variability: float = 0.0,
    weight: int | None = None,
    seed: int | None = None,
) -> Planted:
    """Keep cliques small: draw edges in proportion to `weight` less the triangles that they would close.

    It ends at `density`, or when no weight is left. The default weight is a little above the number of
    neighbours that two vertices of a uniform graph share.
    """
    rng = generator_for(vertices, density, seed, most=_MOST_DENSE_VERTICES)
    hidden = _classes(vertices, colours, variability, rng)
    weight = round(vertices * density**2) + 2 if weight is None else weight
    classes = np.arange(vertices) if hidden is None else hidden
    weights = whole_numbers("the weight", weight, 1, 10**6) * (classes[:, None] != classes)
    joined = np.zeros((vertices, vertices), bool)
    missing = int(density * math.comb(vertices, 2))
    while missing and (before := np.triu(np.maximum(weights, 0)).ravel()).any():
        # Weights only fall, so rejection makes a draw from the old ones a draw from the present ones.
        cells = rng.choice(len(before), max(missing // 4, vertices), p=before / before.sum())
        for cell, needed in zip(cells.tolist(), before[cells] * rng.random(len(cells)), strict=True):
            first, second = divmod(cell, vertices)
            if missing and weights[first, second] > needed:
                for end, other in ((first, second), (second, first)):
                    weights[end] -= joined[other]
                    weights[:, end] = weights[end]
                weights[first, second] = weights[second, first] = 0
                joined[first, second] = joined[second, first] = True
                missing -= 1
    return Graph(vertices, np.argwhere(joined).astype(np.int32)), hidden


def flat(*, vertices: int = 250, density: float = 0.5, colours: int = 20, seed: int | None = None) -> Planted:
    """Hide a colouring that degrees do not betray: edges are spread evenly between any two classes."""
    rng = generator_for(vertices, density, seed, most=_MOST_DENSE_VERTICES)
    whole_numbers("the number of colours", colours, 1, vertices)
    hidden = (rng.permutation(vertices) % colours).astype(np.int32)
    classes = [np.flatnonzero(hidden == colour) for colour in range(colours)]
    edges = [np.zeros((0, 2), np.int32)]
    for first, second in itertools.combinations(classes, 2):
        block = _even_block(len(first), len(second), density, rng)
        edges.append(np.stack([first[block[0]], second[block[1]]], axis=1))
    return Graph(vertices, np.concatenate(edges)), hidden


def quasigroup(*, order: int = 18, holes: int | None = None, seed: int | None = None) -> Planted:
    """A Latin square to complete: all cells but the `holes` are precoloured.

    The default, 1.6 x order^1.55 holes, is where these are hardest (Achlioptas, Gomes, Kautz, Selman, 2000).
    """
    from scipy.optimize import linear_sum_assignment

    whole_numbers("the order", order, 1, _MOST_ORDER)
    rng = generator_for(order, 0.0, seed)
    holes = min(round(1.6 * order**1.55), order**2) if holes is None else holes
    whole_numbers("the number of holes", holes, 0, order**2)
    square = np.zeros((order, order), np.int32)
    used = np.zeros((order, order), bool)
    for row in square:  # by Hall's theorem, a Latin rectangle always has a next row
        columns, row[:] = linear_sum_assignment(np.where(used, np.inf, rng.random(used.shape)))
        used[columns, row] = True
    cells = np.arange(order**2, dtype=np.int32).reshape(order, order)
    hidden = square.ravel()
    edges = np.concatenate([cells, cells.T])[:, np.transpose(np.triu_indices(order, 1))].reshape(-1, 2)
    given = {cell: (int(hidden[cell]),) for cell in rng.permutation(order**2)[holes:].tolist()}
    return Graph(order**2, edges, lists=given), hidden


def generator_for(
    vertices: int, density: float, seed: int | None, *, most: int = MOST_VERTICES
) -> np.random.Generator:
    """The random numbers for a graph of this size, which must be within the limits."""
    whole_numbers("the number of vertices", vertices, 1, most)
    if not 0 <= density <= 1:
        raise InstanceError(f"the density must be from 0 to 1, not {density}")
    if density * math.comb(vertices, 2) > MOST_EDGES:
        raise InstanceError(f"{vertices:,} vertices at density {density} give over {MOST_EDGES:,} edges")
    if seed is not None and seed < 0:
        raise InstanceError(f"the seed must be at least 0, not {seed}")
    return np.random.default_rng(seed)


def random_pairs(vertices: int, density: float, rng: np.random.Generator) -> Integers:
    pairs = math.comb(vertices, 2)
    chosen = rng.choice(pairs, rng.binomial(pairs, density), replace=False, shuffle=False)
    starts = np.cumsum(np.arange(vertices))  # pair (lower, upper) has the number starts[upper - 1] + lower
    upper = np.searchsorted(starts, chosen, side="right")
    return np.stack([chosen - starts[upper - 1], upper], axis=1, dtype=np.int32)


def close_pairs(
    vertices: int, density: float, rng: np.random.Generator
) -> tuple[Integers, NDArray[np.float64]]:
    """The pairs of random points within reach of each other, and their distances as shares of that reach."""
    from scipy.spatial import KDTree

    # The chance that two points of the unit square are within r <= 1. Beyond that, a line is near enough.
    radii = np.r_[0, np.geomspace(1e-7, 1, 2000)]
    chances = np.pi * radii**2 - 8 / 3 * radii**3 + radii**4 / 2
    reach = np.interp(density, np.r_[chances, 1], np.r_[radii, math.sqrt(2)])
    points = rng.random((vertices, 2))
    pairs = KDTree(points).query_pairs(reach, output_type="ndarray").astype(np.int32)
    return pairs, np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1) / reach


def _classes(
    vertices: int, colours: int | None, variability: float, rng: np.random.Generator
) -> Integers | None:
    if not 0 <= variability <= 1:
        raise InstanceError(f"the variability must be from 0 to 1, not {variability}")
    if colours is None:
        return None
    whole_numbers("the number of colours", colours, 1, vertices)
    x = rng.random(vertices)
    return (colours * x * (variability * x + 1 - variability)).astype(np.int32)


def _planted(vertices: int, pairs: Integers, hidden: Integers | None) -> Planted:
    edges = pairs if hidden is None else pairs[hidden[pairs[:, 0]] != hidden[pairs[:, 1]]]
    return Graph(vertices, edges), hidden


def _even_block(rows: int, columns: int, density: float, rng: np.random.Generator) -> tuple[Integers, ...]:
    """Random cells of a matrix, as many in each row, and about as many in each column."""
    count = round(density * rows * columns)
    block = np.zeros((rows, columns), bool)
    load = np.zeros(columns)
    for position, row in enumerate(rng.permutation(rows)):
        share = count // rows + (position < count % rows)
        # The emptiest columns go first, more strictly as fewer rows are left to even them out.
        noise = rng.random(columns) * max(1.0, (rows - position) * min(density, 1 - density))
        block[row, np.argsort(load + noise)[:share]] = True
        load += block[row]
    return tuple(axis.astype(np.int32) for axis in block.nonzero())
