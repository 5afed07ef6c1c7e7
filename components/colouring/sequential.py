"""Colouring one vertex at a time: in a given order, or the most saturated first."""

from __future__ import annotations

import math

import numpy as np

from slsrace.components.colouring.network import Network
from slsrace.components.framework.run import Run
from slsrace.components.graphs.choosing import Chooser
from slsrace.components.graphs.ranking import OUT, Ranking, new_ranking
from slsrace.components.jit.jit import Array, inline, kernel
from slsrace.components.jit.rows import BARRED

SATURATION = 1 << 21  # outweighs any degree


def ample_colours(network: Network) -> int:
    """More colours than first fit can need. Any two of its classes have an edge between them."""
    highest_degree = int(np.diff(network.starts).max(initial=0))
    return network.named() + 1 + min(highest_degree, math.isqrt(len(network.ends)) + 1)


def colour_in_order(network: Network, colours: Array, order: Array, chooser: Chooser) -> Array:
    _in_order(network, colours, order.astype(np.int64), chooser, np.zeros(chooser.colours, np.int32))
    return colours


def colour_by_saturation(network: Network, colours: Array, chooser: Chooser, run: Run) -> Array:
    """Colour the vertices that are -1, each time the one with the fewest free colours."""
    seen = np.zeros((len(colours), chooser.colours // 64 + 1), np.int64)
    costs = np.zeros(chooser.colours, np.int32)
    _by_saturation(network, colours, chooser, costs, seen, new_ranking(len(colours), run.rng))
    run.count(len(colours))
    return colours


@inline
def _colour(network: Network, colours: Array, vertex: int, chooser: Chooser, costs: Array) -> None:
    for colour in range(len(costs)):
        costs[colour] = BARRED * network.bars(vertex, colour)
    for other in network.ends[network.at(vertex)]:
        if 0 <= colours[other] < len(costs):
            costs[colours[other]] += 1
    colours[vertex] = chooser.choose(vertex, costs)


@kernel
def _in_order(network: Network, colours: Array, order: Array, chooser: Chooser, costs: Array) -> None:
    for vertex in order:
        _colour(network, colours, vertex, chooser, costs)


@kernel
def _by_saturation(
    network: Network, colours: Array, chooser: Chooser, costs: Array, seen: Array, ranking: Ranking
) -> None:
    for vertex in range(len(colours)):
        if colours[vertex] < 0:
            priority = 0
            if network.named() > 0:
                for colour in range(chooser.colours):
                    priority += _see(seen, vertex, colour) if network.bars(vertex, colour) else 0
            for other in network.ends[network.at(vertex)]:
                priority += 1 if colours[other] < 0 else _see(seen, vertex, colours[other])
            ranking.rank(vertex, priority)
    while ranking.top() != OUT:
        vertex = ranking.top()
        ranking.rank(vertex, OUT)
        _colour(network, colours, vertex, chooser, costs)
        for other in network.ends[network.at(vertex)]:
            if colours[other] < 0:
                ranking.rank(other, ranking.priority(other) - 1 + _see(seen, other, colours[vertex]))


@inline
def _see(seen: Array, vertex: int, colour: int) -> int:
    """Note that `vertex` cannot take `colour`. Returns what that adds to its priority."""
    before = seen[vertex, colour >> 6]
    seen[vertex, colour >> 6] |= 1 << (colour & 63)
    return SATURATION if seen[vertex, colour >> 6] != before else 0
