"""Set T-colouring with separations: bandwidth colouring, multicolouring, and both at once.

A colouring is one flat list, from 0: the colours of vertex 0, then those of vertex 1, and so on.
"""

from slsrace.instances.colouring.checker import Violation
from slsrace.instances.t_colouring.checker import Verdict, check, list_violations
from slsrace.instances.t_colouring.data import Instance
from slsrace.instances.t_colouring.files import read_colouring, read_instance, write_colouring, write_instance
from slsrace.instances.t_colouring.generators import geometric, uniform

__all__ = [
    "Instance",
    "Verdict",
    "Violation",
    "check",
    "geometric",
    "list_violations",
    "read_colouring",
    "read_instance",
    "uniform",
    "write_colouring",
    "write_instance",
]
