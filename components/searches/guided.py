"""Guided local search."""

from __future__ import annotations

from typing import Annotated

import numpy as np

from slsrace.components.framework.fields import Needs, Range
from slsrace.components.framework.kinds import Neighbourhood, Search
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.searches.descent import settle_by_first
from slsrace.components.searches.driver import Driver
from slsrace.components.searches.temperatures import Sampled, Temperature


@component
class GuidedLocalSearch(Search):
    """At each local optimum, penalise the assignments most to blame, and descend again (thesis 2.4.3).

    Those are the ones with the highest blame / (1 + penalty). Each penalty costs `weight`. After every
    `memory` optima all penalties are halved.
    """

    neighbourhood: Annotated[Neighbourhood, Needs("change")]
    weight: Temperature = Sampled(0.2)
    memory: Annotated[int, Range(10, 100_000, log=True)] = 500

    def improve(self, solution: Solution, run: Run) -> None:
        everyone = np.arange(len(solution.variables))
        penalties = np.zeros((len(everyone), solution.values + 1), np.int32)
        with Driver(self.neighbourhood, solution, run) as driver:
            weight, optima = self.weight.degrees(driver.survey()), 0
            while driver.going:
                settle_by_first(driver, driver.next_part(), True, penalties, weight)
                columns = solution.variables + 1
                utility = solution.blame() / (1 + penalties[everyone, columns])
                worst = utility == utility.max(initial=0)
                penalties[everyone[worst], columns[worst]] += 1
                run.count(len(everyone))
                optima += 1
                if optima % self.memory == 0:
                    penalties >>= 1
