"""Post-enrolment course timetabling, in the formats of the 2002 and 2007 timetabling competitions."""

from slsrace.instances.timetabling.checker import Verdict, Violation, check, list_violations
from slsrace.instances.timetabling.data import DAYS, PERIODS, SLOTS, UNPLACED, Instance, Timetable
from slsrace.instances.timetabling.files import read_instance, read_timetable, write_instance, write_timetable
from slsrace.instances.timetabling.generator import generate
from slsrace.instances.timetabling.obstacles import find_obstacles

__all__ = [
    "DAYS",
    "PERIODS",
    "SLOTS",
    "UNPLACED",
    "Instance",
    "Timetable",
    "Verdict",
    "Violation",
    "check",
    "find_obstacles",
    "generate",
    "list_violations",
    "read_instance",
    "read_timetable",
    "write_instance",
    "write_timetable",
]
