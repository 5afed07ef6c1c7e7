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
    """Make `count` random moves, whatever they cost (thesis 6.5.2).

    Without a `neighbourhood`, it takes the problem's default one.
    """

    count: Annotated[int, Range(1, 1000, log=True)] = 5
    neighbourhood: Neighbourhood | None = None

    def perturb(self, solution: Solution, run: Run) -> None:
        neighbourhood = self.neighbourhood or default_block(Place(Neighbourhood, type(solution)))
        Runner(neighbourhood, solution, run).draw(self.count, apply=True)


@component
class Rebuild(Perturbation):
    """Unassign the share `removed` of the variables, likelier those to blame, and construct them anew."""

    construction: StepwiseConstruction
    removed: Annotated[float, Range(0.001, 1.0, log=True)] = 0.05

    def perturb(self, solution: Solution, run: Run) -> None:
        kept, blame = solution.variables.copy(), np.maximum(solution.blame(), 0)
        weights = blame + (blame.mean() or 1.0)
        # The smallest exponential variates, each at its own rate, are a weighted sample.
        order = np.argsort(run.rng.exponential(1 / weights))
        kept[order[: math.ceil(self.removed * len(kept))]] = -1
        solution.restore(self.construction.extend(solution.instance, run, kept=kept).snapshot())
