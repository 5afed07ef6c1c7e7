"""Guided local search, with penalties on assignments or on constraints."""

from __future__ import annotations

from typing import Annotated, Any, cast

import numpy as np

from slsrace.components.framework.fields import Needs, Range
from slsrace.components.framework.kinds import Neighbourhood, Search
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.kernels.guide import NOW, Guidance, WeightsConstraints, guide
from slsrace.components.kernels.runner import Runner
from slsrace.components.kernels.tabu_list import new_tabu_list, turn_back
from slsrace.components.searches.descent import settle_by_first
from slsrace.components.searches.temperatures import Sampled, Temperature


@component
class GuidedLocalSearch(Search):
    """Guided local search: at each local optimum, penalise some assignments and descend again.

    It descends on cost + weight x the penalties of the present assignments. At an optimum, the assignments of
    the highest blame / (1 + penalty) gain a penalty of 1.

    Args:
        neighbourhood: The moves to choose from.
        weight: Lambda: what one penalty costs.
        memory: After so many local optima, all penalties are halved.

    References:
        Voudouris and Tsang (1999). Guided local search and its application to the traveling salesman problem.
            European Journal of Operational Research 113(2), 469-499.
    """

    neighbourhood: Annotated[Neighbourhood, Needs("change")]
    weight: Temperature = Sampled(0.2)
    memory: Annotated[int, Range(10, 100_000, log=True)] = 500

    def improve(self, solution: Solution, run: Run) -> None:
        everyone = np.arange(len(solution.variables))
        penalties = np.zeros((len(everyone), solution.values + 1), np.int32)
        with Runner(self.neighbourhood, solution, run) as runner:
            weight = self.weight.degrees(runner.survey())
            optima = 0
            while runner.going:
                settle_by_first(runner, runner.next_part(), True, penalties, weight)
                columns = solution.variables + 1
                utility = solution.blame() / (1 + penalties[everyone, columns])
                worst = utility == utility.max(initial=0)
                penalties[everyone[worst], columns[worst]] += 1
                run.count(len(everyone))
                optima += 1
                if optima % self.memory == 0:
                    penalties >>= 1


@component
class ConstraintWeighting(Search):
    """Guided local search whose features are the broken constraints.

    It makes the best move by the weighted cost. At a local optimum, the lightest broken constraints gain a
    weight of 1.

    Args:
        neighbourhood: The moves to choose from.
        sideways: How many moves in a row may cost nothing before that counts as an optimum.
        memory: After so many optima, what the weights have gained is halved.
        tenure: A variable may not take back a value for a random number of moves up to this.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 4.10.1.
    """

    neighbourhood: Annotated[Neighbourhood, Needs("weighted")]
    sideways: Annotated[int, Range(1, 1000, log=True)] = 20
    memory: Annotated[int, Range(10, 1_000_000, log=True)] = 1_000_000
    tenure: Annotated[int, Range(0, 50)] = 0

    def improve(self, solution: Solution, run: Run) -> None:
        # Weights belong to one set of tables, so of a union only the first part can move.
        part, _ = self.neighbourhood.parts()[0]
        until = new_tabu_list(len(solution.variables) if self.tenure else 0, solution.values)
        state = Guidance(np.zeros(3, np.int64), until, self.sideways, self.memory, self.tenure)
        with Runner(part, solution, run) as runner:
            runner.moves = [cast(WeightsConstraints, part).weighted(solution)]
            while runner.going:
                runner.slice(cast(Any, guide), state)
                state.counts[NOW] = turn_back(until, state.counts[NOW])
        solution.refresh()
