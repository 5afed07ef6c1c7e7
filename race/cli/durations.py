"""Durations in options."""

from slsrace.race.text.durations import parse_duration

__all__ = ["duration_option", "parse_duration"]


def duration_option(name: str, text: str | None) -> float | None:
    """The seconds in an option that may be absent. An error names the option."""
    try:
        return None if text is None else parse_duration(text)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
