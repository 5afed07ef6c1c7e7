"""Exact set T-colouring, by backtracking in DSATUR's order (thesis 5.6.2)."""

from __future__ import annotations

from typing import Annotated, NamedTuple

import numpy as np

from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Search
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.graphs.outcome import narrow_exactly
from slsrace.components.jit.jit import Array, compiled, kernel, signed
from slsrace.components.t_colouring.constructions import degrees
from slsrace.components.t_colouring.domains import Domains, new_domains
from slsrace.components.t_colouring.network import Separations
from slsrace.components.t_colouring.solution import SetColouring
from slsrace.instances.colouring.data import MOST_VERTICES


@component
class ExactDsatur(Search):
    """Generalised exact DSATUR: backtrack until the span is proved least.

    Next comes the vertex with the fewest free colours to spare, and then the one of highest adjusted degree.
    Each colour that it takes is at once forbidden around it. That is practical for 20 to 30 variables.

    Args:
        most_variables: If the demands add up to more, it does nothing.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 5.6.2, G-Ex-DSATUR.
    """

    works_on = SetColouring

    most_variables: Annotated[int, Range(10, MOST_VERTICES, log=True)] = MOST_VERTICES

    def improve(self, solution: Solution, run: Run) -> None:
        assert isinstance(solution, SetColouring)
        task = solution.instance
        if task.size <= self.most_variables:
            narrow_exactly(solution, lambda colours: colour_exactly(task.network, colours, run), run)


def colour_exactly(network: Separations, colours: int, run: Run) -> tuple[Array | None, bool]:
    """A colouring with that many colours if one is found, and whether the search came to its end."""
    count = len(network.owners)
    tree = _Tree(
        domains=new_domains(network, np.full(count, -1, np.int32), colours),
        order=np.argsort(-degrees(network, "adjusted"), kind="stable"),
        upcoming=network.firsts[:-1].astype(np.int64),
        path=np.full(count, -1),
        depth=np.zeros(1, np.int64),
    )
    while 0 <= tree.depth[0] < count and not run.over:
        run.slice(_backtrack, tree)
    if tree.depth[0] == count:
        return tree.domains.colours, True
    return None, bool(tree.depth[0] < 0)


@compiled
class _Tree(NamedTuple):
    """A vertex's variables are alike, so they are coloured in turn, each higher than the last."""

    domains: Domains
    order: Array  # of the vertices, for ties
    upcoming: Array  # each vertex's first variable without a colour
    path: Array  # the variable at each depth, or -1
    depth: Array  # where the search stands between slices; -1 once it has tried everything

    def tightest(self) -> int:
        """The next variable of the vertex that has the fewest free colours to spare."""
        domains = self.domains
        chosen = -1
        fewest = domains.blocked.shape[1]
        for vertex in self.order:
            wanted = signed(domains.network.firsts[vertex + 1]) - self.upcoming[vertex]
            if wanted > 0 and domains.free[vertex] - wanted < fewest:
                chosen = self.upcoming[vertex]
                fewest = domains.free[vertex] - wanted
        return chosen

    def next_colour(self, variable: int, is_root: bool) -> int:
        """The free colour after the variable's own that leaves room for its vertex's later ones, or -1."""
        network = self.domains.network
        colours = self.domains.colours
        vertex = signed(network.owners[variable])
        lowest = colours[variable] + 1
        if variable > network.firsts[vertex]:
            lowest = max(lowest, colours[variable - 1] + 1)
        later = signed(network.firsts[vertex + 1]) - 1 - variable
        highest = self.domains.blocked.shape[1] - 1 - later * network.gaps[network.starts[vertex]]
        if is_root:  # a colouring's mirror image is as good, so one of the two is enough
            highest //= 2
        for colour in range(lowest, highest + 1):
            if self.domains.blocked[vertex, colour] == 0:
                return colour
        return -1


@kernel
def _backtrack(tree: _Tree, steps: int) -> int:
    domains = tree.domains
    depth = tree.depth[0]
    taken = 0
    while 0 <= depth < len(tree.path) and taken < steps:
        taken += 1 + len(tree.order) // 64
        if tree.path[depth] < 0:
            tree.path[depth] = tree.tightest()
        else:
            domains.block(tree.path[depth], -1)
        variable = tree.path[depth]
        vertex = domains.network.owners[variable]
        domains.colours[variable] = tree.next_colour(variable, depth == 0)
        if domains.colours[variable] >= 0:
            domains.block(variable, 1)
            tree.upcoming[vertex] = variable + 1
            depth += 1
        else:
            tree.upcoming[vertex] = variable
            tree.path[depth] = -1
            depth -= 1
    tree.depth[0] = depth
    return taken
