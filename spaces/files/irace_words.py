"""How irace's files spell names, labels and values.

Outside conditions irace knows no escapes: quoted text runs to the next double quote. Text that it
therefore cannot hold is written with R's escapes, which only our own reader undoes.
"""

from __future__ import annotations

import re

from slsrace.spaces.files.r_syntax import STRING, quote, unquote
from slsrace.spaces.space import Space
from slsrace.spaces.values import Value, format_value

LARGEST_R_INTEGER = 2**31 - 1

_RESERVED = re.compile(
    r"if|else|repeat|while|function|for|in|next|break|TRUE|FALSE|NULL|Inf|NaN|NA(_\w+_)?|[^A-Za-z].*"
)
_NEEDS_ESCAPES = re.compile(r'["\n\r\0]|\\\Z')


def irace_names(space: Space) -> dict[str, str]:
    """Each parameter's name in irace's files: its own, if R allows that."""

    def allowed(name: str) -> str:
        name = re.sub(r"[^A-Za-z0-9_.]", "_", name)
        return f"p_{name}" if _RESERVED.fullmatch(name) else name

    names = {}
    taken = {parameter.name for parameter in space}
    for parameter in space.declared:
        name = allowed(parameter.name)
        while name != parameter.name and name in taken:
            name += "_"
        taken.add(name)
        names[parameter.name] = name
    return names


def irace_value(value: Value) -> str:
    text = format_value(value)
    return text if re.fullmatch(r"[\w.+-]+", text) and text != "NA" else quoted(text)


def quoted(text: str) -> str:
    return quote(text) if needs_escapes(text) else f'"{text}"'


def needs_escapes(text: str) -> bool:
    return bool(_NEEDS_ESCAPES.search(text))


def unquoted(word: str) -> str:
    """The text that a word stands for. Its backslashes stay, unless one of them precedes a quote."""
    if re.fullmatch(STRING, word):
        return unquote(word) if "\\" + word[0] in word else word[1:-1]
    return word[1:-1] if re.fullmatch(r'"[^"]*"', word) else word
