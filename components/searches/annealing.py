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
    """Accept a worsening d with probability exp(-d / temperature) (thesis 2.4.3 and Algorithm 6.4)."""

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
