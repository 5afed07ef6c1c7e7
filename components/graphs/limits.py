"""How many colours may be asked for, and how large a table of vertices and colours may be."""

from __future__ import annotations

from typing import Any, Protocol, runtime_checkable

import numpy as np

from slsrace.components.jit.jit import Array
from slsrace.instances.colouring.data import MOST_VERTICES, whole_numbers
from slsrace.instances.errors import InstanceError

MOST_TABLE_ENTRIES = 1 << 29


@runtime_checkable
class LimitsColours(Protocol):
    """A problem for which `race solve --colours` has a meaning."""

    def with_colours(self, instance: Any, colours: int | None) -> Any:
        """The instance, to be solved with at most so many colours, or with the fewest if that is None."""


def checked_limit(colours: int | None) -> int | None:
    if colours is None:
        return None
    return int(whole_numbers("the number of colours", colours, 1, 10 * MOST_VERTICES))


def new_table(rows: int, columns: int, kind: type = np.int32) -> Array:
    """Zeros for every vertex and colour, unless they would take gigabytes."""
    if rows * columns > MOST_TABLE_ENTRIES:
        raise InstanceError(
            f"a table of vertices and colours may have {MOST_TABLE_ENTRIES:,} entries, "
            f"but this instance needs {rows:,} x {columns:,}"
        )
    return np.zeros((rows, columns), kind)
