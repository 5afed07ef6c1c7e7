"""The colours that each vertex can still take, and the constructions that read them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.framework.run import Run
from slsrace.components.graphs.choosing import Chooser
from slsrace.components.graphs.limits import new_table
from slsrace.components.graphs.ranking import OUT, Ranking, new_ranking
from slsrace.components.jit.jit import Array, compiled, kernel, signed
from slsrace.components.t_colouring.network import Separations

_ORDER_BITS = 21


@compiled
class Domains(NamedTuple):
    network: Separations
    colours: Array
    blocked: Array  # [vertex, colour]: by how many variables
    free: Array  # how many colours each vertex has that nothing blocks

    def block(self, variable: int, change: int) -> None:
        """Count a variable's colour against its neighbours, or with a `change` of -1 take that back."""
        network = self.network
        colour = self.colours[variable]
        vertex = self.network.owners[variable]
        for edge in range(network.starts[vertex], network.starts[vertex + 1]):
            other = network.ends[edge]
            gap = network.gaps[edge]
            flipped = 0
            row = self.blocked[other, max(colour - gap + 1, 0) : colour + gap]
            for place in range(len(row)):
                flipped += row[place] + min(change, 0) == 0
                row[place] += change
            self.free[other] -= change * flipped

    def least_usable(self, variable: int, used: Array) -> int:
        """Of the free colours in use, the one that the fewest waiting neighbours could take; or -1."""
        network = self.network
        vertex = self.network.owners[variable]
        chosen = -1
        fewest = len(self.colours)
        for colour in range(len(used)):
            if used[colour] and self.blocked[vertex, colour] == 0:
                takers = 0
                for other in network.ends[network.starts[vertex] : network.starts[vertex + 1]]:
                    for held in self.colours[network.firsts[other] : network.firsts[other + 1]]:
                        takers += held < 0 and self.blocked[other, colour] == 0
                if takers < fewest:
                    chosen, fewest = colour, takers
        return chosen


def new_domains(network: Separations, colours: Array, values: int) -> Domains:
    """Domains in which no colour has been counted yet."""
    vertices = len(network.starts) - 1
    return Domains(network, colours, new_table(vertices, values), np.full(vertices, values, np.int64))


def colour_greedily(
    network: Separations,
    colours: Array,
    urgency: Array,
    chooser: Chooser,
    run: Run,
    *,
    saturation: int = 0,
    least_usable: bool = False,
) -> Array:
    """Colour the variables that are -1, the most urgent first (Algorithms 5.2 and 5.3).

    With a `saturation` of 1 those with the fewest free colours come before all that, and with -1 after.
    """
    ranks = np.unique(urgency, return_inverse=True)[1].astype(np.int64)
    domains = new_domains(network, colours, chooser.colours)
    used = np.zeros(chooser.colours if least_usable else 0, bool)
    _colour_greedily(domains, ranks, chooser, new_ranking(len(colours), run.rng), saturation, used)
    run.count(len(colours))
    return colours


@kernel
def _colour_greedily(
    domains: Domains, ranks: Array, chooser: Chooser, ranking: Ranking, saturation: int, used: Array
) -> None:
    network = domains.network
    colours = domains.colours
    most = (1 << _ORDER_BITS) - 1
    for variable in range(len(colours)):
        if colours[variable] < 0:
            ranking.rank(variable, ranks[variable])
    given = 0
    while given < len(colours) or ranking.top() != OUT:
        # The colours that were given are counted first, by the same steps as the new ones.
        variable = given if given < len(colours) else ranking.top()
        given += 1
        vertex = network.owners[variable]
        if given > len(colours):
            ranking.rank(variable, OUT)
            colour = domains.least_usable(variable, used)
            colours[variable] = colour if colour >= 0 else chooser.choose(variable, domains.blocked[vertex])
        if colours[variable] < 0:
            continue
        domains.block(variable, 1)
        if len(used) > 0:
            used[colours[variable]] = True
        for other in network.ends[network.starts[vertex] : network.starts[vertex + 1]]:
            forbidden = min(chooser.colours - domains.free[other], most)
            level = 0
            if saturation != 0:
                level = forbidden if saturation > 0 else most - forbidden
            for rival in range(signed(network.firsts[other]), signed(network.firsts[other + 1])):
                if colours[rival] < 0:
                    ranking.rank(rival, level << _ORDER_BITS | ranks[rival])
