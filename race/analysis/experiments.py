"""New runs of a stored race's target. Unlike reading a race, this runs the user's code."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from slsrace.race.session.evaluator import Evaluator

# An instance, by its place, and a seed.
Block = tuple[int, int]

_LARGEST_SEED = 2**31 - 1


@contextmanager
def experiment(
    folder: str | os.PathLike[str], jobs: int | None, cluster: Any, progress: bool | None
) -> Iterator[Evaluator]:
    from slsrace.race.builtin_problems import CATALOGUE
    from slsrace.race.options import checked
    from slsrace.race.progress.display import is_interactive
    from slsrace.race.session.reopen import reopened

    checked({"jobs": jobs})
    quiet = not (is_interactive() if progress is None else progress)
    with reopened(folder, CATALOGUE, jobs=jobs, cluster=cluster, quiet=quiet) as evaluator:
        yield evaluator


def fresh_blocks(instances: list[int], count: int, *stream: int) -> list[Block]:
    """Passes over the instances in a random order. A stream always gives the same, so its runs are reused."""
    rng = np.random.default_rng(stream)
    order = itertools.cycle(rng.permutation(instances).tolist())
    return [(next(order), int(rng.integers(1, _LARGEST_SEED, endpoint=True))) for _ in range(count)]
