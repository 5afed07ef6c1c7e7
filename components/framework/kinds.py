"""The roles that components play. A slot names one of these, and any component of that kind may fill it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from slsrace.components.framework.block import Block
from slsrace.components.framework.moves import names_its_changes
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Snapshot, Solution


class Solver(Block, ABC):
    """A whole algorithm."""

    @abstractmethod
    def solve(self, instance: Any, run: Run) -> Solution:
        """The best solution found within the run's budget."""


class Construction(Block, ABC):
    """Builds a solution from nothing."""

    @abstractmethod
    def build(self, instance: Any, run: Run) -> Solution:
        """A new solution, even if the budget is already spent."""


class StepwiseConstruction(Construction):
    """Assigns one variable at a time, and so can also finish a solution, or be steered."""

    @abstractmethod
    def extend(
        self,
        instance: Any,
        run: Run,
        *,
        kept: NDArray[np.int32] | None = None,
        attraction: NDArray[np.float64] | None = None,
        laxity: float = 0.0,
    ) -> Solution:
        """Assign the variables that are -1 in `kept`, or all of them.

        With `laxity` (GRASP's alpha) above 0, a value is drawn from those whose greedy cost is at most
        best + laxity x (worst - best). With `attraction`, such as pheromone trails, the draw is in proportion
        to attraction[variable, value].
        """

    def build(self, instance: Any, run: Run) -> Solution:
        return self.extend(instance, run)


class Search(Block, ABC):
    """Improves a solution."""

    @abstractmethod
    def improve(self, solution: Any, run: Run) -> None:
        """Leave `solution` at the best found, when the search ends by itself or the budget does."""


class Descent(Search):
    """A search that ends by itself, at a local optimum."""


class Neighbourhood(Block, ABC):
    """A family of moves."""

    moves: ClassVar[type]
    """The class, marked `@compiled_moves`, of what `bind` returns."""

    changes_one_variable: ClassVar[bool] = False
    """Whether every move assigns just one variable, as `Novelty` needs."""

    @abstractmethod
    def bind(self, solution: Any) -> Any:
        """The moves on `solution`, which hold its arrays. They have the methods of `Moves`."""

    def parts(self) -> list[tuple[Neighbourhood, float]]:
        """The neighbourhoods that a search takes in turn, each with its share of the effort."""
        return [(self, 1.0)]

    @classmethod
    def offers(cls, ability: str) -> bool:
        return names_its_changes(cls.moves) if ability == "change" else super().offers(ability)


class Perturbation(Block, ABC):
    """Kicks a solution out of a local optimum."""

    @abstractmethod
    def perturb(self, solution: Any, run: Run) -> None:
        """Change `solution` in place, and keep its cost up to date."""


class Acceptance(Block, ABC):
    """Chooses between the solution that an iteration began with and the one that it found."""

    @abstractmethod
    def accepts(self, *, candidate: float, current: float, best: float, run: Run) -> bool:
        """Whether to go on from the candidate, given the three costs."""


class Crossover(Block, ABC):
    """Makes a child of two solutions."""

    @abstractmethod
    def cross(self, instance: Any, first: Snapshot, second: Snapshot, run: Run) -> Solution:
        """A new solution."""
