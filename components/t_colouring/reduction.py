"""Vertices that a search need not see, because first fit can always add them (thesis 5.6.1)."""

from __future__ import annotations

import numpy as np

from slsrace.components.framework.kinds import Search
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.graphs.choosing import new_chooser
from slsrace.components.jit.jit import Array, kernel, signed
from slsrace.components.t_colouring.domains import colour_greedily
from slsrace.components.t_colouring.network import Separations, demands_of, summed
from slsrace.components.t_colouring.solution import SetColouring


@component
class Reduced(Search):
    """Graph reduction: search without the vertices that are sure to find colours, and add those afterwards.

    Each colour of a neighbour w forbids at most 2 t(v, w) - 1 colours to a vertex v, whose r(v) colours need
    (r(v) - 1) t(v, v) + 1 free ones. If the instance's lower bound or its limit leaves that many, v is taken
    out, which may free others in turn.

    Args:
        on_core: Improves the colouring of the vertices that remain.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 5.6.1, which prints both counts too low.
    """

    works_on = SetColouring
    nests = True

    on_core: Search

    def improve(self, solution: Solution, run: Run) -> None:
        assert isinstance(solution, SetColouring)
        task = solution.instance
        turns = peel(task.network, task.enough)
        run.count(task.size)
        if not turns.any():
            self.on_core.improve(solution, run)
            return
        urgency = turns[task.network.owners]  # the last out is the first back in
        kept = urgency == 0

        def offer(variables: Array) -> None:
            colours = task.uncoloured()
            colours[kept] = variables
            solution.offer(colour_greedily(task.network, colours, urgency, new_chooser(task.ample, run), run))

        if kept.any():
            core = SetColouring(task.within(turns == 0), solution.variables[kept])
            core.lower_bound = solution.lower_bound
            self.on_core.improve(core, run)
            offer(core.variables)
            if not core.solved:  # a race's score asks how near it came to one colour fewer
                offer(core.nearest().variables)
            solution.lower_bound = core.lower_bound
        else:
            offer(solution.variables[kept])
        run.record(solution)


def peel(network: Separations, colours: int) -> Array:
    """The turn, from 1, at which each vertex can be taken out of an instance with so many colours, or 0."""
    demands = demands_of(network)
    loops = network.starts[:-1]
    needed = demands[network.ends] * (2 * network.gaps - 1)
    needed[loops] = (demands - 1) * network.gaps[loops] + 1
    turns = np.zeros(len(demands), np.int64)
    _peel(network, demands, summed(network, needed) - colours, turns, np.zeros_like(turns))
    return turns


@kernel
def _peel(network: Separations, demands: Array, lacking: Array, turns: Array, queue: Array) -> None:
    count = 0
    for vertex in range(len(turns)):
        if lacking[vertex] <= 0:
            queue[count] = vertex
            count += 1
            turns[vertex] = count
    done = 0
    while done < count:
        vertex = queue[done]
        done += 1
        for edge in range(network.starts[vertex], network.starts[vertex + 1]):
            other = signed(network.ends[edge])
            lacking[other] -= demands[vertex] * (2 * network.gaps[edge] - 1)
            if turns[other] == 0 and lacking[other] <= 0:
                queue[count] = other
                count += 1
                turns[other] = count
