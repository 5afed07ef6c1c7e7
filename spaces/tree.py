"""Spaces and configurations drawn as trees of text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from slsrace.spaces.parameters import Parameter
from slsrace.spaces.values import Config, display_value

# The names that each parameter depends on. Parents come before their children.
Parents = Mapping[str, Sequence[str]]


def space_tree(parameters: Sequence[Parameter], forbidden: Sequence[str], parents: Parents) -> str:
    labels = {}
    for parameter in parameters:
        words = [f"{parameter.name}: {parameter.describe()}"]
        if parameter.default is not None:
            words.append(f"default {display_value(parameter.default)}")
        if parameter.when is not None:
            words.append(f"when {parameter.when}")
        labels[parameter.name] = ", ".join(words)
    return "\n".join([*_draw(labels, parents), *(f"forbidden: {rule}" for rule in forbidden)])


def config_tree(config: Config, parents: Parents) -> str:
    labels = {name: f"{name} = {display_value(config[name])}" for name in parents if name in config}
    return "\n".join(_draw(labels, parents))


def _draw(labels: Mapping[str, str], parents: Parents) -> list[str]:
    """Each label below that of its last parent, which is the most specific one."""
    order = {name: place for place, name in enumerate(labels)}
    children: dict[str | None, list[str]] = defaultdict(list)
    for name in labels:
        shown = [parent for parent in parents[name] if parent in labels]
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
