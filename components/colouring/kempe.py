"""Proper colourings whose number of colours varies, and the Kempe chains between them (thesis 4.10.2)."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from slsrace.components.colouring.network import Network
from slsrace.components.colouring.task import Task
from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.registry import component
from slsrace.components.framework.solution import Solution
from slsrace.components.jit.jit import Array, signed

_LENGTH, _VALID = range(2)


class VariableColouring(Solution):
    """The cost falls with the squares of the classes' sizes, which drains the small ones.

    Each class in use costs more than all the squares together, so the best solution has the fewest.
    """

    instance: Task

    def __init__(self, task: Task, variables: Array) -> None:
        self.price = len(variables) ** 2 + 1
        self.lower_bound = 0 if task.graph.lists else self.price * task.enough
        values = int(variables.max(initial=0)) + 1
        self.sizes = np.zeros(values, np.int64)
        # A ring for each class, through its vertices and through a node of its own that comes after them.
        self.after, self.before = np.zeros((2, len(variables) + values), np.int64)
        super().__init__(task, variables, values=values)

    def refresh(self) -> None:
        self.sizes[:] = np.bincount(self.variables, minlength=self.values)
        order = np.argsort(np.r_[self.variables, np.arange(self.values)], kind="stable")
        lasts = np.cumsum(self.sizes + 1) - 1
        following = np.roll(order, -1)
        following[lasts] = order[lasts - self.sizes]
        self.after[order], self.before[following] = following, order

    def evaluate(self) -> float:
        return float(self.price * np.count_nonzero(self.sizes) - self.sizes @ self.sizes)

    def check(self) -> float:
        return float(sum(self.price - size**2 for size in Counter(self.variables.tolist()).values()))


class KempeChains(NamedTuple):
    """An item is a vertex, and an option is the other colour of its chain."""

    network: Network
    colours: Array
    sizes: Array
    after: Array
    before: Array
    price: int
    chain: Array
    chained: Array
    found: Array  # the LENGTH of the last chain, and whether it is VALID

    def items(self) -> int:
        return len(self.colours)

    def options(self, item: int) -> int:
        return len(self.sizes)

    def delta(self, item: int, option: int) -> float:
        own = self.colours[item]
        sizes = self.sizes
        self.found[_VALID] = option != own and sizes[option] > 0
        if not self.found[_VALID]:
            return 0.0
        self.found[_LENGTH] = 0
        done = 0
        gain = 0
        self.link(item)
        while done < self.found[_LENGTH]:
            vertex = self.chain[done]
            done = done + 1
            other = own + option - self.colours[vertex]
            gain += 1 if other == option else -1
            self.found[_VALID] &= not self.network.bars(vertex, other)
            self.extend(vertex, other)
        for vertex in self.chain[:done]:
            self.chained[vertex] = False
        # A chain through all of both classes would only rename them.
        self.found[_VALID] &= done < sizes[own] + sizes[option] or self.network.named() > 0
        emptied = gain == sizes[own] or -gain == sizes[option]
        return float(2 * gain * (sizes[own] - sizes[option] - gain) - self.price * emptied)

    def extend(self, vertex: int, colour: int) -> None:
        if len(self.network.matrix) > 0:
            other = self.after[len(self.colours) + colour]
            while other < len(self.colours):
                if self.network.matrix[vertex, other]:
                    self.link(other)
                other = self.after[other]
        else:
            for neighbour in self.network.ends[self.network.at(vertex)]:
                if self.colours[neighbour] == colour:
                    self.link(signed(neighbour))

    def link(self, vertex: int) -> None:
        if not self.chained[vertex]:
            self.chained[vertex] = True
            self.chain[self.found[_LENGTH]] = vertex
            self.found[_LENGTH] += 1

    def allowed(self, item: int, option: int) -> bool:
        return bool(self.found[_VALID])

    def changes(self, item: int, option: int) -> int:
        return signed(self.found[_LENGTH])

    def change(self, item: int, option: int, index: int) -> tuple[int, int]:
        return self.chain[index], self.colours[item] + option - self.colours[self.chain[index]]

    def apply(self, item: int, option: int) -> None:
        both = self.colours[item] + option
        after = self.after
        before = self.before
        for vertex in self.chain[: self.found[_LENGTH]]:
            colour = both - self.colours[vertex]
            self.sizes[self.colours[vertex]] -= 1
            self.sizes[colour] += 1
            self.colours[vertex] = colour
            head = len(self.colours) + colour
            after[before[vertex]], before[after[vertex]] = after[vertex], before[vertex]
            after[vertex] = after[head]
            before[vertex] = head
            before[after[head]], after[head] = vertex, vertex


@component(preferred=True)
class KempeChain(Neighbourhood):
    """Kempe chains: exchange two colours on one connected part of their two classes.

    References:
        Johnson, Aragon, McGeoch and Schevon (1991). Optimization by simulated annealing: an experimental
            evaluation; part II. Operations Research 39(3), 378-406.
    """

    works_on = VariableColouring
    moves = KempeChains

    def bind(self, solution: VariableColouring) -> KempeChains:
        count, classes = len(solution.variables), (solution.sizes, solution.after, solution.before)
        scratch = np.zeros(count, np.int64), np.zeros(count, bool), np.zeros(2, np.int64)
        return KempeChains(solution.instance.core, solution.variables, *classes, solution.price, *scratch)
