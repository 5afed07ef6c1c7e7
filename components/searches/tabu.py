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
    """For how many iterations a variable may not take back the value that it left."""

    @abstractmethod
    def rule(self) -> TenureRule:
        """The numbers that the kernel works from."""


@component
class FixedTenure(Tenure):
    """Always the same number of iterations (thesis 2.4.3)."""

    length: Annotated[int, Range(1, 1000, log=True)] = 10

    def rule(self) -> TenureRule:
        return TenureRule(float(self.length))


@component(preferred=True)
class DynamicTenure(Tenure):
    """random(0..spread) + per_item x the number of items that can move (thesis 4.10 and 6.6.6)."""

    spread: Annotated[int, Range(1, 1000, log=True)] = 10
    per_item: Annotated[float, Range(0.001, 50.0, log=True)] = 0.6

    def rule(self) -> TenureRule:
        return TenureRule(1.0, self.spread, self.per_item)


@component
class CostTenure(Tenure):
    """random(0..spread) + per_cost x the present cost, such as the number of conflicts (thesis 4.10.1)."""

    spread: Annotated[int, Range(1, 1000, log=True)] = 10
    per_cost: Annotated[float, Range(0.001, 30.0, log=True)] = 1.0

    def rule(self) -> TenureRule:
        return TenureRule(1.0, self.spread, per_cost=self.per_cost)


@component
class ReactiveTenure(Tenure):
    """Grows when a solution recurs, and shrinks after `calm` iterations without (Battiti and Tecchiolli)."""

    growth: Annotated[float, Range(1.01, 2.0)] = 1.1
    calm: Annotated[int, Range(10, 10_000, log=True)] = 100

    def rule(self) -> TenureRule:
        return TenureRule(2.0, 2, 0.0, self.growth, self.calm)


@component
class TabuSearch(Search):
    """Make the best move that is not tabu, or that leads to a new best (thesis 2.4.3).

    Each iteration examines the share `examined` of the items. It ends after `patience` iterations without a
    new best, or after `iterations` in all.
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
            part, left = runner.next_part(), self.iterations
            while runner.going and counts[IDLE] != SETTLED:
                runner.slice(scan, state, part=part)
                counts[ITERATION] = turn_back(state.tabu_until, counts[ITERATION])
                # A scan cannot go on in another part, so each part finishes at least one.
                if counts[LEFT] < left and runner.next_part() != part:
                    part, left, counts[VISITED] = runner.next_part(), counts[LEFT], 0
