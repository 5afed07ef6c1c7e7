"""A large clique, whose size no colouring can go below."""

from __future__ import annotations

import numpy as np

from slsrace.components.colouring.network import Network
from slsrace.components.jit.jit import Array, inline, kernel

_MOST_WORK = 60_000_000  # visits of neighbours: about a tenth of a second


def large_clique(network: Network) -> Array:
    """The largest that grows from any one vertex, by adding the candidate joined to most other candidates."""
    degrees = np.diff(network.starts)
    best, *scratch = np.zeros((4, len(degrees)), np.int64)
    return best[: _search(network, np.argsort(-degrees, kind="stable"), best, *scratch)].copy()


@kernel
def _search(network: Network, order: Array, best: Array, clique: Array, pool: Array, links: Array) -> int:
    record, work = 0, 0
    for first in order:
        count = network.degree(first)
        if count < record or work > _MOST_WORK:
            break
        # `links` is 0 outside the pool of candidates. Inside, it is 1 more than the neighbours in the pool.
        for place, vertex in enumerate(network.ends[network.at(first)]):
            pool[place] = vertex
            links[vertex] = 1
        for vertex in pool[:count]:
            work += _relink(network, links, vertex, 1)
        clique[0] = first
        size = 1
        while count > 0 and size + count > record:
            chosen = pool[0]
            for vertex in pool[:count]:
                chosen = vertex if links[vertex] > links[chosen] else chosen
            clique[size] = chosen
            size = size + 1
            kept = 0
            for vertex in pool[:count]:
                if network.joined(chosen, vertex):
                    pool[kept] = vertex
                    kept = kept + 1
                else:
                    links[vertex] = 0
                    work += _relink(network, links, vertex, -1)
            count = kept
        for vertex in pool[:count]:
            links[vertex] = 0
        if size > record:
            for place in range(size):
                best[place] = clique[place]
            record = size
    return record


@inline
def _relink(network: Network, links: Array, vertex: int, change: int) -> int:
    for other in network.ends[network.at(vertex)]:
        links[other] += change * (links[other] > 0)
    return network.degree(vertex)
