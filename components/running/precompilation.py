"""Runs every component briefly, so that all kernels are compiled, and faults show, before a race starts."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any, cast

from slsrace.components.framework.block import Block
from slsrace.components.framework.errors import BlockError
from slsrace.components.framework.fields import Slot, fields_of
from slsrace.components.framework.kinds import (
    Construction,
    Crossover,
    Neighbourhood,
    Perturbation,
    Search,
    Solver,
)
from slsrace.components.framework.problem import Problem
from slsrace.components.framework.registry import Place, default_block, is_built_in, runnable
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.running.compile_errors import blamed_on_blocks
from slsrace.components.running.conformance import check_neighbourhood

_STEPS = 20_000


def precompile(problem: Problem) -> None:
    """Compile what the problem's space can run, and check the neighbourhoods that are not built in."""
    instance = problem.prepare(problem.example())
    start = cast(Construction, default_block(Place(Construction, problem.solution)))
    with blamed_on_blocks(type(start).__name__):
        solutions = problem.representations(start.build(instance, Run(steps=_STEPS, seed=0)))
    for each in solutions:  # it may import something, which must not happen on a run's clock
        each.distance(each.variables, each.variables)
    blocks = list(_assemblies(Place(Solver, problem.solution), set()))
    # Neighbourhoods go first, so that a fault in one is not blamed on the search that happens to use it.
    for block, place in sorted(blocks, key=lambda each: not isinstance(each[0], Neighbourhood)):
        solution = next((each for each in solutions if isinstance(each, place.solution)), None)
        if solution is not None:
            with blamed_on_blocks(type(block).__name__):
                _exercise(block, solution)


def _assemblies(place: Place, seen: set[Hashable]) -> Iterator[tuple[Block, Place]]:
    """Each component that can stand at or below a place, with each choice for each of its slots."""
    if place in seen:
        return
    seen.add(place)
    for cls in runnable(place):
        block = default_block(place, cls)
        variants: dict[Any, Block] = {(cls, place.solution): block}
        for slot in (field for field in fields_of(cls) if isinstance(field, Slot)):
            below = place.below(slot)
            yield from _assemblies(below, seen)
            # Searches and the like are exercised in their own place. The others run only within a parent.
            if slot.length is None and not issubclass(slot.kind, Search | Construction | Perturbation):
                for child in runnable(below):
                    key = (cls, place.solution, getattr(child, "moves", child))
                    variants[key] = replace(cast(Any, block), **{slot.name: default_block(below, child)})
        yield from ((variant, place) for key, variant in variants.items() if key not in seen)
        seen.update(variants)


def _exercise(block: Block, solution: Solution) -> None:
    run = Run(steps=_STEPS, seed=0)
    before = solution.snapshot()
    instance = solution.instance
    solution.lower_bound = -math.inf  # or a search would stop before it reached its kernel
    if isinstance(block, Neighbourhood) and not is_built_in(type(block)):
        check_neighbourhood(block, solution)
    elif isinstance(block, Search):
        block.improve(solution, run)
    elif isinstance(block, Perturbation):
        block.perturb(solution, run)
    elif isinstance(block, Construction):
        solution = block.build(instance, run)
    elif isinstance(block, Crossover):
        solution = block.cross(instance, before, before, run)
    if not is_built_in(type(block)):
        _refuse_wrong_cost(type(block).__name__, solution)


def _refuse_wrong_cost(name: str, solution: Any) -> None:
    if not isinstance(solution, Solution):
        raise BlockError(f"{name} must return a Solution, not {solution!r}")
    if not math.isclose(solution.cost, true := solution.check(), rel_tol=1e-9, abs_tol=1e-6):
        raise BlockError(f"{name} left a solution whose cost is {true:g}, but says {solution.cost:g}")
