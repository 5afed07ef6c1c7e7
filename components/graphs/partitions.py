"""The greedy partition crossover of Galinier and Hao (1999)."""

from __future__ import annotations

import numpy as np

from slsrace.components.framework.run import Run
from slsrace.components.jit.jit import Array, kernel
from slsrace.components.jit.randomness import RandomStream


def cross_partitions(first: Array, second: Array, colours: int, run: Run, *, rename: bool) -> Array:
    """The parents in turn pass on their largest class. Variables that neither passes on are -1.

    Unless `rename` is set a class keeps its colour, which the other parent can then no longer pass on.
    """
    parents = np.stack([first, second])
    child = np.full(len(first), -1, np.int32)
    sizes = np.stack([np.bincount(parent + 1, minlength=colours + 1) for parent in parents])
    _cross(
        parents, np.argsort(parents, kind="stable"), sizes.cumsum(axis=1), sizes, child, rename, run.random
    )
    return child


@kernel
def _cross(
    parents: Array,
    members: Array,
    ends: Array,
    sizes: Array,
    child: Array,
    rename: bool,
    random: RandomStream,
) -> None:
    # `ends` and `sizes` count colours from 1, since they have a column for the variables without any.
    for turn in range(sizes.shape[1] - 1):
        giver = turn & 1
        other = 1 - (turn & 1)
        largest = 1
        ties = 0
        for colour in range(1, sizes.shape[1]):
            if sizes[giver, colour] >= sizes[giver, largest]:
                ties = ties + 1 if sizes[giver, colour] == sizes[giver, largest] else 1
                largest = colour if random.below(ties) == 0 else largest
        for variable in members[giver, ends[giver, largest - 1] : ends[giver, largest]]:
            if child[variable] < 0:
                child[variable] = turn if rename else largest - 1
                sizes[other, parents[other, variable] + 1] -= 1
        sizes[giver, largest] = -1
        if not rename:
            sizes[other, largest] = -1
