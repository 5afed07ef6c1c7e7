"""MAX-MIN ant system."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Search, Solver, StepwiseConstruction
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.searches.iterated import Effort
from slsrace.components.solvers.starts import improved


@component
class AntSystem(Solver):
    """MAX-MIN ant system: ants construct solutions along pheromone trails, one for each assignment.

    Trails start at 1. With b = 1 for the assignments of the best solution so far and 0 for the others, each
    round sets

        trail = max((1 - evaporation) x trail + evaporation x b, least_trail)

    Args:
        construction: What an ant does. It draws values in proportion to their trails.
        search: Improves the best ant of each round.
        ants: The solutions constructed in each round.
        evaporation: Rho: how fast the trails forget.
        least_trail: Tau min, which keeps every assignment possible.
        laxity: GRASP's alpha: 0 is greedy, and 1 admits every choice.
        effort: The most that one search may take, as a share of the budget.

    References:
        Stützle and Hoos (2000). MAX-MIN ant system. Future Generation Computer Systems 16(8), 889-914.
    """

    construction: StepwiseConstruction
    search: Search
    ants: Annotated[int, Range(1, 50, log=True)] = 5
    evaporation: Annotated[float, Range(0.01, 0.9, log=True)] = 0.3
    least_trail: Annotated[float, Range(1e-5, 0.1, log=True)] = 0.001
    laxity: Annotated[float, Range(0.0, 1.0)] = 1.0
    effort: Effort = 0.1

    def solve(self, instance: Any, run: Run) -> Solution:
        best = improved(self.construction.build(instance, run), self.search, run, self.effort)
        trails = np.ones((len(best.variables), best.values))
        while not best.solved and not run.over:
            assigned = np.flatnonzero((best.variables >= 0) & (best.variables < trails.shape[1]))
            trails *= 1 - self.evaporation
            trails[assigned, best.variables[assigned]] += self.evaporation
            np.maximum(trails, self.least_trail, out=trails)
            leader = self.construction.extend(instance, run, attraction=trails, laxity=self.laxity)
            for _ in range(self.ants - 1):
                if not run.over:
                    ant = self.construction.extend(instance, run, attraction=trails, laxity=self.laxity)
                    leader = min(leader, ant, key=lambda solution: solution.cost)
            best = min(improved(leader, self.search, run, self.effort), best, key=lambda each: each.cost)
        return best
