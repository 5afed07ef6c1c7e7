"""The base of all components."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

from slsrace.components.framework.errors import BlockError
from slsrace.components.framework.fields import Setting, Slot, SlotFiller, fields_of
from slsrace.components.framework.solution import Solution


class Block(SlotFiller):
    """An immutable part of an algorithm. What changes during a run lives in the run and the solution.

    `repr` gives the Python that builds a component, and `str` a tree.
    """

    works_on: ClassVar[type[Any]] = Solution
    """The representation that the component needs. The default suits every problem."""

    nests: ClassVar[bool] = False
    """Whether it wraps whole searches or constructions, and so takes a level of a space's depth."""

    def __post_init__(self) -> None:
        for field in fields_of(type(self)):
            value = getattr(self, field.name)
            try:
                object.__setattr__(self, field.name, field.accept(value))
            except ValueError as rule:
                raise BlockError(
                    f"{type(self).__name__}: {field.name} must be {rule}, not {value!r}"
                ) from None

    @classmethod
    def offers(cls, ability: str) -> bool:
        """Whether the component can fill a slot marked `Needs(ability)`, which names a method or a flag."""
        return getattr(cls, ability, False) is not False

    def __str__(self) -> str:
        return "\n".join(_tree(self))


def kind_of(cls: type[Block]) -> type:
    """The role of a component class, such as Search or Neighbourhood."""
    return next((base for base in reversed(cls.__mro__) if Block in base.__bases__), Block)


def _tree(block: Block) -> Iterator[str]:
    fields = fields_of(type(block))
    settings = [f"{f.name}={_shown(getattr(block, f.name))}" for f in fields if isinstance(f, Setting)]
    yield type(block).__name__ + (f"({', '.join(settings)})" if settings else "")
    children = [
        (f"{slot.name} {number}" if slot.length else slot.name, member)
        for slot in fields
        if isinstance(slot, Slot)
        for number, member in enumerate(slot.members(getattr(block, slot.name)), 1)
    ]
    for position, (label, child) in enumerate(children, 1):
        branch, margin = ("└── ", "    ") if position == len(children) else ("├── ", "│   ")
        head, *lines = _tree(child)
        yield f"{branch}{label}: {head}"
        yield from (margin + line for line in lines)


def _shown(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
