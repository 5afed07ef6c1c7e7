"""Searches that kick a good solution and improve it again."""

from __future__ import annotations

from typing import Annotated

from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Acceptance, Perturbation, Search, StepwiseConstruction
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Solution
from slsrace.components.operators.acceptance import NoWorse
from slsrace.components.operators.perturbations import Rebuild

# The most that one inner search may take of the budget. It ends those that would not end by themselves.
Effort = Annotated[float, Range(1e-4, 1.0, log=True)]
Patience = Annotated[int, Range(1, 10**9, log=True)]


@component
class IteratedLocalSearch(Search):
    """Iterated local search: perturb the current solution, search from there, and choose between the two.

    Args:
        descend: The search after each perturbation.
        perturb: The kick out of a local optimum.
        accept: Chooses the solution that the next round starts from.
        effort: The most that one search may take, as a share of the budget.
        patience: It ends after so many rounds without a new best.

    References:
        Lourenço, Martin and Stützle (2003). Iterated local search. Handbook of Metaheuristics, 320-353.
    """

    nests = True

    descend: Search
    perturb: Perturbation
    accept: Acceptance = NoWorse()
    effort: Effort = 0.02
    patience: Patience = 10**9

    def improve(self, solution: Solution, run: Run) -> None:
        self.descend.improve(solution, run.part(self.effort))
        best = current = solution.snapshot()
        idle = 0
        while idle < self.patience and best.cost > solution.lower_bound and not run.over:
            self.perturb.perturb(solution, run.part(self.effort))
            self.descend.improve(solution, run.part(self.effort))
            run.count(1)
            idle += 1
            if solution.cost < best.cost:
                best = solution.snapshot()
                idle = 0
                run.record(solution)
            if self.accept.accepts(candidate=solution.cost, current=current.cost, best=best.cost, run=run):
                current = solution.snapshot()
            else:
                solution.restore(current)
        solution.restore(best)


@component
class IteratedGreedy(Search):
    """Iterated greedy: iterated local search whose perturbation is `Rebuild`.

    Args:
        descend: The search after each rebuilding.
        construction: Assigns the removed variables anew.
        removed: The share of the variables that is unassigned in each round.
        accept: Chooses the solution that the next round starts from.
        effort: The most that one search may take, as a share of the budget.
        patience: It ends after so many rounds without a new best.

    References:
        Ruiz and Stützle (2007). A simple and effective iterated greedy algorithm for the permutation flowshop
            scheduling problem. European Journal of Operational Research 177(3), 2033-2049.
    """

    nests = True

    descend: Search
    construction: StepwiseConstruction
    removed: Annotated[float, Range(0.001, 1.0, log=True)] = 0.05
    accept: Acceptance = NoWorse()
    effort: Effort = 0.02
    patience: Patience = 10**9

    def improve(self, solution: Solution, run: Run) -> None:
        rebuild = Rebuild(self.construction, self.removed)
        search = IteratedLocalSearch(self.descend, rebuild, self.accept, self.effort, self.patience)
        search.improve(solution, run)
