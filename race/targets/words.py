"""Configurations and templates as the words of a command line."""

import re
import shlex
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from slsrace.race.targets import shell

# Other braces, as in awk programs, JSON and ${HOME}, are text. {{name}} is the text {name}.
_PLACEHOLDER = re.compile(r"\{\{([A-Za-z_][\w.:-]*)\}\}|(?<!\$)\{([A-Za-z_][\w.:-]*)\}")
_FLAG = re.compile(r"--?[A-Za-z][\w.-]*")


def written(value: Any) -> str:
    """A value as programs read it. Numbers have no exponent, and whole ones no point."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return format(Decimal(repr(float(value))), "f").removesuffix(".0")
    return str(value)


def placeholders(words: Iterable[str]) -> list[str]:
    return [match[2] for word in words for match in _PLACEHOLDER.finditer(word) if match[2]]


def fill(template: Sequence[str], values: Mapping[str, str | list[str]]) -> list[str]:
    """Replace the placeholders, once, so that braces in a value stay text.

    A list that stands alone gives several words. A word whose placeholder has no value is left out, and
    with `--flag {name}` so is the flag.
    """
    words: list[str] = []
    for position, word in enumerate(template):
        names = placeholders([word])
        alone = len(names) == 1 and word == f"{{{names[0]}}}"
        if any(name not in values for name in names):
            if alone and position and _FLAG.fullmatch(template[position - 1]):
                words.pop()
        elif alone and isinstance(several := values[names[0]], list):
            words += several
        else:
            words.append(_PLACEHOLDER.sub(lambda match: _replacement(match, values), word))
    return words


def _replacement(match: re.Match[str], values: Mapping[str, str | list[str]]) -> str:
    if match[1]:
        return f"{{{match[1]}}}"
    value = values[match[2]]
    # A list inside a word, as in sh -c "solver {options}", is quoted for that shell.
    return value if isinstance(value, str) else shlex.join(value)


def flagged_part(template: Sequence[str], others: Collection[str]) -> list[str]:
    """The words that pass parameters, with their flags. None do if one is positional or holds `others`."""
    part = []
    for previous, word in zip(["", *template], template, strict=False):
        names = set(placeholders([word]))
        if names.issubset(others):
            continue
        if not names.isdisjoint(others) or not (word.startswith("-") or _FLAG.fullmatch(previous)):
            return []
        part += [word] if word.startswith("-") else [previous, word]
    return part


def option_words(config: Mapping[str, Any], option: str = "--{name} {value}") -> list[str]:
    """`option` for each active parameter. A value stays one word, whatever it holds."""
    template = option.split()
    return [
        word
        for name, value in config.items()
        for word in fill(template, {"name": name, "value": written(value)})
    ]


def labelled_text(config: Mapping[str, Any], labels: Mapping[str, str]) -> str:
    """irace's form: each active parameter's label and value, joined, in the labels' order."""
    return " ".join(
        label + written_by_irace(config[name]) for name, label in labels.items() if name in config
    )


def labelled_words(config: Mapping[str, Any], labels: Mapping[str, str]) -> list[str]:
    """irace's form, in the words that its shell makes of it: the value `'1 2'` is the one word `1 2`."""
    return shell.split(labelled_text(config, labels)).words


def written_by_irace(value: Any) -> str:
    """R writes 15 significant digits of a fraction."""
    is_fraction = isinstance(value, float) and not value.is_integer()
    return written(float(f"{value:.15g}") if is_fraction else value)
