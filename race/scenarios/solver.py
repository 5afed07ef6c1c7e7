"""A scenario whose target is a solver: its space follows from the models, and from what the user sets."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from slsrace.race.scenarios.declared import Declared
from slsrace.race.solvers import Solver, solver_names
from slsrace.race.solvers.models import kinds_of
from slsrace.race.solvers.spaces import with_settings
from slsrace.spaces import Space
from slsrace.spaces.errors import excerpt

# Geometric means, as solvers are usually compared: the hardest model does not decide alone.
SOLVER_OPTIONS: Mapping[str, Any] = {
    "cutoff": 60.0,
    "capping": True,
    "penalty": 10.0,
    "objective": "log-mean",
}


def is_solver(text: Any, base: Path) -> bool:
    """A file of that name comes first."""
    is_name = isinstance(text, str) and "/" not in text and "." not in text and not (base / text).is_file()
    return is_name and text in solver_names()


def solver_space(
    solver: Solver, declared: Declared, own: Space | None, models: Sequence[Any], typed: Sequence[str]
) -> Space:
    """`own` is the scenario's space, if it has one. `typed` holds the NAME=VALUE of each --set."""
    kinds = kinds_of(solver, map(str, models))
    with declared.about("space"):
        for parameter in own or ():
            solver.option(parameter.name, parameter.default_value())
    space = own or solver.space(kinds)
    written = declared.values.get("set", {})
    settings = {}
    for setting in typed:
        name, equals, value = setting.partition("=")
        if not equals:
            raise ValueError(f"--set takes NAME=VALUE, not {excerpt(setting)}")
        settings[name.strip()] = value
    with declared.about("set"):
        if not isinstance(written, Mapping):
            raise ValueError(f"expected a table of the solver's options, not {excerpt(written)}")
        with_settings(solver, space, written)
    try:
        return with_settings(solver, space, {**written, **settings})
    except ValueError as error:
        raise ValueError(f"--set: {error}") from None
