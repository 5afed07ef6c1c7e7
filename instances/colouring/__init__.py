"""Graph colouring, with precolourings and lists. Vertices and colours count from 0 here, from 1 in files."""

from slsrace.instances.colouring.checker import Verdict, Violation, check, list_violations
from slsrace.instances.colouring.conversions import as_graph
from slsrace.instances.colouring.data import Graph
from slsrace.instances.colouring.files import read_colouring, read_instance, write_colouring, write_instance
from slsrace.instances.colouring.generators import flat, geometric, quasigroup, uniform, weight_biased

__all__ = [
    "Graph",
    "Verdict",
    "Violation",
    "as_graph",
    "check",
    "flat",
    "geometric",
    "list_violations",
    "quasigroup",
    "read_colouring",
    "read_instance",
    "uniform",
    "weight_biased",
    "write_colouring",
    "write_instance",
]
