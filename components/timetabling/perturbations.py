"""A perturbation that knows what a timeslot is."""

from __future__ import annotations

from typing import Annotated

import numpy as np

from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Perturbation, StepwiseConstruction
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.timetabling.schedule import Schedule
from slsrace.instances.timetabling import SLOTS, UNPLACED


@component
class RefillSlots(Perturbation):
    """Empty some random slots, and place their events anew.

    Args:
        construction: Places them.
        slots: How many are emptied.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.5.2.
    """

    works_on = Schedule

    construction: StepwiseConstruction
    slots: Annotated[int, Range(1, SLOTS, log=True)] = 2

    def perturb(self, solution: Schedule, run: Run) -> None:
        emptied = np.isin(solution.variables, run.rng.choice(SLOTS, self.slots, replace=False))
        kept = np.where(emptied, np.int32(UNPLACED), solution.variables)
        solution.restore(self.construction.extend(solution.instance, run, kept=kept).snapshot())
