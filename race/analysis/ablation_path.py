"""The path from the default to the winner, one change at a time (Fawcett and Hoos's ablation analysis).

Each step takes the change that gains most. Gains seldom grow along the path, so a step tries again only the
changes that last looked best, and those that have just become possible.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from slsrace.spaces import Space, SpaceError

Config = dict[str, Any]
# The mean loss of each configuration, on one scale and on the same blocks.
Score = Callable[[Sequence[Config]], Sequence[float]]

_RETRIED = 3


def differing(default: Mapping[str, Any], winner: Mapping[str, Any]) -> list[str]:
    """The parameters that a path may have to change."""
    return [name for name in winner if name not in default or default[name] != winner[name]]


def changes(before: Config, after: Config) -> dict[str, list[Any]]:
    """The old and the new value of what a step sets, without what it only switches on or off."""
    both = {name: [before[name], after[name]] for name in differing(before, after) if name in before}
    return {name: values for name, values in both.items() if not _alike(*values)} or both


def most_trials(changes: int) -> int:
    """The configurations that `greedy_path` may score, at most."""
    return 0 if changes < 2 else min(1 + (1 + _RETRIED) * changes, 1 + changes * (changes + 1) // 2)


def greedy_path(space: Space, default: Config, winner: Config, score: Score) -> list[Config]:
    """The configurations from the default to the winner. Each is valid, and none is forbidden."""
    path = [default]
    gains: dict[str, float] = {}
    while (here := path[-1]) != winner:
        moves = {
            name: _changed(space, here, winner, [name]) for name in differing(here, winner) if name in here
        }
        options = {
            name: config for name, config in moves.items() if config is not None and config not in path
        }
        if len(options) < 2:
            path.append(options.popitem()[1] if options else _jump(space, path, winner))
            continue
        known = sorted((name for name in options if name in gains), key=lambda name: -gains[name])
        tried = [name for name in options if name not in gains] + known[:_RETRIED]
        before, *after = score([here, *(options[name] for name in tried)])
        gains.update({name: before - loss for name, loss in zip(tried, after, strict=True)})
        path.append(options[max(tried, key=gains.__getitem__)])
    return path


def _changed(space: Space, config: Config, winner: Config, names: Sequence[str]) -> Config | None:
    """Parameters that the change makes active start at their defaults, or else at the winner's values."""
    changed = config | {name: winner[name] for name in names}
    for attempt in (changed, winner | changed):
        try:
            whole = space.complete(attempt)
            return space.complete(whole | {n: winner[n] for n in whole if _alike(whole[n], winner.get(n))})
        except SpaceError:
            continue
    return None


def _alike(first: object, second: object) -> bool:
    """A value that has been through a log scale and back differs in its last digit, which is no change."""
    return (
        isinstance(first, float) and isinstance(second, float) and math.isclose(first, second, rel_tol=1e-12)
    )


def _jump(space: Space, path: list[Config], winner: Config) -> Config:
    """Every single change is forbidden, so two go together, or else all."""
    names = [name for name in differing(path[-1], winner) if name in path[-1]]
    pairs = (_changed(space, path[-1], winner, pair) for pair in itertools.combinations(names, 2))
    return next((config for config in pairs if config is not None and config not in path), winner)
