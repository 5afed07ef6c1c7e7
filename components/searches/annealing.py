"""Simulated annealing."""

from __future__ import annotations

from slsrace.components.framework.kinds import Neighbourhood, Search
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.kernels.runner import Runner
from slsrace.components.kernels.walk import new_threshold, walk
from slsrace.components.searches.temperatures import ByBudget, Cooling, Sampled, Temperature


@component(preferred=True)
class Annealing(Search):
    """Simulated annealing: accept a move that costs d more with probability exp(-d / T).

    It visits random items, and makes the first move of each that is accepted.

    Args:
        neighbourhood: The moves to choose from.
        temperature: T at the start.
        cooling: How T changes.

    References:
        Kirkpatrick, Gelatt and Vecchi (1983). Optimization by simulated annealing. Science 220, 671-680.
        Chiarandini (2005). PhD thesis, TU Darmstadt, Algorithm 6.4.
    """

    neighbourhood: Neighbourhood
    temperature: Temperature = Sampled(0.5)
    cooling: Cooling = ByBudget()

    def improve(self, solution: Solution, run: Run) -> None:
        threshold = new_threshold()
        with Runner(self.neighbourhood, solution, run) as runner:
            survey = runner.survey()
            schedule = self.cooling.schedule(self.temperature.degrees(survey), survey, runner)
            while runner.going:
                temperature, most = next(schedule)
                runner.slice(walk, threshold._replace(temperature=float(temperature)), most=most)
