"""Components of stochastic local search, and the means to assemble, run and race them.

The components here serve every problem. Those of one problem are in its own package, such as `timetabling`.

"The thesis" is M. Chiarandini (2005), Stochastic Local Search Methods for Highly Constrained Combinatorial
Optimisation Problems, PhD thesis, TU Darmstadt.

Each package imports only those above it:

    jit          the decorators of compiled code, its cache and its data structures
    framework    what a component is, the registry, the design space, and a run's budget
    kernels      the compiled inner loops, and the runner that calls them in slices
    operators    acceptance rules, perturbations, a crossover, and unions of neighbourhoods
    searches     the metaheuristics that improve one solution
    solvers      whole algorithms: restarts, populations and ants
    running      solving an instance, and the target that a race tunes
    landscape    measures of a neighbourhood
    graphs       what the two colouring problems share
    colouring, t_colouring, timetabling
"""

from slsrace.components.framework.block import Block
from slsrace.components.framework.errors import BlockError
from slsrace.components.framework.fields import Length, Needs, On, Range
from slsrace.components.framework.kinds import (
    Acceptance,
    Construction,
    Crossover,
    Descent,
    Neighbourhood,
    Perturbation,
    Search,
    Solver,
    StepwiseConstruction,
)
from slsrace.components.framework.moves import Moves, compiled_moves
from slsrace.components.framework.problem import Assessment, Problem
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run
from slsrace.components.framework.solution import Snapshot, Solution
from slsrace.components.jit.jit import Array, compiled, inline, kernel
from slsrace.components.kernels.runner import Runner, Survey
from slsrace.components.kernels.scan import TenureRule
from slsrace.components.kernels.tabu_list import Taboo
from slsrace.components.operators.acceptance import Always, Better, Metropolis, NearBest, NoWorse
from slsrace.components.operators.crossover import KeepAndComplete
from slsrace.components.operators.perturbations import RandomMoves, Rebuild
from slsrace.components.operators.union import Union
from slsrace.components.running.conformance import check_neighbourhood
from slsrace.components.running.problems import design_space, problem, problem_names
from slsrace.components.running.solving import Result, assemble, solve, space_of
from slsrace.components.running.target import AlgorithmTarget
from slsrace.components.searches.annealing import Annealing
from slsrace.components.searches.descent import IterativeImprovement, NeighbourhoodDescent
from slsrace.components.searches.guided import ConstraintWeighting, GuidedLocalSearch
from slsrace.components.searches.iterated import IteratedGreedy, IteratedLocalSearch
from slsrace.components.searches.novelty import Novelty
from slsrace.components.searches.sequence import Sequence
from slsrace.components.searches.tabu import (
    CostTenure,
    DynamicTenure,
    FixedTenure,
    ReactiveTenure,
    TabuSearch,
    Tenure,
)
from slsrace.components.searches.temperatures import (
    Absolute,
    ByBudget,
    Constant,
    Cooling,
    Geometric,
    Sampled,
    Temperature,
)
from slsrace.components.searches.thresholds import GreatDeluge, LateAcceptance, RandomisedImprovement
from slsrace.components.solvers.ants import AntSystem
from slsrace.components.solvers.best_of import BestOf
from slsrace.components.solvers.memetic import Duet, Memetic
from slsrace.components.solvers.starts import Grasp, Improve, Restarts

__all__ = [
    "Absolute",
    "Acceptance",
    "AlgorithmTarget",
    "Always",
    "Annealing",
    "AntSystem",
    "Array",
    "Assessment",
    "BestOf",
    "Better",
    "Block",
    "BlockError",
    "ByBudget",
    "Constant",
    "ConstraintWeighting",
    "Construction",
    "Cooling",
    "CostTenure",
    "Crossover",
    "Descent",
    "Duet",
    "DynamicTenure",
    "FixedTenure",
    "Geometric",
    "Grasp",
    "GreatDeluge",
    "GuidedLocalSearch",
    "Improve",
    "IteratedGreedy",
    "IteratedLocalSearch",
    "IterativeImprovement",
    "KeepAndComplete",
    "LateAcceptance",
    "Length",
    "Memetic",
    "Metropolis",
    "Moves",
    "NearBest",
    "Needs",
    "Neighbourhood",
    "NeighbourhoodDescent",
    "NoWorse",
    "Novelty",
    "On",
    "Perturbation",
    "Problem",
    "RandomMoves",
    "RandomisedImprovement",
    "Range",
    "ReactiveTenure",
    "Rebuild",
    "Restarts",
    "Result",
    "Run",
    "Runner",
    "Sampled",
    "Search",
    "Sequence",
    "Snapshot",
    "Solution",
    "Solver",
    "StepwiseConstruction",
    "Survey",
    "Taboo",
    "TabuSearch",
    "Temperature",
    "Tenure",
    "TenureRule",
    "Union",
    "assemble",
    "check_neighbourhood",
    "compiled",
    "compiled_moves",
    "component",
    "design_space",
    "inline",
    "kernel",
    "problem",
    "problem_names",
    "solve",
    "space_of",
]
