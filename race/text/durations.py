"""Lengths of time as people write them."""

import math
import re

_SECONDS = {"ms": 1e-3, "s": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_PART = r"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(ms|min|s|m|h|d)\s*"


def parse_duration(text: str | float) -> float:
    """Seconds in `0.5s`, `250ms`, `10m`, `2h`, `1d`, `1h30m` or a plain number."""
    written = str(text).strip().lower()
    try:
        seconds = float(written)
    except ValueError:
        if len(written) > 100 or not re.fullmatch(f"(?:{_PART})+", written):
            raise ValueError(f"{text!r} is not a duration. Write 0.5s, 10m, 2h or plain seconds.") from None
        seconds = sum(float(amount) * _SECONDS[unit] for amount, unit in re.findall(_PART, written))
    if not 0 < seconds < math.inf:
        raise ValueError(f"a duration must be positive and finite, not {text!r}")
    return seconds


def format_duration(seconds: float) -> str:
    """A rounded form for people, which `parse_duration` reads back."""
    if seconds < 9.95:
        return f"{seconds:.2g}s"
    minutes, whole_seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    if days:
        return f"{days}d{hours:02}h"
    if hours:
        return f"{hours}h{minutes:02}m"
    return f"{minutes}m{whole_seconds:02}s" if minutes else f"{whole_seconds}s"
