"""Explains results: which candidates differ, which parameters matter, and how quality grows with time."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from slsrace.race.analysis.ablation import Ablation, ablate
    from slsrace.race.analysis.anytime_analysis import anytime
    from slsrace.race.analysis.anytime_profile import TimeProfile
    from slsrace.race.analysis.comparison import compare
    from slsrace.race.analysis.comparison_result import Comparison
    from slsrace.race.analysis.parameter_importance import Importance, importance
    from slsrace.race.analysis.results import Results, read_results
    from slsrace.race.analysis.traces import Traces

__all__ = [
    "Ablation",
    "Comparison",
    "Importance",
    "Results",
    "TimeProfile",
    "Traces",
    "ablate",
    "anytime",
    "compare",
    "importance",
    "read_results",
]

# Loaded on first use, so that comparing a table does not wait for the engine and the models.
_MODULES = {
    "Ablation": "ablation",
    "Comparison": "comparison_result",
    "Importance": "parameter_importance",
    "Results": "results",
    "TimeProfile": "anytime_profile",
    "Traces": "traces",
    "ablate": "ablation",
    "anytime": "anytime_analysis",
    "compare": "comparison",
    "importance": "parameter_importance",
    "read_results": "results",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
