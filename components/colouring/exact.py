"""Exact colouring, by backtracking in DSATUR's order (thesis 4.6)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.colouring.network import Network, new_table
from slsrace.components.colouring.solution import Colouring
from slsrace.components.compiled.jit import Array, compiled, kernel
from slsrace.components.framework.run import Run

_SATURATION = 1 << 21  # outweighs any degree


def prove(solution: Colouring, run: Run) -> None:
    """Improve a colouring until it is the best, and then raise its lower bound to meet it."""
    task = solution.instance
    while solution.cost > task.enough and not solution.solved and not run.over:
        found, ended = colour_exactly(task.core, solution.goal(), run)
        if found is None:
            # Where nothing is feasible, the fewest conflicts are still to be found.
            if ended and not task.limit and not task.conflicts(solution.variables):
                solution.lower_bound = solution.cost
            return
        solution.offer(found)
        run.record(solution)


def colour_exactly(network: Network, colours: int, run: Run) -> tuple[Array | None, bool]:
    """A colouring with that many colours if one is found, and whether the search came to its end."""
    count = len(network.barred)
    blocked = new_table(count, colours)
    blocked[:] = network.barred[:, np.minimum(np.arange(colours), network.named())]
    priorities = np.diff(network.starts) + _SATURATION * blocked.sum(axis=1, dtype=np.int64)
    levels = np.full(count, -1), np.full(count + 1, network.named())
    tree = _Tree(np.full(count, -1, np.int32), blocked, priorities, *levels)
    depth = 0
    while 0 <= depth < count and not run.over:
        began = run.seconds
        depth, steps = _backtrack(network, tree, depth, run.slice_steps(_backtrack))
        run.count_slice(_backtrack, steps, run.seconds - began)
    return tree.colours if depth == count else None, depth in (-1, count)


@compiled
class _Tree(NamedTuple):
    colours: Array
    blocked: Array  # [vertex, colour]: by how many neighbours, or by its list
    priorities: Array
    path: Array  # the vertex at each depth, or -1
    opened: Array  # the colours in use at each depth. Those beyond are alike, so only one is tried

    def block(self, network: Network, vertex: int, change: int) -> None:
        colour = self.colours[vertex]
        for other in network.ends[network.at(vertex)]:
            before = self.blocked[other, colour]
            self.blocked[other, colour] += change
            self.priorities[other] += change * (_SATURATION * (min(before, before + change) == 0) - 1)

    def most_saturated(self) -> int:
        chosen, highest = 0, -1
        for vertex in range(len(self.colours)):
            if self.colours[vertex] < 0 and self.priorities[vertex] > highest:
                chosen, highest = vertex, self.priorities[vertex]
        return chosen


@kernel
def _backtrack(network: Network, tree: _Tree, depth: int, steps: int) -> tuple[int, int]:
    taken = 0
    while 0 <= depth < len(tree.colours) and taken < steps:
        taken += 1 + len(tree.colours) // 64
        if tree.path[depth] < 0:
            tree.path[depth] = tree.most_saturated()
        else:
            tree.block(network, tree.path[depth], -1)
        vertex, end = tree.path[depth], min(tree.opened[depth] + 1, tree.blocked.shape[1])
        colour = tree.colours[vertex] + 1
        while colour < end and tree.blocked[vertex, colour] > 0:
            colour += 1
        if colour < end:
            tree.colours[vertex], tree.opened[depth + 1] = colour, max(tree.opened[depth], colour + 1)
            tree.block(network, vertex, 1)
            depth += 1
        else:
            tree.colours[vertex], tree.path[depth] = -1, -1
            depth -= 1
    return depth, taken
