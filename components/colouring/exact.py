"""Exact colouring, by backtracking in DSATUR's order (thesis 4.6)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.colouring.network import Network
from slsrace.components.colouring.sequential import SATURATION
from slsrace.components.colouring.solution import Colouring
from slsrace.components.framework.run import Run
from slsrace.components.graphs.limits import new_table
from slsrace.components.graphs.outcome import narrow_exactly
from slsrace.components.jit.jit import Array, compiled, kernel


def prove(solution: Colouring, run: Run) -> None:
    """Improve a colouring until it is the best, and then raise its lower bound to meet it."""
    narrow_exactly(solution, lambda colours: colour_exactly(solution.instance.core, colours, run), run)


def colour_exactly(network: Network, colours: int, run: Run) -> tuple[Array | None, bool]:
    """A colouring with that many colours if one is found, and whether the search came to its end."""
    count = len(network.barred)
    blocked = new_table(count, colours)
    blocked[:] = network.unlisted(colours)
    priorities = np.diff(network.starts) + SATURATION * blocked.sum(axis=1, dtype=np.int64)
    tree = _Tree(
        colours=np.full(count, -1, np.int32),
        blocked=blocked,
        priorities=priorities,
        path=np.full(count, -1),
        opened=np.full(count + 1, network.named()),
        depth=np.zeros(1, np.int64),
    )
    while 0 <= tree.depth[0] < count and not run.over:
        run.slice(_backtrack, network, tree)
    if tree.depth[0] == count:
        return tree.colours, True
    return None, bool(tree.depth[0] < 0)


@compiled
class _Tree(NamedTuple):
    colours: Array
    blocked: Array  # [vertex, colour]: by how many neighbours, or by its list
    priorities: Array
    path: Array  # the vertex at each depth, or -1
    opened: Array  # the colours in use at each depth. Those beyond are alike, so only one is tried
    depth: Array  # where the search stands between slices; -1 once it has tried everything

    def block(self, network: Network, vertex: int, change: int) -> None:
        colour = self.colours[vertex]
        for other in network.ends[network.at(vertex)]:
            before = self.blocked[other, colour]
            self.blocked[other, colour] += change
            if min(before, before + change) == 0:  # it has lost the colour, or regained it
                self.priorities[other] += change * SATURATION
            self.priorities[other] -= change  # its uncoloured neighbours break ties

    def most_saturated(self) -> int:
        chosen, highest = 0, -1
        for vertex in range(len(self.colours)):
            if self.colours[vertex] < 0 and self.priorities[vertex] > highest:
                chosen = vertex
                highest = self.priorities[vertex]
        return chosen


@kernel
def _backtrack(network: Network, tree: _Tree, steps: int) -> int:
    depth = tree.depth[0]
    taken = 0
    while 0 <= depth < len(tree.colours) and taken < steps:
        taken += 1 + len(tree.colours) // 64
        if tree.path[depth] < 0:
            tree.path[depth] = tree.most_saturated()
        else:
            tree.block(network, tree.path[depth], -1)
        vertex = tree.path[depth]
        end = min(tree.opened[depth] + 1, tree.blocked.shape[1])
        colour = tree.colours[vertex] + 1
        while colour < end and tree.blocked[vertex, colour] > 0:
            colour += 1
        if colour < end:
            tree.colours[vertex] = colour
            tree.opened[depth + 1] = max(tree.opened[depth], colour + 1)
            tree.block(network, vertex, 1)
            depth += 1
        else:
            tree.colours[vertex], tree.path[depth] = -1, -1
            depth -= 1
    tree.depth[0] = depth
    return taken
