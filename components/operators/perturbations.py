"""Perturbations for any problem."""

from __future__ import annotations

import math
from typing import Annotated

import numpy as np

from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Neighbourhood, Perturbation, StepwiseConstruction
from slsrace.components.framework.registry import Place, component, default_block
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.kernels.runner import Runner


@component(preferred=True)
class RandomMoves(Perturbation):
    """Make random moves, whatever they cost.

    Args:
        count: The perturbation's strength, in moves.
        neighbourhood: The moves to draw from. Without one, it takes the problem's default.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.5.2.
    """

    count: Annotated[int, Range(1, 1000, log=True)] = 5
    neighbourhood: Neighbourhood | None = None

    def perturb(self, solution: Solution, run: Run) -> None:
        neighbourhood = self.neighbourhood or default_block(Place(Neighbourhood, type(solution)))
        Runner(neighbourhood, solution, run).draw(self.count, apply=True)


@component
class Rebuild(Perturbation):
    """Destruction and reconstruction: unassign some variables, and construct them anew.

    A variable is drawn in proportion to its blame plus the mean blame.

    Args:
        construction: Assigns them anew.
        removed: The share of the variables that is unassigned.

    References:
        Ruiz and Stützle (2007). A simple and effective iterated greedy algorithm for the permutation flowshop
            scheduling problem. European Journal of Operational Research 177(3), 2033-2049.
    """

    construction: StepwiseConstruction
    removed: Annotated[float, Range(0.001, 1.0, log=True)] = 0.05

    def perturb(self, solution: Solution, run: Run) -> None:
        kept = solution.variables.copy()
        blame = np.maximum(solution.blame(), 0)
        weights = blame + (blame.mean() or 1.0)
        # The smallest exponential variates, each at its own rate, are a weighted sample.
        order = np.argsort(run.rng.exponential(1 / weights))
        kept[order[: math.ceil(self.removed * len(kept))]] = -1
        solution.restore(self.construction.extend(solution.instance, run, kept=kept).snapshot())
