"""A memetic algorithm."""

from __future__ import annotations

from typing import Annotated, Any

from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Construction, Crossover, Perturbation, Search, Solver
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Snapshot, Solution
from slsrace.components.operators.perturbations import RandomMoves
from slsrace.components.searches.iterated import Effort
from slsrace.components.solvers.starts import improved


@component
class Memetic(Solver):
    """Cross two random members, improve the child, and let it replace the worse parent (thesis 2.4.5).

    A child is first mutated with probability `mutation_rate`, and always if its parents are alike.
    """

    start: Construction
    search: Search
    crossover: Crossover
    mutation: Perturbation = RandomMoves()
    population: Annotated[int, Range(2, 100, log=True)] = 10
    mutation_rate: Annotated[float, Range(0.0, 1.0)] = 0.0
    effort: Effort = 0.1

    def solve(self, instance: Any, run: Run) -> Solution:
        best = self._founder(instance, run)
        members = [best.snapshot()]
        while not best.solved and not run.over:
            if len(members) < self.population:
                newcomer = self._founder(instance, run)
            else:
                places = run.rng.choice(len(members), 2, replace=False).tolist()
                newcomer = self._child(instance, members[places[0]], members[places[1]], run)
                del members[max(places, key=lambda place: members[place].cost)]
            members.append(newcomer.snapshot())
            best = min(best, newcomer, key=lambda solution: solution.cost)
        return best

    def _founder(self, instance: Any, run: Run) -> Solution:
        return improved(self.start.build(instance, run), self.search, run, self.effort)

    def _child(self, instance: Any, first: Snapshot, second: Snapshot, run: Run) -> Solution:
        child = self.crossover.cross(instance, first, second, run)
        if run.rng.random() < self.mutation_rate or child.distance(first.variables, second.variables) == 0:
            self.mutation.perturb(child, run.part(self.effort))
        return improved(child, self.search, run, self.effort)
