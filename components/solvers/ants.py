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
    """MAX-MIN ant system: ants construct along pheromone trails on assignments (thesis 2.4.5).

    The best ant of each round is improved by `search`. Then the share `evaporation` of each trail moves to
    the best solution so far. Trails start at 1, and stay between `least_trail` and 1.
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
