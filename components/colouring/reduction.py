"""Vertices that a search need not see: those whose colour is forced, and those that can always be added."""

from __future__ import annotations

import numpy as np

from slsrace.components.colouring.network import Network
from slsrace.components.jit.jit import Array, inline, kernel

_MOST_COMPARISONS = 30_000_000


def force_colours(network: Network) -> tuple[Array, list[str]]:
    """Colour each vertex that has one colour left, and bar that at its neighbours (thesis 5.2.8).

    Returns the colours, with -1 for the other vertices, and any contradictions that were met.
    """
    barred = network.barred
    colours = np.full(len(barred), -1, np.int32)
    contradictions: list[str] = []
    left = np.where(barred[:, -1], (~barred).sum(axis=1), np.iinfo(np.int32).max)
    queue = np.flatnonzero(left == 1).tolist()
    for vertex in queue:
        colour = int(barred[vertex].argmin())
        others = network.ends[network.at(vertex)]
        others = others[~barred[others, colour]]
        if len(rivals := others[left[others] == 1]):
            if not contradictions:
                pair = f"vertices {vertex + 1} and {rivals[0] + 1}"
                contradictions.append(f"{pair} are adjacent, and the lists force colour {colour + 1} on both")
            continue
        colours[vertex] = colour
        barred[others, colour] = True
        left[others] -= 1
        queue += others[left[others] == 1].tolist()
    return colours, contradictions


def peel(network: Network, present: Array, colours: int) -> Array:
    """Take out of `present` the vertices that first fit can add, last out first in, within `colours`.

    Those have fewer neighbours than colours, or only neighbours of one other vertex (thesis 4.5, whose third
    rule is a case of this second one).
    """
    named = min(network.named(), colours)
    room = (~network.barred[:, :named]).sum(axis=1) + (colours - named) * ~network.barred[:, -1]
    removed, degrees = np.zeros((2, len(present)), np.int64)
    return removed[: _peel(network, present, room, degrees, removed)].copy()


@kernel
def _peel(network: Network, present: Array, room: Array, degrees: Array, removed: Array) -> int:
    for vertex in range(len(present)):
        for other in network.ends[network.at(vertex)]:
            degrees[vertex] += present[other]
    count = 0
    done = 0
    before = -1
    work = 0
    while count > before:
        before = count
        for vertex in range(len(present)):
            spare = present[vertex] and degrees[vertex] < room[vertex]
            if present[vertex] and not spare and network.named() == 0 and work < _MOST_COMPARISONS:
                spare, comparisons = _is_subsumed(network, present, degrees, vertex)
                work += comparisons
            if spare:
                present[vertex] = False
                removed[count] = vertex
                count = count + 1
            while done < count:
                for other in network.ends[network.at(removed[done])]:
                    degrees[other] -= 1
                    if present[other] and degrees[other] < room[other]:
                        present[other] = False
                        removed[count] = other
                        count = count + 1
                done += 1
    return count


@inline
def _is_subsumed(network: Network, present: Array, degrees: Array, vertex: int) -> tuple[bool, int]:
    own = network.ends[network.at(vertex)]
    hub = own[0]
    fewest = len(present)
    work = len(own)
    for other in own:
        if present[other] and degrees[other] < fewest:
            hub = other
            fewest = degrees[other]
    for rival in network.ends[network.at(hub)]:
        work += 1
        if rival != vertex and present[rival] and degrees[rival] >= degrees[vertex]:
            for other in own:
                work += 1
                if present[other] and not network.joined(rival, other):
                    break
            else:
                return True, work
    return False, work
