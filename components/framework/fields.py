"""What a component's annotations declare: ranged parameters, and slots for other components."""

from __future__ import annotations

import dataclasses
import functools
import math
import numbers
import typing
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar, cast

from slsrace.components.framework.errors import BlockError
from slsrace.components.framework.solution import Solution

NO_DEFAULT = dataclasses.MISSING
Marker = TypeVar("Marker")


class SlotFiller:
    """The base of `Block`. A field that is annotated with a subclass is a slot, and any other a setting."""


@dataclass(frozen=True)
class Range:
    """The values of a number, as in `Annotated[int, Range(1, 1000, log=True)]`."""

    low: float
    high: float
    log: bool = dataclasses.field(default=False, kw_only=True)


@dataclass(frozen=True)
class Length:
    """How many components a race puts in a slot such as `tuple[Search, ...]`. By hand, any number may."""

    low: int
    high: int


@dataclass(frozen=True)
class On:
    """The components in this slot work on another representation than their parent does."""

    solution: type[Solution]


@dataclass(frozen=True)
class Needs:
    """The components in this slot must offer `ability`."""

    ability: str


@dataclass(frozen=True)
class Setting:
    """A plain value. It is raced if it has a range or choices."""

    name: str
    kind: type
    default: Any
    range: Range | None = None
    choices: tuple[Any, ...] = ()

    def accept(self, value: Any) -> Any:
        """`value` in its declared type, which keeps new values from compiling anything. Or a ValueError."""
        if self.choices:
            if value in self.choices:
                return self.choices[self.choices.index(value)]
        elif self.kind not in (int, float):
            return value
        elif isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
            number = self.kind(cast(Any, value))
            if number == value and (not self.range or self.range.low <= number <= self.range.high):
                return number
        raise ValueError(self.describe())

    def describe(self) -> str:
        if self.choices:
            return "one of " + ", ".join(map(repr, self.choices))
        what = {int: "a whole number", float: "a number"}.get(self.kind, "any value")
        return what + (f" from {self.range.low:g} to {self.range.high:g}" if self.range else "")


@dataclass(frozen=True)
class Slot:
    """A place for one or several components of a kind. If its default is None, it may stay empty by hand."""

    name: str
    kind: type[Any]
    default: Any
    length: Length | None = None
    on: On | None = None
    needs: Needs | None = None

    def accept(self, value: Any) -> Any:
        if self.length is None and (isinstance(value, self.kind) or value is self.default is None):
            return value
        several = self.length and isinstance(value, list | tuple) and value
        if several and all(isinstance(member, self.kind) for member in value):
            return tuple(value)
        raise ValueError(self.describe())

    def members(self, value: Any) -> tuple[Any, ...]:
        """The components in a value of this slot."""
        if self.length:
            return tuple(value)
        return () if value is None else (value,)

    def describe(self) -> str:
        return (
            f"a list of {self.kind.__name__} components"
            if self.length
            else f"a {self.kind.__name__} component"
        )


def fields_of(cls: type) -> tuple[Setting | Slot, ...]:
    """The declarations of a component class, in order."""
    return _fields_of(cls)


@functools.cache
def _fields_of(cls: Any) -> tuple[Setting | Slot, ...]:
    try:
        hints = typing.get_type_hints(cls, include_extras=True)
    except NameError as error:
        raise BlockError(f"{cls.__name__} has an annotation that cannot be resolved: {error}") from None
    return tuple(_declared(field.name, hints[field.name], field.default) for field in dataclasses.fields(cls))


def _declared(name: str, hint: Any, default: Any) -> Setting | Slot:
    kind, *markers = typing.get_args(hint) if typing.get_origin(hint) is Annotated else (hint,)

    def marked(marker: type[Marker]) -> Marker | None:
        return next((each for each in markers if isinstance(each, marker)), None)

    several = typing.get_origin(kind) is tuple
    optional = typing.get_args(kind)[1:] == (type(None),)
    member = typing.get_args(kind)[0] if several or optional else kind
    if isinstance(member, type) and issubclass(member, SlotFiller):
        length = (marked(Length) or Length(1, 2)) if several else None
        return Slot(name, member, default, length, marked(On), marked(Needs))
    if typing.get_origin(kind) is Literal:
        return Setting(name, str, default, choices=typing.get_args(kind))
    return Setting(name, kind, default, marked(Range), (False, True) if kind is bool else ())
