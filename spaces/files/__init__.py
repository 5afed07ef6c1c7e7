"""Spaces and configurations in files: irace's formats, PCS, and JSON or YAML of ConfigSpace or our own."""

from slsrace.spaces.files.configurations import format_configurations, read_configurations
from slsrace.spaces.files.formats import read_space
from slsrace.spaces.files.irace_reader import read_irace
from slsrace.spaces.files.irace_writer import format_irace
from slsrace.spaces.files.pcs_reader import read_pcs
from slsrace.spaces.files.pcs_writer import format_pcs

__all__ = [
    "format_configurations",
    "format_irace",
    "format_pcs",
    "read_configurations",
    "read_irace",
    "read_pcs",
    "read_space",
]
