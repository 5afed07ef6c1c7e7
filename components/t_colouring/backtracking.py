"""Incomplete dynamic backtracking (thesis 5.6.6, after Prestwich, 2002)."""

from __future__ import annotations

from typing import Annotated

import numpy as np

from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Solver
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.jit.jit import Array, inline, kernel
from slsrace.components.jit.randomness import RandomStream
from slsrace.components.t_colouring.attempts import FixedSets, Target
from slsrace.components.t_colouring.domains import Domains, new_domains


@component
class DynamicBacktracking(Solver):
    """FCNS, or incomplete dynamic backtracking: colour variables so that every other keeps a free colour.

    Next comes the variable with the fewest free colours. It first tries the colour that it last had, unless
    it is the first after a dead end.

    Args:
        noise: How many random variables are uncoloured at a dead end.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 5.6.6, after Prestwich (2002).
    """

    works_on = FixedSets

    noise: Annotated[int, Range(1, 50, log=True)] = 1

    def solve(self, instance: Target, run: Run) -> FixedSets:
        colours = instance.task.uncoloured()
        domains = new_domains(instance.task.network, colours, instance.colours)
        former = np.minimum(instance.previous, instance.colours - 1)
        while (colours < 0).any() and not run.over:
            run.slice(_extend, domains, former, self.noise, run.random)
        return instance.attempt(colours, run)


@kernel
def _extend(domains: Domains, former: Array, noise: int, random: RandomStream, steps: int) -> int:
    colours = domains.colours
    values = domains.blocked.shape[1]
    taken = 0
    stuck = False
    while taken < steps or stuck:
        variable = _tightest(domains, random)
        if variable < 0:
            break
        vertex = domains.network.owners[variable]
        start = former[variable] + (1 + random.below(values - 1) if stuck else 0)
        for turn in range(values):
            if domains.blocked[vertex, (start + turn) % values] == 0:
                colours[variable] = (start + turn) % values
                domains.block(variable, 1)
                if not _wipes_out(domains, variable):
                    former[variable] = colours[variable]
                    break
                domains.block(variable, -1)
                colours[variable] = -1
        taken += 1
        stuck = colours[variable] < 0 and taken < steps + len(colours)
        if colours[variable] < 0:
            for _ in range(noise):
                undone = random.below(len(colours))
                if colours[undone] >= 0:
                    domains.block(undone, -1)
                    colours[undone] = -1
    return taken


@inline
def _tightest(domains: Domains, random: RandomStream) -> int:
    chosen = -1
    fewest = domains.blocked.shape[1]
    ties = 0
    for variable, vertex in enumerate(domains.network.owners):
        if domains.colours[variable] < 0 and domains.free[vertex] <= fewest:
            ties = ties + 1 if domains.free[vertex] == fewest else 1
            fewest = domains.free[vertex]
            chosen = variable if random.below(ties) == 0 else chosen
    return chosen


@inline
def _wipes_out(domains: Domains, variable: int) -> bool:
    network = domains.network
    vertex = domains.network.owners[variable]
    for other in network.ends[network.starts[vertex] : network.starts[vertex + 1]]:
        if domains.free[other] == 0:
            for held in domains.colours[network.firsts[other] : network.firsts[other + 1]]:
                if held < 0:
                    return True
    return False
