"""How a target's parameters are written as arguments. A race stores this for its exports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from slsrace.race.targets.words import fill, labelled_words, option_words, placeholders, written


@dataclass(frozen=True, kw_only=True)
class Spelling:
    """Nothing is set for a Python function.

    Attributes:
        template: The words of a command that place parameters by name, such as ["--tenure", "{tenure}"].
        option: How each of the other parameters is written, such as "--{name} {value}".
        labels: In place of `option`, irace's switch for each parameter.
    """

    template: Sequence[str] | None = None
    option: str | None = None
    labels: Mapping[str, str] | None = None

    def words(self, config: Mapping[str, Any]) -> list[str]:
        if self == Spelling():
            return option_words(config)
        template = self.template or ()
        words = fill(template, {name: written(value) for name, value in config.items()})
        placed = placeholders(template)
        others = {name: value for name, value in config.items() if name not in placed}
        if self.labels is not None:
            return words + labelled_words(others, self.labels)
        return words + (option_words(others, self.option) if self.option else [])
