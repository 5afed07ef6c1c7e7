"""The plain checker's verdict on a colouring."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from slsrace.components.framework.problem import Assessment


def assessment(checker: Any, instance: Any, colours: Any) -> Assessment:
    """What the plain checker of a package under `instances` says."""
    verdict = checker.check(instance, colours)
    violations = [] if verdict.feasible else checker.list_violations(instance, colours)
    return Assessment(
        feasible=verdict.feasible,
        cost=verdict.colours,
        counts=asdict(verdict),
        violations=[violation.description for violation in violations],
    )
