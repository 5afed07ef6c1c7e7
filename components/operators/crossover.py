"""A crossover for any problem that has a stepwise construction."""

from __future__ import annotations

from typing import Annotated, Any

import numpy as np

from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Crossover, StepwiseConstruction
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Snapshot, Solution

_PARENTS_ATTRACTION = 100.0


@component
class KeepAndComplete(Crossover):
    """Heuristic recombination: keep what the parents share and part of the first, and construct the rest.

    Args:
        construction: Assigns the rest. It is 100 times as likely to draw the second parent's value as any
            other.
        inherited: The probability that a variable on which the parents differ keeps the first one's value.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.5.2.
    """

    construction: StepwiseConstruction
    inherited: Annotated[float, Range(0.0, 1.0)] = 0.5

    def cross(self, instance: Any, first: Snapshot, second: Snapshot, run: Run) -> Solution:
        count = len(first.variables)
        stays = (first.variables == second.variables) | (run.rng.random(count) < self.inherited)
        kept = np.where(stays, first.variables, np.int32(-1))
        attraction = np.ones((count, max(first.values, second.values)))
        assigned = np.flatnonzero(second.variables >= 0)
        attraction[assigned, second.variables[assigned]] = _PARENTS_ATTRACTION
        return self.construction.extend(instance, run, kept=kept, attraction=attraction, laxity=1.0)
