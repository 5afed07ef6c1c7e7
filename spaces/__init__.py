"""Parameter spaces: what may be tuned, when, and within which limits."""

from slsrace.spaces.conversion import as_space
from slsrace.spaces.errors import SpaceError
from slsrace.spaces.parameters import Boolean, Categorical, Integer, Ordinal, Parameter, Real
from slsrace.spaces.space import Space

__all__ = [
    "Boolean",
    "Categorical",
    "Integer",
    "Ordinal",
    "Parameter",
    "Real",
    "Space",
    "SpaceError",
    "as_space",
]
