"""The state that searches change."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Snapshot(NamedTuple):
    """A copy of a solution's variables, with their cost and the number of values that they may hold."""

    variables: NDArray[np.int32]
    cost: float
    values: int = 0


class Solution(ABC):
    """An assignment of whole numbers to variables, in one representation of one problem.

    Each variable holds a value from 0 to `values` - 1, or -1 if it is unassigned. A subclass says what the
    assignment costs, and may keep tables for its neighbourhoods. Arrays are only ever changed in place, since
    compiled moves hold on to them.
    """

    lower_bound: float = -np.inf
    """A search stops once the cost is this low."""

    provisional: bool = False
    """Whether its cost is a stand-in that shifts, through calls of `reprice` between slices."""

    def __init__(self, instance: Any, variables: ArrayLike, *, values: int) -> None:
        self.instance = instance
        self.variables: NDArray[np.int32] = np.array(variables, np.int32)
        self.values = values
        self.refresh()
        self.cost = float(self.evaluate())

    @abstractmethod
    def evaluate(self) -> float:
        """The cost of the variables, to be minimised."""

    def refresh(self) -> None:  # noqa: B027
        """Rebuild any tables from the variables."""

    def check(self) -> float:
        """The cost by the plainest means, which deltas are checked against. It must not read the tables."""
        return self.evaluate()

    def reprice(self, passed: Snapshot) -> None:  # noqa: B027
        """Shift a provisional cost, and update `cost`. `passed` is the best since the last call."""

    def blame(self) -> NDArray[np.float64]:
        """How much each variable adds to the cost. Guided local search and rebuilding aim at the worst."""
        return np.ones(len(self.variables))

    def distance(self, first: NDArray[np.int32], second: NDArray[np.int32]) -> int:
        """How many variables must change to turn one assignment into the other, or into its equivalent."""
        return int((first != second).sum())

    @property
    def solved(self) -> bool:
        return self.cost <= self.lower_bound

    def snapshot(self) -> Snapshot:
        return Snapshot(self.variables.copy(), self.cost, self.values)

    def restore(self, snapshot: Snapshot) -> None:
        if not np.array_equal(self.variables, snapshot.variables):
            self.variables[:] = snapshot.variables
            self.refresh()
        self.cost = snapshot.cost
