"""Two neighbourhoods as one."""

from __future__ import annotations

from typing import Annotated, Any

from slsrace.components.framework.errors import BlockError
from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.registry import component


@component
class Union(Neighbourhood):
    """The moves of two neighbourhoods, which a search takes in short turns.

    Taking turns, rather than mixing single moves, lets every union run on kernels that are already compiled.

    Args:
        first: The main neighbourhood.
        second: The other one.
        share: The share of the turns that `second` gets.
    """

    first: Neighbourhood
    second: Neighbourhood
    share: Annotated[float, Range(0.001, 0.5, log=True)] = 0.5

    def bind(self, solution: Any) -> Any:
        raise BlockError("a Union has no moves of its own: bind each of its parts()")

    def parts(self) -> list[tuple[Neighbourhood, float]]:
        sides = ((self.first, 1 - self.share), (self.second, self.share))
        return [(part, share * weight) for side, weight in sides for part, share in side.parts()]

    @classmethod
    def offers(cls, ability: str) -> bool:
        return True  # what is needed of it is asked of its two sides
