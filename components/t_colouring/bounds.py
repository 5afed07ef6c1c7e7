"""Lower bounds on the number of colours (thesis 5.6.3).

In order of colour, the variables of any subgraph form a path that is no longer than the span. So the span is
at least the shortest Hamiltonian path, and that is at least the lightest spanning tree, and the cheapest way
to give each variable a successor. Cliques make the best subgraphs, since elsewhere a step can be free.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from slsrace.components.jit.jit import Array
from slsrace.components.t_colouring.network import Separations, demands_of, summed

_MOST_SEEDS = 150
_MOST_VARIABLES = 600
_MOST_WORK = 3_000_000  # the sum of the squares of the cliques' sizes: a few tenths of a second


def lower_bound(network: Separations) -> int:
    demands = demands_of(network)
    span = int(((demands - 1) * network.gaps[network.starts[:-1]]).max())
    work = 0
    for clique, gaps in _cliques(network, demands):
        copies = np.repeat(np.arange(len(clique)), demands[clique])
        if gaps.max(axis=1)[copies].sum() > span:
            span = max(span, _tree(gaps, demands[clique]), _successors(gaps[np.ix_(copies, copies)]))
            work += len(copies) ** 2
        if work > _MOST_WORK:
            break
    return span + 1


def _cliques(network: Separations, demands: Array) -> Iterator[tuple[list[int], Array]]:
    """Cliques that grow from the busiest vertices by the heaviest neighbour, each with its separations."""

    def edges(vertex: int) -> dict[int, int]:
        at = slice(network.starts[vertex], network.starts[vertex + 1])
        return dict(zip(network.ends[at].tolist(), network.gaps[at].tolist(), strict=True))

    seen = set()
    loads = demands * summed(network, demands[network.ends] * network.gaps)
    for seed in np.argsort(-loads, kind="stable")[:_MOST_SEEDS].tolist():
        clique = [seed]
        rows = [edges(seed)]
        nearest = {other: gap for other, gap in rows[0].items() if other != seed}
        while nearest and len(clique) < 40:
            clique.append(chosen := max(nearest, key=lambda other: demands[other] * nearest[other]))
            rows.append(row := edges(chosen))
            nearest = {
                each: gap + row[each] for each, gap in nearest.items() if each in row and each != chosen
            }
            if demands[clique].sum() <= _MOST_VARIABLES and frozenset(clique) not in seen:
                seen.add(frozenset(clique))
                yield clique, np.array([[row[other] for other in clique] for row in rows])


def _tree(gaps: Array, demands: Array) -> int:
    """Prim's algorithm on the vertices. Each further copy of one hangs on its lightest edge."""
    steps = np.where(gaps > 0, gaps, gaps.max())
    total = int((demands - 1) @ steps.min(axis=1))
    reach = steps[0].copy()
    outside = np.arange(len(gaps)) > 0
    while outside.any():
        joined = np.flatnonzero(outside)[reach[outside].argmin()]
        total = total + int(reach[joined])
        outside[joined] = False
        np.minimum(reach, steps[joined], out=reach)
    return total


def _successors(gaps: Array) -> int:
    from scipy.optimize import linear_sum_assignment

    costs = np.pad(gaps.astype(np.float64), (0, 1))  # a free extra stop closes the path
    np.fill_diagonal(costs, np.inf)
    return int(costs[linear_sum_assignment(costs)].sum())
