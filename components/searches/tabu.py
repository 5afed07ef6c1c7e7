"""Tabu search, and its rules for how long a move stays forbidden."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Annotated

from slsrace.components.framework.block import Block
from slsrace.components.framework.fields import Needs, Range
from slsrace.components.framework.kinds import Neighbourhood, Search
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.kernels.runner import Runner
from slsrace.components.kernels.scan import (
    IDLE,
    ITERATION,
    LEFT,
    SETTLED,
    VISITED,
    TenureRule,
    new_scan,
    scan,
)
from slsrace.components.kernels.tabu_list import turn_back


class Tenure(Block, ABC):
    """The tabu tenure: for how many iterations a variable may not take back the value that it left."""

    @abstractmethod
    def rule(self) -> TenureRule:
        """The numbers that the kernel works from."""


@component
class FixedTenure(Tenure):
    """The tenure is always the same.

    Args:
        length: The tenure, in iterations.

    References:
        Glover (1989). Tabu search, part I. ORSA Journal on Computing 1(3), 190-206.
    """

    length: Annotated[int, Range(1, 1000, log=True)] = 10

    def rule(self) -> TenureRule:
        return TenureRule(float(self.length))


@component(preferred=True)
class DynamicTenure(Tenure):
    """The tenure is 1 + random(0..spread) + per_item x the number of items that can move.

    Args:
        spread: The largest random addition.
        per_item: What each item adds, such as each vertex in conflict.

    References:
        Galinier and Hao (1999). Hybrid evolutionary algorithms for graph coloring. Journal of Combinatorial
            Optimization 3(4), 379-397.
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.6.6.
    """

    spread: Annotated[int, Range(1, 1000, log=True)] = 10
    per_item: Annotated[float, Range(0.001, 50.0, log=True)] = 0.6

    def rule(self) -> TenureRule:
        return TenureRule(1.0, self.spread, self.per_item)


@component
class CostTenure(Tenure):
    """The tenure is 1 + random(0..spread) + per_cost x |the present cost|.

    Args:
        spread: The largest random addition.
        per_cost: What each unit of cost adds, such as each conflict.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 4.10.1.
    """

    spread: Annotated[int, Range(1, 1000, log=True)] = 10
    per_cost: Annotated[float, Range(0.001, 30.0, log=True)] = 1.0

    def rule(self) -> TenureRule:
        return TenureRule(1.0, self.spread, per_cost=self.per_cost)


@component
class ReactiveTenure(Tenure):
    """Reactive tabu search: the tenure is t + random(0..2), where t grows when a solution recurs.

    A recurrence makes it t x growth + 1. A calm makes it t / growth, but never less than the 2 that it starts
    from.

    Args:
        growth: The factor of each change.
        calm: How many iterations without a recurrence make a calm.

    References:
        Battiti and Tecchiolli (1994). The reactive tabu search. ORSA Journal on Computing 6(2), 126-140.
    """

    growth: Annotated[float, Range(1.01, 2.0)] = 1.1
    calm: Annotated[int, Range(10, 10_000, log=True)] = 100

    def rule(self) -> TenureRule:
        return TenureRule(2.0, 2, 0.0, self.growth, self.calm)


@component
class TabuSearch(Search):
    """Tabu search: make the best move that is not tabu, even if it is a worsening.

    A move is tabu if it gives a variable a value that it left lately, unless it leads to a new best.

    Args:
        neighbourhood: The moves to choose from.
        tenure: For how many iterations a value stays tabu.
        examined: The share of the items whose moves an iteration examines.
        patience: It ends after so many iterations without a new best.
        iterations: It also ends after so many in all.

    References:
        Glover (1989). Tabu search, part I. ORSA Journal on Computing 1(3), 190-206.
    """

    neighbourhood: Annotated[Neighbourhood, Needs("change")]
    tenure: Tenure = DynamicTenure()
    examined: Annotated[float, Range(0.001, 1.0, log=True)] = 1.0
    patience: Annotated[int, Range(10, 10**10, log=True)] = 10**10
    iterations: Annotated[int, Range(100, 10**12, log=True)] = 10**12

    def improve(self, solution: Solution, run: Run) -> None:
        state = new_scan(
            patience=self.patience,
            share=self.examined,
            shape=(len(solution.variables), solution.values),
            rule=self.tenure.rule(),
            iterations=self.iterations,
        )
        counts = state.counts
        with Runner(self.neighbourhood, solution, run) as runner:
            part = runner.next_part()
            left = self.iterations
            while runner.going and counts[IDLE] != SETTLED:
                runner.slice(scan, state, part=part)
                counts[ITERATION] = turn_back(state.tabu_until, counts[ITERATION])
                # A scan cannot go on in another part, so each part finishes at least one.
                if counts[LEFT] < left and runner.next_part() != part:
                    part = runner.next_part()
                    left = counts[LEFT]
                    counts[VISITED] = 0
