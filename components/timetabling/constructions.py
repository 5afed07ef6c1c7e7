"""Ways to build a timetable. Each places what it can without a violation, and has the rest repaired."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from slsrace.components.framework.kinds import Construction, StepwiseConstruction
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.jit.jit import Array
from slsrace.components.jit.lanes import byte_matrix
from slsrace.components.timetabling.ejection import Ejection, Repair
from slsrace.components.timetabling.heuristics import Order, Placement, ordered_events, preference
from slsrace.components.timetabling.instance_tables import InstanceTables
from slsrace.components.timetabling.placing import Plan, place
from slsrace.components.timetabling.schedule import Schedule
from slsrace.instances.timetabling import SLOTS


class _Sequential(StepwiseConstruction):
    works_on = Schedule
    by_saturation: ClassVar[bool] = False
    order: Order
    placement: Placement
    repair: Repair

    def extend(
        self,
        instance: InstanceTables,
        run: Run,
        *,
        kept: Array | None = None,
        attraction: Array | None = None,
        laxity: float = 0.0,
    ) -> Schedule:
        schedule = Schedule(instance, kept)
        events = ordered_events(instance, self.order)
        events = events[((schedule.variables < 0) & instance.placeable)[events]]
        if attraction is None:
            attraction = np.ones((instance.events if laxity > 0 else 0, SLOTS))
        taken = schedule.tables.seating.occupants[:SLOTS, :-1] < instance.events
        plan = Plan(
            events,
            self.by_saturation,
            preference(instance, self.placement),
            float(laxity),
            np.ascontiguousarray(attraction, np.float64),
            taken.sum(axis=1),
            taken.sum(axis=0),
            np.zeros(SLOTS),
            byte_matrix(1, instance.columns),
        )
        place(schedule.tables, plan, run.random)
        run.count(instance.events + SLOTS * len(events))
        schedule.cost = schedule.evaluate()
        self.repair.repair(schedule, run)
        return schedule


@component(preferred=True)
class Greedy(_Sequential):
    """Take the events in a fixed order, and give each a slot and a room that add the least soft cost.

    Args:
        order: What makes an event hard to place, so that it comes early.
        placement: The rule that picks among the slots and rooms that add the least soft cost.
        repair: Places the events that are left over.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.6.4.
    """

    order: Order = "fewest_rooms"
    placement: Placement = "quiet_room_early"
    repair: Repair = Ejection()


@component
class Saturation(_Sequential):
    """As `Greedy`, but the next event is one with the fewest slots left, as in DSATUR.

    Args:
        order: Breaks the ties between events.
        placement: The rule that picks among the slots and rooms that add the least soft cost.
        repair: Places the events that are left over.

    References:
        Brélaz (1979). New methods to color the vertices of a graph. Communications of the ACM 22(4), 251-256.
    """

    by_saturation = True

    order: Order = "fewest_rooms"
    placement: Placement = "quiet_room_early"
    repair: Repair = Ejection()


@component
class SemiRandom(Construction):
    """Give each event a random slot and match the rooms. Those that do not fit get a random free slot.

    Args:
        repair: Places the events that are left over.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.7.2.
    """

    works_on = Schedule

    repair: Repair = Ejection()

    def build(self, instance: InstanceTables, run: Run) -> Schedule:
        slots = run.rng.integers(SLOTS, size=instance.events, dtype=np.int32)
        return Greedy(repair=self.repair).extend(instance, run, kept=slots, laxity=1.0)
