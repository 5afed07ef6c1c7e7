"""Turns the search spaces of ConfigSpace and Optuna into a Space.

Neither library is imported here. Whoever holds one of its objects has imported it already.
"""

from __future__ import annotations

import sys
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from slsrace.spaces.errors import SpaceError, excerpt
from slsrace.spaces.parameters import VALUE_LIMIT, Categorical, Integer, Ordinal, Parameter, Real
from slsrace.spaces.space import Space
from slsrace.spaces.values import decimal_places

ACCEPTED = "a Space, a ConfigurationSpace of ConfigSpace, or a mapping from names to Optuna's distributions"


def as_space(space: object) -> Space:
    """A Space from ConfigSpace's `ConfigurationSpace`, or from a mapping of Optuna's distributions.

    It allows the same configurations. A Space is returned as it is.

    >>> from optuna.distributions import FloatDistribution, IntDistribution
    >>> as_space({"rate": FloatDistribution(0.001, 1, log=True), "width": IntDistribution(8, 32, step=8)})
    Space(Real('rate', 0.001, 1.0, log=True), Ordinal('width', [8, 16, 24, 32]))
    """
    if isinstance(space, Space):
        return space
    if _is_instance(space, "ConfigSpace", "ConfigurationSpace"):
        return _from_configspace(space)
    if isinstance(space, Mapping) and is_space(space):
        return Space(*(_from_distribution(name, distribution) for name, distribution in space.items()))
    raise SpaceError(f"the space must be {ACCEPTED}, not {excerpt(space)}")


def is_space(value: object) -> bool:
    """Whether this is of a kind that `as_space` takes."""
    if isinstance(value, Space) or _is_instance(value, "ConfigSpace", "ConfigurationSpace"):
        return True
    if not isinstance(value, Mapping):
        return False
    return any(_is_instance(entry, "optuna.distributions", "BaseDistribution") for entry in value.values())


def _is_instance(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _from_configspace(space: Any) -> Space:
    from slsrace.spaces.files.configspace_reader import from_configspace  # the readers are slow to import

    try:
        data = space.to_serialized_dict()
    except (AttributeError, ValueError) as error:
        raise SpaceError(
            "the ConfigurationSpace must come from ConfigSpace 1.0 or later, and use only its own classes: "
            f"{excerpt(str(error), 120)}"
        ) from None
    return from_configspace(data, "the ConfigurationSpace")


def _from_distribution(name: str, distribution: object) -> Parameter:
    from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

    match distribution:
        case CategoricalDistribution():
            choices: Any = distribution.choices  # the constructor refuses None, with its own message
            return Categorical(name, choices)
        case IntDistribution(step=1):
            return Integer(name, distribution.low, distribution.high, log=distribution.log)
        case IntDistribution():
            return _stepped(name, distribution.low, distribution.high, distribution.step, int)
        case FloatDistribution(step=None):
            return Real(name, distribution.low, distribution.high, log=distribution.log)
        case FloatDistribution(step=step) if step is not None:
            return _stepped(name, distribution.low, distribution.high, step, float)
    raise SpaceError(f"parameter {name!r}: {excerpt(distribution)} is not one of Optuna's distributions")


def _stepped(name: str, low: float, high: float, step: float, kind: type[int] | type[float]) -> Parameter:
    """The numbers low, low + step, ..., high. A step such as 0.01 is only a rounding of a range."""
    digits = decimal_places(step)
    if kind is float and step == float(f"1e-{digits}") and decimal_places(low) <= digits <= 15:
        return Real(name, low, high, digits=digits)
    count = round((high - low) / step) + 1
    if count > VALUE_LIMIT:
        raise SpaceError(
            f"parameter {name!r}: a step of {step} gives {count:,} values, and the limit is {VALUE_LIMIT:,}"
        )
    # In decimals, three steps of 0.2 make 0.6 rather than 0.6000000000000001.
    return Ordinal(name, [kind(Decimal(str(low)) + index * Decimal(str(step))) for index in range(count)])
