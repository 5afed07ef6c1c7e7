import itertools

import numpy as np
import pytest


def brute_force(instance):
    """First fit reaches the optimum in some order."""
    owners = np.repeat(np.arange(instance.vertices), instance.demands).tolist()
    gaps = np.diag(instance.own_separations)
    gaps[tuple(instance.edges.T)] = gaps[tuple(instance.edges.T[::-1])] = instance.separations

    def span(order):
        placed = []
        for vertex in order:
            placed.append((vertex, max([c + gaps[vertex, other] for other, c in placed], default=0)))
        return placed[-1][1] + 1

    return min(map(span, set(itertools.permutations(owners))))


@pytest.fixture(scope="session")
def fewest_colours():
    """Of a small set T-colouring instance."""
    return brute_force
