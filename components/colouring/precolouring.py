"""DSATUR+ and RLF+: starts at a fixed number of colours, made for graphs with lists (thesis 5.5.1)."""

from __future__ import annotations

from typing import Literal

import numpy as np

from slsrace.components.colouring.attempts import Attempt, Target
from slsrace.components.colouring.constructions import fill_class
from slsrace.components.colouring.network import Network
from slsrace.components.colouring.operators import LAXITY, Refill
from slsrace.components.colouring.sequential import SATURATION
from slsrace.components.framework.kinds import Construction
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.graphs.choosing import Chooser, new_chooser
from slsrace.components.graphs.limits import new_table
from slsrace.components.graphs.ranking import OUT, Ranking, new_ranking
from slsrace.components.jit.jit import Array, inline, kernel
from slsrace.components.jit.rows import BARRED


@component
class DsaturPlus(Construction):
    """DSATUR+: the vertex with the fewest free colours takes the one that the fewest others could still take.

    Where none is free, it takes the colour of fewest conflicts.

    Args:
        rivals: Whether those others are all the uncoloured vertices, as in the thesis, or only its
            uncoloured neighbours.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 5.5.1.
    """

    works_on = Attempt

    rivals: Literal["all", "neighbours"] = "all"

    def build(self, instance: Target, run: Run) -> Attempt:
        task = instance.task
        unlisted = task.core.unlisted(instance.colours)
        costs = new_table(task.size, instance.colours)
        costs[unlisted] = BARRED
        takers = np.count_nonzero(~unlisted, axis=0)
        priorities = SATURATION * unlisted.sum(axis=1) + np.diff(task.core.starts)
        colours = task.uncoloured()
        ranking = new_ranking(task.size, run.rng)
        chooser = new_chooser(instance.colours, run)
        _colour_sparingly(
            task.core, colours, costs, takers, priorities, ranking, chooser, self.rivals == "all"
        )
        return instance.attempt(colours, run)


@component
class RlfPlus(Construction):
    """RLF+: recursive largest first, where a class starts with the vertex that has the fewest colours left.

    Ties go to the most uncoloured neighbours, so without lists it is RLF that stops after k classes.

    Args:
        refill: Whether a vertex left without a colour gets any, or the one of fewest conflicts.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 5.5.1.
    """

    works_on = Attempt

    refill: Refill = "random"

    def build(self, instance: Target, run: Run) -> Attempt:
        task = instance.task
        colours = task.uncoloured()
        degrees = np.diff(task.core.starts)
        ranking = new_ranking(task.size, run.rng)
        # A finished class can take nobody else, so a vertex has left just the later colours of its list.
        choices = np.count_nonzero(~task.core.unlisted(instance.colours), axis=1)
        for colour in range(instance.colours):
            fill_class(task.core, colours, colour, choices, degrees, ranking)
            choices -= ~task.core.barred[:, min(colour, task.core.named())]
        return instance.attempt(colours, run, laxity=LAXITY[self.refill])


@kernel
def _colour_sparingly(
    network: Network,
    colours: Array,
    costs: Array,
    takers: Array,
    priorities: Array,
    ranking: Ranking,
    chooser: Chooser,
    counts_all: bool,
) -> None:
    """A colour is free where costs[vertex, colour] is 0. `takers` counts the uncoloured that have it free."""
    for vertex in range(len(colours)):
        ranking.rank(vertex, priorities[vertex])
    while ranking.top() != OUT:
        vertex = ranking.top()
        ranking.rank(vertex, OUT)
        chosen = -1
        fewest = len(colours)
        for colour in range(chooser.colours):
            if costs[vertex, colour] == 0:
                takers[colour] -= 1
                rivals = (
                    takers[colour] if counts_all else _takers_around(network, colours, costs, vertex, colour)
                )
                if rivals < fewest:
                    chosen = colour
                    fewest = rivals
        if chosen < 0:
            chosen = chooser.choose(vertex, costs[vertex])
        colours[vertex] = chosen
        for other in network.ends[network.at(vertex)]:
            if colours[other] < 0:
                priority = ranking.priority(other) - 1
                if costs[other, chosen] == 0:
                    takers[chosen] -= 1
                    priority += SATURATION
                costs[other, chosen] += 1
                ranking.rank(other, priority)


@inline
def _takers_around(network: Network, colours: Array, costs: Array, vertex: int, colour: int) -> int:
    count = 0
    for other in network.ends[network.at(vertex)]:
        count += colours[other] < 0 and costs[other, colour] == 0
    return count
