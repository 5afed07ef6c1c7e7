"""The registry of components, and which of them can fill a slot."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar, dataclass_transform, overload

from slsrace.components.framework.block import Block
from slsrace.components.framework.errors import BlockError
from slsrace.components.framework.fields import NO_DEFAULT, Setting, Slot, fields_of
from slsrace.components.framework.kinds import Neighbourhood
from slsrace.components.framework.moves import compiled_moves
from slsrace.components.framework.solution import Solution

BlockClass = TypeVar("BlockClass", bound=type[Block])

_blocks: dict[tuple[str, str], type[Block]] = {}


@overload
def component(cls: BlockClass, /) -> BlockClass: ...
@overload
def component(*, preferred: bool) -> Callable[[BlockClass], BlockClass]: ...
@dataclass_transform(frozen_default=True)
def component(cls: Any = None, /, *, preferred: bool = False) -> Any:
    """Make a class an immutable component and register it, so that races can use it.

    Its annotations become its slots and parameters, and `race components` shows its docstring, with what an
    `Args:` section says of each. A `preferred` component is the default in the slots that it fits.
    """

    def declare(cls: Any) -> Any:
        if not (isinstance(cls, type) and issubclass(cls, Block)):
            raise BlockError(
                f"{cls.__name__} must derive from a kind of component, such as Search or Construction"
            )
        cls = dataclasses.dataclass(frozen=True)(cls)
        cls._preferred = preferred
        register(cls)
        return cls

    return declare if cls is None else declare(cls)


def register(cls: type[Block]) -> None:
    """Enter a declared component. It replaces a user's namesake, as when a notebook's cell is run again."""
    _refuse_faulty(cls)
    for other in _blocks.values():
        overlapping = issubclass(cls.works_on, other.works_on) or issubclass(other.works_on, cls.works_on)
        if other.__name__ == cls.__name__ and other.__module__ != cls.__module__ and overlapping:
            if is_built_in(other):
                raise BlockError(
                    f"a component named {cls.__name__} is already registered, by {other.__module__}"
                )
            del _blocks[other.__module__, other.__name__]
            break
    _blocks[cls.__module__, cls.__name__] = cls


def is_built_in(cls: type) -> bool:
    return cls.__module__.startswith("slsrace.")


def registered() -> list[type[Block]]:
    """Every registered component, by name."""
    return sorted(_blocks.values(), key=lambda cls: cls.__name__)


def _refuse_faulty(cls: type[Block]) -> None:
    if inspect.isabstract(cls):
        raise BlockError(f"{cls.__name__} lacks the method {min(vars(cls)['__abstractmethods__'])}()")
    if issubclass(cls, Neighbourhood) and cls.parts is Neighbourhood.parts:
        if not hasattr(cls, "moves"):
            raise BlockError(f"{cls.__name__} must name the class of its compiled moves, as `moves = ...`")
        compiled_moves(cls.moves)
    for field in fields_of(cls):
        if field.default is not NO_DEFAULT:
            try:
                field.accept(field.default)
            except ValueError as rule:
                what = f"the default of {field.name} must be {rule}, not {field.default!r}"
                raise BlockError(f"{cls.__name__}: {what}") from None
        elif isinstance(field, Setting) and not (field.range or field.choices):
            raise BlockError(f"{cls.__name__}: {field.name} needs a Range to be raced in, or a default")


@dataclass(frozen=True)
class Place:
    """What a slot demands, where it stands in an assembly."""

    kind: type[Block]
    solution: type[Solution]
    needs: frozenset[str] = frozenset()

    def below(self, slot: Slot) -> Place:
        """The place of a slot of the component that stands here."""
        # A component made of others of its own kind offers only what they all offer.
        inherited = self.needs if slot.kind is self.kind else frozenset()
        needs = inherited | {slot.needs.ability} if slot.needs else inherited
        return Place(slot.kind, slot.on.solution if slot.on else self.solution, needs)

    def misfit(self, cls: type[Block]) -> str | None:
        """Why a component cannot stand here, if it cannot."""
        if not issubclass(cls, self.kind):
            return f"{cls.__name__} is not a {self.kind.__name__}"
        if not issubclass(self.solution, cls.works_on):
            return f"{cls.__name__} works on a {cls.works_on.__name__}, not on a {self.solution.__name__}"
        lacking = [ability for ability in sorted(self.needs) if not cls.offers(ability)]
        return f"{cls.__name__} does not offer {lacking[0]}(), which is needed here" if lacking else None

    def fitting(self) -> list[type[Block]]:
        """The registered components that may stand here, the default first."""
        fitting = [cls for cls in registered() if not self.misfit(cls)]
        return sorted(fitting, key=lambda cls: (not vars(cls).get("_preferred"), cls.nests))


def runnable(place: Place) -> list[type[Block]]:
    """The components that fit a place and whose slots can all be filled, the default first."""
    return [cls for cls in place.fitting() if _can_be_filled(cls, place, frozenset())]


def _can_be_filled(cls: type[Block], place: Place, within: frozenset[type[Block]]) -> bool:
    places = [place.below(slot) for slot in fields_of(cls) if isinstance(slot, Slot)]
    return cls not in within and all(
        any(_can_be_filled(child, below, within | {cls}) for child in below.fitting()) for below in places
    )


def default_block(
    place: Place, cls: type[Block] | None = None, within: frozenset[type[Block]] = frozenset()
) -> Any:
    """A component of a class, or the default one for a place, with defaults for all that it needs."""
    cls = cls or next((each for each in place.fitting() if _can_be_filled(each, place, within)), None)
    if cls is None:
        raise BlockError(f"no {place.kind.__name__} is registered for {place.solution.__name__}")
    values: dict[str, Any] = {}
    for field in fields_of(cls):
        if isinstance(field, Slot) and field.default is NO_DEFAULT:
            child = default_block(place.below(field), None, within | {cls})
            values[field.name] = (child,) * field.length.low if field.length else child
        elif isinstance(field, Setting) and field.default is NO_DEFAULT:
            values[field.name] = field.range.low if field.range else field.choices[0]
    return cls(**values)


def members(block: Block, place: Place) -> Iterator[tuple[Block, Place]]:
    """A component and all those within it, each with its place."""
    yield block, place
    for slot in fields_of(type(block)):
        if isinstance(slot, Slot):
            for member in slot.members(getattr(block, slot.name)):
                yield from members(member, place.below(slot))
