"""The set T-colouring that an algorithm returns."""

from __future__ import annotations

import numpy as np

from slsrace.components.framework.run import Run
from slsrace.components.graphs.choosing import new_chooser
from slsrace.components.graphs.outcome import Outcome
from slsrace.components.jit.jit import Array
from slsrace.components.t_colouring.domains import colour_greedily
from slsrace.components.t_colouring.task import Task
from slsrace.instances.t_colouring import check


class SetColouring(Outcome):
    """The variables are the colours of vertex 0, then those of vertex 1, and so on."""

    instance: Task

    @property
    def colours(self) -> Array:
        return self.answer()

    def sets(self) -> list[list[int]]:
        """The colours of each vertex, from 0."""
        return self.instance.graph.sets(self.colours)

    def evaluate(self) -> float:
        return self._priced(int(self.variables.max()) + 1, self.instance.conflicts(self.variables))

    def check(self) -> float:
        verdict = check(self.instance.graph, self.variables)
        return self._priced(verdict.colours, verdict.conflicts + verdict.own_conflicts)

    def goal(self) -> int:
        return self.instance.limit or int(self.variables.max())

    def squeezed(self, colours: int, run: Run) -> Array:
        kept = np.where(self.variables < colours, self.variables, np.int32(-1))
        return colour_greedily(self.instance.network, kept, kept, new_chooser(colours, run), run)

    def _priced(self, colours: int, conflicts: int) -> float:
        return max(colours, self.instance.enough) + conflicts * (self.instance.ample + self.instance.enough)
