"""Text that is safe to send to a terminal."""

import re

_CONTROL = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Without the codes by which a target's output could take over the terminal."""
    return _CONTROL.sub("", text)
