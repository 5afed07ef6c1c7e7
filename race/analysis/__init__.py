"""Explains results: which candidates differ, which parameters matter, and how quality grows with time."""

from slsrace.race.analysis.compared import Comparison
from slsrace.race.analysis.comparison import compare
from slsrace.race.analysis.results import Results, read_results

__all__ = ["Comparison", "Results", "compare", "read_results"]
