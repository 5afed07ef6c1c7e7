"""A solver's curated options as a space: with the installed version's defaults, and the user's settings."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

from slsrace.race.solvers.solver import Solver
from slsrace.spaces import Boolean, Categorical, Parameter, Space
from slsrace.spaces.errors import excerpt
from slsrace.spaces.parameters import Choice, Numeric


def installed_space(parameters: Iterable[Parameter], default_of: Callable[[str], Any]) -> Space:
    """`default_of` is None for an option that this version lacks, which is then left out."""
    defaults = ((parameter, default_of(parameter.name)) for parameter in parameters)
    return Space(
        *(
            replace(_admitting(one, default), default=default)
            for one, default in defaults
            if default is not None
        )
    )


def with_settings(solver: Solver, space: Space, settings: Mapping[str, Any]) -> Space:
    """Each setting is a value, a list of values or a range. As text, those read `a`, `a,b` and `1..9`.

    The solver decides what is valid, so a setting may leave the curated range, or name another option.
    """
    parameters = {parameter.name: parameter for parameter in space.declared}
    domains = {}
    for name, setting in settings.items():
        known = parameters.get(name)
        values = [solver.option(name, value) for value in _values(name, setting)]
        is_range = isinstance(setting, str) and ".." in setting
        if is_range and not isinstance(known, Numeric):
            raise ValueError(f"{name} is not tuned as a range, so list its values with commas, not {setting}")
        if is_range or isinstance(known, Choice):
            domains[name] = values
            parameters[name] = reduce(_admitting, values, parameters[name])
        else:
            default = known.default if known and known.default in values else None
            parameters[name] = Categorical(name, values, default=default, when=known.when if known else None)
    return Space(*parameters.values(), forbidden=space.forbidden).narrow(domains)


def _values(name: str, setting: Any) -> list[Any]:
    if isinstance(setting, str):
        return [part.strip() for part in setting.split(".." if ".." in setting else ",")]
    if isinstance(setting, Mapping) or setting == []:
        raise ValueError(f"{name} must be a value or a list of values, not {excerpt(setting)}")
    return list(setting) if isinstance(setting, list | tuple) else [setting]


def _admitting(parameter: Parameter, value: Any) -> Parameter:
    if isinstance(parameter, Numeric):
        low, high = parameter.bounds
        return replace(parameter, low=min(low, value), high=max(high, value), log=parameter.log and value > 0)
    if isinstance(parameter, Choice) and not isinstance(parameter, Boolean) and value not in parameter.values:
        return replace(parameter, values=(*parameter.values, value))
    return parameter
