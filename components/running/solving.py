"""One algorithm on one instance."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from slsrace.components.framework.assembly import assemble_solver
from slsrace.components.framework.design import settings_space
from slsrace.components.framework.errors import BlockError
from slsrace.components.framework.kinds import Solver
from slsrace.components.framework.problem import Assessment, Problem
from slsrace.components.framework.registry import Place, members
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.running.compile_errors import blamed_on_blocks
from slsrace.components.running.problems import find_problem
from slsrace.spaces import Space
from slsrace.spaces.errors import suggestion

Algorithm = Solver | str | Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best solution of a run, and what the run took."""

    problem: Problem
    solution: Solution
    seconds: float
    steps: int
    trace: list[tuple[float, float]]  # (seconds, the solution's cost) for each new best

    @cached_property
    def assessment(self) -> Assessment:
        """The plain checker's view of the solution."""
        return self.problem.assess(self.solution)

    @property
    def feasible(self) -> bool:
        return self.assessment.feasible

    @property
    def cost(self) -> float:
        return self.assessment.cost

    def save(self, path: str | os.PathLike[str]) -> None:
        self.problem.write(self.solution, Path(path))


def assemble(problem: str | Problem, algorithm: Algorithm) -> Solver:
    """The algorithm that a configuration or a preset's name stands for. One built by hand is checked."""
    found = find_problem(problem)
    if isinstance(algorithm, Mapping):
        return assemble_solver(algorithm, found.solution)
    if isinstance(algorithm, str):
        if algorithm not in found.presets:
            known = ", ".join(found.presets) or "none"
            hint = suggestion(algorithm, list(found.presets))
            raise BlockError(f"{found.name} has no preset {algorithm!r} (it has {known}).{hint}")
        return found.presets[algorithm]
    if not isinstance(algorithm, Solver):
        raise BlockError(f"a whole algorithm is needed, such as Improve(start, search), not {algorithm!r}")
    for block, place in members(algorithm, Place(Solver, found.solution)):
        if misfit := place.misfit(type(block)):
            raise BlockError(misfit)
    return algorithm


def space_of(problem: str | Problem, algorithm: Algorithm) -> Space:
    """The space of one algorithm's settings. Its components are fixed, and it is the default."""
    return settings_space(assemble(problem, algorithm))


def solve(
    problem: str | Problem,
    instance: Any,
    algorithm: Algorithm = "tuned",
    *,
    cutoff: float | None = None,
    steps: int | None = None,
    seed: int | None = None,
) -> Result:
    """Run an algorithm on an instance or an instance file, for `cutoff` CPU seconds or `steps` steps.

    The algorithm is a preset's name, a configuration of the problem's space, or components assembled by hand.
    """
    found = find_problem(problem)
    solver = assemble(found, algorithm)
    prepared = prepared_instance(found, instance)
    return execute(found, prepared, solver, Run(cutoff=cutoff, steps=steps, seed=seed, traced=found.solution))


def prepared_instance(problem: Problem, instance: Any) -> Any:
    is_file = isinstance(instance, str | os.PathLike)
    return problem.prepare(problem.read(Path(instance)) if is_file else instance)


def execute(problem: Problem, prepared: Any, solver: Solver, run: Run) -> Result:
    with blamed_on_blocks():
        solution = solver.solve(prepared, run)
    run.record(solution)
    return Result(problem=problem, solution=solution, seconds=run.seconds, steps=run.steps, trace=run.trace)
