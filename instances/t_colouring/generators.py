"""Random set T-colouring instances, of the two kinds in section 5.4 of Chiarandini's thesis."""

from __future__ import annotations

import numpy as np

from slsrace.instances.colouring.data import whole_numbers
from slsrace.instances.colouring.dimacs import MOST_DEMAND, MOST_SEPARATION
from slsrace.instances.colouring.generators import close_pairs, generator_for, random_pairs
from slsrace.instances.t_colouring.data import Instance


def uniform(
    *, vertices: int = 60, density: float = 0.5, demand: int = 5, separation: int = 5, seed: int | None = None
) -> Instance:
    """A uniform graph. Demands and separations are drawn evenly from 1 to `demand` and to `separation`."""
    rng = _generator(vertices, density, demand, separation, seed)
    edges = random_pairs(vertices, density, rng)
    return Instance(
        vertices,
        edges,
        separations=rng.integers(separation, size=len(edges)) + 1,
        demands=rng.integers(demand, size=vertices) + 1,
        own_separations=rng.integers(separation, size=vertices) + 1,
    )


def geometric(
    *,
    vertices: int = 60,
    density: float = 0.2,
    demand: int = 5,
    separation: int = 10,
    seed: int | None = None,
) -> Instance:
    """Transmitters in a square. Separations fall with distance, from `separation` at one vertex to 1."""
    rng = _generator(vertices, density, demand, separation, seed)
    edges, distances = close_pairs(vertices, density, rng)
    return Instance(
        vertices,
        edges,
        separations=np.maximum(1, np.ceil((separation - 1) * (1 - distances**2))),
        demands=rng.integers(demand, size=vertices) + 1,
        own_separations=separation,
    )


def _generator(
    vertices: int, density: float, demand: int, separation: int, seed: int | None
) -> np.random.Generator:
    whole_numbers("the demand", demand, 1, MOST_DEMAND)
    whole_numbers("the separation", separation, 1, MOST_SEPARATION)
    return generator_for(vertices, density, seed)
