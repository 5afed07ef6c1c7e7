"""Starts, a crossover and a perturbation for attempts at a fixed number of colours (thesis 4.10.1)."""

from __future__ import annotations

import math
from typing import Annotated, Literal

import numpy as np

from slsrace.components.colouring.attempts import Attempt, Target
from slsrace.components.colouring.sequential import colour_by_saturation, colour_in_order
from slsrace.components.colouring.solution import within
from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Construction, Crossover, Perturbation, StepwiseConstruction
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Snapshot
from slsrace.components.graphs.choosing import new_chooser
from slsrace.components.graphs.partitions import cross_partitions
from slsrace.components.jit.jit import Array

Refill = Literal["random", "greedy"]
LAXITY = {"random": 1.0, "greedy": 0.0}


@component(preferred=True)
class DropColour(Construction):
    """Start from the best colouring so far, with one class spread over the others.

    Args:
        dropped: Which class is given up.
        refill: Whether a vertex left without a colour gets any, or the one of fewest conflicts.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 4.10.1.
    """

    works_on = Attempt

    dropped: Literal["smallest", "random"] = "smallest"
    refill: Refill = "random"

    def build(self, instance: Target, run: Run) -> Attempt:
        rng = run.rng if self.dropped == "random" else None
        kept = within(instance.task, instance.previous, instance.colours, rng)
        return instance.attempt(kept, run, laxity=LAXITY[self.refill])


@component
class RandomColours(Construction):
    """Give each vertex a random colour among those that its list allows."""

    works_on = Attempt

    def build(self, instance: Target, run: Run) -> Attempt:
        return instance.attempt(instance.filled(instance.task.uncoloured(), run, 1.0), run)


@component
class BoundedDsatur(StepwiseConstruction):
    """DSATUR at a fixed number of colours: where none is free, it takes the one of fewest conflicts.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 5.5.1.
    """

    works_on = Attempt

    def extend(
        self,
        instance: Target,
        run: Run,
        *,
        kept: Array | None = None,
        attraction: Array | None = None,
        laxity: float = 0.0,
    ) -> Attempt:
        colours = instance.task.uncoloured() if kept is None else kept.astype(np.int32)
        chooser = new_chooser(instance.colours, run, laxity, attraction)
        return instance.attempt(colour_by_saturation(instance.task.core, colours, chooser, run), run)


@component(preferred=True)
class Gpx(Crossover):
    """Greedy partition crossover: the parents in turn pass on the largest class that they have left.

    Args:
        refill: Whether a vertex left without a colour gets any, or the one of fewest conflicts.

    References:
        Galinier and Hao (1999). Hybrid evolutionary algorithms for graph coloring. Journal of Combinatorial
            Optimization 3(4), 379-397.
    """

    works_on = Attempt

    refill: Refill = "random"

    def cross(self, instance: Target, first: Snapshot, second: Snapshot, run: Run) -> Attempt:
        rename = not instance.task.graph.lists
        child = cross_partitions(first.variables, second.variables, instance.colours, run, rename=rename)
        return instance.attempt(child, run, laxity=LAXITY[self.refill])


@component
class EmptyClasses(Perturbation):
    """Empty some random classes, and recolour their vertices greedily, none as it was.

    Args:
        emptied: The share of the classes that is emptied.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 4.10.1.
    """

    works_on = Attempt

    emptied: Annotated[float, Range(0.01, 1.0)] = 0.35

    def perturb(self, solution: Attempt, run: Run) -> None:
        target = solution.instance
        colours = solution.variables.copy()
        classes = run.rng.permutation(target.colours)[: max(1, math.floor(self.emptied * target.colours))]
        moved = run.rng.permutation(np.flatnonzero(np.isin(colours, classes)))
        core = target.task.core
        barred = core.unlisted(target.colours + 1).copy()
        barred[moved, colours[moved]] = (~barred[moved, :-1]).sum(axis=1) > 1
        colours[moved] = -1
        colour_in_order(core._replace(barred=barred), colours, moved, new_chooser(target.colours, run))
        solution.restore(target.attempt(colours, run).snapshot())
