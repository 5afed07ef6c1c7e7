"""Spaces and configurations drawn as trees of text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING

from slsrace.spaces.values import Config, display_value

if TYPE_CHECKING:
    from slsrace.spaces.space import Space


def space_tree(space: Space) -> str:
    labels = {}
    for parameter in space.parameters:
        words = [f"{parameter.name}: {parameter.describe()}"]
        if parameter.default is not None:
            words.append(f"default {display_value(parameter.default)}")
        if parameter.when is not None:
            words.append(f"when {parameter.when}")
        labels[parameter.name] = ", ".join(words)
    return "\n".join([*_draw(space, labels), *(f"forbidden: {rule}" for rule in space.forbidden)])


def config_tree(space: Space, config: Config) -> str:
    names = [parameter.name for parameter in space.parameters if parameter.name in config]
    return "\n".join(_draw(space, {name: f"{name} = {display_value(config[name])}" for name in names}))


def _draw(space: Space, labels: Mapping[str, str]) -> list[str]:
    """Each label below that of its last parent, which is the most specific one."""
    order = {name: place for place, name in enumerate(labels)}
    children: dict[str | None, list[str]] = defaultdict(list)
    for name in labels:
        shown = [parent for parent in space.parents(name) if parent in labels]
        children[max(shown, key=order.__getitem__) if shown else None].append(name)
    lines = []
    waiting = [(name, "", "") for name in reversed(children[None])]
    while waiting:
        name, branch, indent = waiting.pop()
        lines.append(branch + labels[name])
        for place, child in enumerate(reversed(children[name])):
            fork, below = ("├── ", "│   ") if place else ("└── ", "    ")
            waiting.append((child, indent + fork, indent + below))
    return lines
