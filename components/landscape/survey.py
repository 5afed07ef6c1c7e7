"""Random walks, local optima and their distances."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from slsrace.components.framework.errors import BlockError
from slsrace.components.framework.kinds import Construction, Neighbourhood
from slsrace.components.framework.problem import Problem
from slsrace.components.framework.registry import Place, default_block, members
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Snapshot, Solution
from slsrace.components.jit.jit import Array
from slsrace.components.kernels.runner import Runner
from slsrace.components.landscape.plateaux import Plateau, explore_plateau
from slsrace.components.running.compile_errors import blamed_on_blocks
from slsrace.components.running.problems import find_problem
from slsrace.components.running.solving import prepared_instance
from slsrace.components.searches.annealing import Annealing
from slsrace.components.searches.descent import IterativeImprovement

_STEPS = 20_000_000  # at most, for one construction or descent, and for the annealing of the reference
_FORGETTING = 10  # random moves for each variable, after which a walk has left its construction behind
_LAGS = 200
_PLATEAUX = 10
_MOST_PAIRED = 100  # optima among which all distances are taken


@dataclass(frozen=True, kw_only=True)
class Landscape:
    """A figure that is undefined, as when no move changes the cost, is NaN."""

    neighbourhood: str
    variables: int
    walk: Array  # the costs along a random walk
    autocorrelation: Array  # of those costs, by lag from 0
    optima: Array  # the costs of local optima, each from a random start
    distances: Array  # between pairs of those optima
    best_cost: float  # of the best solution found, by annealing from the best optimum
    distances_to_best: Array
    plateaux: list[Plateau]  # of the first few optima

    @property
    def correlation_length(self) -> float:
        """-1 / ln r(1): the number of moves over which the cost forgets itself (Weinberger, 1990)."""
        first = abs(self.autocorrelation[1]) if len(self.autocorrelation) > 1 else math.nan
        if first == 0:
            return 0.0
        return -1 / math.log(first) if first < 1 else math.nan

    @property
    def fitness_distance_correlation(self) -> float:
        """Pearson's, between the optima's costs and their distances to the best (Jones and Forrest, 1995)."""
        if np.ptp(self.optima) == 0 or np.ptp(self.distances_to_best) == 0:
            return math.nan
        return float(np.corrcoef(self.optima, self.distances_to_best)[0, 1])


def survey_landscape(
    problem: str | Problem,
    instance: Any,
    neighbourhood: Neighbourhood | None = None,
    *,
    walk: int = 100_000,
    optima: int = 50,
    plateau_limit: int = 1000,
    seed: int = 0,
) -> Landscape:
    """Measure a neighbourhood, by default the problem's preferred one, on an instance or an instance file."""
    for name, value, least in (
        ("walk", walk, 10),
        ("optima", optima, 2),
        ("plateau_limit", plateau_limit, 2),
    ):
        if value < least:
            raise BlockError(f"{name} must be at least {least}, not {value}")
    found = find_problem(problem)
    seeds = np.random.default_rng(seed)

    def new_run() -> Run:
        return Run(steps=_STEPS, seed=int(seeds.integers(2**63)))

    with blamed_on_blocks():
        construction = default_block(Place(Construction, found.solution))
        built = construction.build(prepared_instance(found, instance), new_run())
        solution, neighbourhood = _fitting(found.representations(built), neighbourhood)
        start = solution.snapshot()
        _random_walk(neighbourhood, solution, new_run(), _FORGETTING * len(start.variables))
        costs = _random_walk(neighbourhood, solution, new_run(), walk)
        reached, plateaux = [], []
        for number in range(optima):
            solution.restore(start)
            _random_walk(neighbourhood, solution, new_run(), _FORGETTING * len(start.variables))
            IterativeImprovement(neighbourhood, sideways=False).improve(solution, new_run())
            reached.append(solution.snapshot())
            if number < _PLATEAUX:
                plateaux.append(explore_plateau(neighbourhood, solution, plateau_limit))
        solution.restore(min(reached, key=lambda optimum: optimum.cost))
        Annealing(neighbourhood).improve(solution, new_run())
    return Landscape(
        neighbourhood=repr(neighbourhood),
        variables=len(start.variables),
        walk=costs,
        autocorrelation=_autocorrelation(costs),
        optima=np.array([optimum.cost for optimum in reached]),
        distances=_distances(solution, combinations(reached[:_MOST_PAIRED], 2)),
        best_cost=solution.cost,
        distances_to_best=_distances(solution, ((each, solution.snapshot()) for each in reached)),
        plateaux=plateaux,
    )


def _fitting(solutions: list[Solution], given: Neighbourhood | None) -> tuple[Solution, Neighbourhood]:
    """The first representation that the neighbourhood works on, or that has a neighbourhood."""
    reasons: list[str] = []
    for solution in solutions:
        place = Place(Neighbourhood, type(solution))
        if given is None and place.fitting():
            return solution, default_block(place)
        misfits = [where.misfit(type(block)) for block, where in members(given, place)] if given else []
        if given and not any(misfits):
            return solution, given
        reasons += filter(None, misfits)
    raise BlockError(reasons[0] if reasons else "the problem has no neighbourhood")


def _random_walk(neighbourhood: Neighbourhood, solution: Solution, run: Run, moves: int) -> Array:
    """The costs along the way. It is shorter than `moves` if it runs out of allowed ones."""
    first = solution.cost
    runner = Runner(neighbourhood, solution, run)
    if len(runner.moves) == 1:
        deltas = [runner.draw(moves, apply=True)[0]]
    else:  # a longer draw would take a union's parts one after the other
        deltas = [runner.draw(1, apply=True)[0] for _ in range(moves)]
    return np.cumsum(np.concatenate([[first], *deltas]))


def _autocorrelation(costs: Array) -> Array:
    centred = costs - costs.mean()
    lags = range(min(_LAGS, len(costs) // 2) + 1)
    if not centred.any():
        return np.full(len(lags), math.nan)
    products = [np.mean(centred[: len(costs) - lag] * centred[lag:]) for lag in lags]
    return np.asarray(np.array(products) / products[0])


def _distances(solution: Solution, pairs: Iterable[tuple[Snapshot, Snapshot]]) -> Array:
    return np.array([solution.distance(first.variables, second.variables) for first, second in pairs])
