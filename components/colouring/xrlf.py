"""XRLF: RLF with many trials for each class, and exhaustive search where little is left (thesis 4.10.3)."""

from __future__ import annotations

from typing import Annotated, NamedTuple

import numpy as np

from slsrace.components.colouring.constructions import finished
from slsrace.components.colouring.exact import colour_exactly
from slsrace.components.colouring.network import Network, edges_within, network_of
from slsrace.components.colouring.solution import Colouring
from slsrace.components.colouring.task import Task
from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Construction
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.jit.jit import Array, compiled, kernel
from slsrace.components.jit.lanes import lowest_bit
from slsrace.components.jit.randomness import RandomStream
from slsrace.components.jit.sparse_set import SparseSet, new_sparse_set

_MOST_SETS = 200_000  # tried in one exhaustive search; uneven degrees can make them countless
_OPEN, _TAKEN, _WORTH = range(3)


@component
class Xrlf(Construction):
    """XRLF: make each class the independent set that takes the most edges with it, out of many trials.

    A trial adds vertices greedily until few can still join, and then tries all sets of those.

    Args:
        trials: The most trials for each class.
        candidates: Each greedy step takes the best of so many random vertices.
        set_limit: The most vertices of which all sets are tried.
        exact_limit: The last so many vertices are coloured exactly.
        share: The most that it may take, as a share of the budget.

    References:
        Johnson, Aragon, McGeoch and Schevon (1991). Optimization by simulated annealing: an experimental
            evaluation; part II. Operations Research 39(3), 378-406.
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 4.10.3.
    """

    works_on = Colouring

    trials: Annotated[int, Range(1, 10_000, log=True)] = 640
    candidates: Annotated[int, Range(1, 200, log=True)] = 50
    set_limit: Annotated[int, Range(1, 63)] = 63
    exact_limit: Annotated[int, Range(0, 100)] = 70
    share: Annotated[float, Range(0.001, 1.0, log=True)] = 0.1

    def build(self, instance: Task, run: Run) -> Colouring:
        run = run.rest(self.share)
        core = instance.core
        colours = instance.uncoloured()
        classes = finished(instance, colours.copy(), run).cost
        degrees = np.diff(core.starts)
        colour = 0
        while (colours < 0).sum() > self.exact_limit and colour < instance.ample and not run.over:
            candidates = np.flatnonzero((colours < 0) & ~core.barred[:, min(colour, core.named())])
            for vertex in self._best_set(core, candidates, degrees, run.part(1 / (classes + 1))):
                colours[vertex] = colour
                degrees[core.ends[core.at(vertex)]] -= 1
            colour += 1
        solution = finished(instance, colours.copy(), run)
        if not instance.graph.lists and (left := colours < 0).any():
            rest = network_of(int(left.sum()), edges_within(core, left))
            while not solution.solved and not run.over and solution.cost > colour + 1:
                if (found := colour_exactly(rest, int(solution.cost) - colour - 1, run)[0]) is None:
                    break
                colours[left] = colour + found
                solution.offer(colours)
        return solution

    def _best_set(self, core: Network, candidates: Array, degrees: Array, run: Run) -> Array:
        # The thesis's rule for the size at which exhaustive search stays quick.
        density = degrees[candidates].sum() / max(len(candidates), 1) ** 2
        limit = int(min(self.set_limit, max(25, (15.5 * density + 4.7) ** 2)))
        scratch = np.zeros(len(degrees), np.int64), np.zeros(64, np.int64), np.zeros((65, 3), np.int64)
        trial = _Trial(core, degrees, new_sparse_set(len(degrees)), *scratch, run.random)
        best = candidates[:0]
        record = -1
        if len(candidates):
            for _ in range(self.trials):
                size, steps = _attempt(trial, candidates, self.candidates, limit)
                run.count(steps)
                if (worth := (degrees[trial.chosen[:size]] + 1).sum()) > record:
                    best = trial.chosen[:size].copy()
                    record = worth
                if run.over:
                    break
        return best


@compiled
class _Trial(NamedTuple):
    network: Network
    degrees: Array  # among the vertices without a colour
    pool: SparseSet  # the vertices that can still join the set
    chosen: Array
    apart: Array  # for each of the last few in the pool, bits for the others that are not its neighbours
    stack: Array
    random: RandomStream

    def best_of(self, draws: int) -> int:
        """The vertex with the most neighbours outside the pool, of some drawn from it."""
        best, record = 0, -1
        for _ in range(draws):
            vertex = self.pool.at(self.random.below(self.pool.size()))
            outside = self.degrees[vertex]
            for other in self.network.ends[self.network.at(vertex)]:
                outside -= self.pool.has(other)
            if outside > record:
                best, record = vertex, outside
        return best

    def exhaust(self) -> tuple[int, int]:
        """The pool's independent set of most edges as bits, and the sets tried (Algorithm 4.5)."""
        pool = self.pool
        stack = self.stack
        everyone = (1 << self.pool.size()) - 1
        for place in range(pool.size()):
            self.apart[place] = everyone
            for other in self.network.ends[self.network.at(pool.at(place))]:
                if pool.has(other):
                    self.apart[place] &= ~(1 << pool.places[other] - 1)
        stack[0, _OPEN] = everyone
        stack[0, _TAKEN] = 0
        stack[0, _WORTH] = 0
        depth = 0
        tried = 0
        best = 0
        record = 0
        while depth >= 0 and tried < _MOST_SETS:
            here = stack[depth]
            below = stack[depth + 1]
            if here[_OPEN] == 0:
                depth -= 1
                continue
            place = lowest_bit(here[_OPEN])
            here[_OPEN] ^= 1 << place
            below[_OPEN] = here[_OPEN] & self.apart[place]
            below[_TAKEN] = here[_TAKEN] | 1 << place
            below[_WORTH] = here[_WORTH] + self.degrees[pool.at(place)] + 1
            if below[_WORTH] > record:
                best, record = below[_TAKEN], below[_WORTH]
            depth, tried = depth + 1, tried + 1
        return best, tried


@kernel
def _attempt(trial: _Trial, candidates: Array, draws: int, limit: int) -> tuple[int, int]:
    """Leave an independent set in `chosen`. Returns its size, and the steps taken."""
    pool, size = trial.pool, 0
    for vertex in candidates:
        pool.mark(vertex, True)
    while pool.size() > limit:
        vertex = trial.best_of(draws if size > 0 else 1)
        trial.chosen[size] = vertex
        size = size + 1
        pool.mark(vertex, False)
        for other in trial.network.ends[trial.network.at(vertex)]:
            pool.mark(other, False)
    taken, tried = trial.exhaust()
    for place in range(pool.size()):
        if taken >> place & 1:
            trial.chosen[size] = pool.at(place)
            size = size + 1
    return size, size * draws + tried // 8
