"""The plain values that parameters take, and their spelling as text."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

Value = str | int | float | bool
Config = Mapping[str, Any]

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_SIGNED_NUMBER = re.compile(rf"[-+]?{NUMBER}")


def as_number(value: object) -> int | float | None:
    """The finite number that a value is or spells, or None. Whole numbers stay exact."""
    if isinstance(value, str):
        text = value.strip()
        if len(text) > 400 or not _SIGNED_NUMBER.fullmatch(text):
            return None
        value = int(text) if text.lstrip("+-").isdigit() else float(text)
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return value if abs(value) < 1.797e308 else None


def plain(value: Any) -> Any:
    """A NumPy scalar as the Python value that it holds; anything else unchanged."""
    return value.item() if getattr(value, "shape", None) == () else value


def format_value(value: Value) -> str:
    """A value as a command line takes it: exact, and without an exponent."""
    if not isinstance(value, float) or not math.isfinite(value):
        return str(value)
    return format(Decimal(repr(value + 0.0)), "f").removesuffix(".0")


def display_value(value: Value) -> str:
    """A value for people to read: six significant digits, and quotes where text would not show."""
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, str) and (not value or value != value.strip() or not value.isprintable()):
        return repr(value)
    return str(value)


def decimal_places(number: float) -> int:
    return len(format_value(number).partition(".")[2])
