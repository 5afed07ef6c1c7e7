"""What the kernels ask of a neighbourhood's compiled moves."""

from __future__ import annotations

from typing import Any, Protocol, TypeVar

from slsrace.components.framework.errors import BlockError
from slsrace.components.jit.jit import compiled

Class = TypeVar("Class", bound=type)


class Moves(Protocol):
    """A neighbourhood bound to one solution. Its moves are grouped by item, such as an event or a vertex.

    A kernel calls `options(item)` before it asks about that item's moves, and `delta` and `allowed` on a move
    just before `apply`, so each may leave its work in scratch arrays for the next. Until a move is applied,
    asking again must give the same answers.
    """

    def items(self) -> int:
        """How many items can move. It is asked again after every move."""

    def options(self, item: int) -> int:
        """How many moves `item` has."""

    def delta(self, item: int, option: int) -> float:
        """The change in cost. It may be anything for a move that is not allowed."""

    def allowed(self, item: int, option: int) -> bool:
        """Optional: a costly test of feasibility, made after `delta` and only if the move is wanted."""

    def apply(self, item: int, option: int) -> None:
        """Make the move: update the solution's variables, and any tables."""

    def changes(self, item: int, option: int) -> int:
        """Optional: how many variables an allowed move assigns. It is 1 if only `change` is defined."""

    def change(self, item: int, option: int, index: int) -> tuple[int, int]:
        """Optional: one of those variables and its new value. Tabu and guided local search need it."""


def _always(self: Any, item: int, option: int) -> bool:
    return True


def _one(self: Any, item: int, option: int) -> int:
    return 1


def _none(self: Any, item: int, option: int) -> int:
    return 0


def _no_change(self: Any, item: int, option: int, index: int) -> tuple[int, int]:
    return 0, 0


def compiled_moves(cls: Class) -> Class:
    """Compile a NamedTuple class that has the methods of `Moves`, and fill in the optional ones."""
    defined = vars(cls)
    if missing := [name for name in ("items", "options", "delta", "apply") if name not in defined]:
        raise BlockError(f"{cls.__name__} lacks the method {missing[0]}(), which all moves need")
    defaults = {"allowed": _always, "changes": _one if "change" in defined else _none, "change": _no_change}
    for name, default in defaults.items():
        if name not in defined:
            setattr(cls, name, default)
    return compiled(cls)


def names_its_changes(cls: type) -> bool:
    """Whether moves of this class say which variables they assign."""
    return getattr(vars(cls).get("change", _no_change), "__name__", "") != _no_change.__name__
