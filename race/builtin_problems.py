"""Joins the race to the built-in problems. They are imported only when one is asked for."""

import os
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from slsrace.race.scenarios import loading
from slsrace.race.scenarios.configurations import completed, parse_candidates
from slsrace.race.scenarios.scenario import AlgorithmSettings
from slsrace.spaces import Space


class _Catalogue:
    def names(self) -> Sequence[str]:
        from slsrace.components import problem_names

        return problem_names()

    def space(self, problem: str) -> Space:
        from slsrace.components import design_space

        return design_space(problem)

    def target(self, problem: str, cutoff: float | None, steps: int | None) -> Any:
        from slsrace.components import AlgorithmTarget

        return AlgorithmTarget(problem, cutoff=cutoff, steps=steps)

    def settings(self, target: Any) -> AlgorithmSettings | None:
        if "slsrace.components" not in sys.modules:
            return None
        from slsrace.components import AlgorithmTarget

        if type(target) is not AlgorithmTarget:
            return None
        return AlgorithmSettings(target.problem, target.cutoff, target.steps)

    def moved_names(self) -> Mapping[str, str]:
        from slsrace.components.released import MOVED

        return MOVED


CATALOGUE = _Catalogue()


def load_space(text: str) -> Space:
    return loading.load_space(text, CATALOGUE)


def named_candidates(words: Sequence[str], space: Space, problem: str | None) -> list[dict[str, Any]]:
    """The configurations that words of a command line stand for."""
    configs = []
    for word in words:
        if problem and word.replace("-", "_").isidentifier() and not os.path.exists(word):
            configs += completed([_preset(problem, word)], space, f"the preset {word}")
        else:
            configs += parse_candidates(word, space)
    return configs


def _preset(problem: str, name: str) -> dict[str, Any]:
    from slsrace.components import assemble, design_space

    algorithm = assemble(problem, name)
    config = design_space(problem, default=algorithm).default()
    if assemble(problem, config) != algorithm:
        raise ValueError(
            f"the preset {name} lies outside the space of {problem}, so it cannot be raced there"
        )
    return config
