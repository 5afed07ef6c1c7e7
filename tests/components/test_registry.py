"""Declaring blocks, the space that follows from them, and the messages for a faulty one."""

from typing import Annotated, NamedTuple

import numpy as np
import pytest

from slsrace.components import (
    AlgorithmTarget,
    Annealing,
    Array,
    BlockError,
    Geometric,
    Improve,
    IteratedLocalSearch,
    IterativeImprovement,
    Neighbourhood,
    RandomMoves,
    Range,
    Search,
    Solution,
    TabuSearch,
    assemble,
    component,
    design_space,
    space_of,
)
from slsrace.components.timetabling import Greedy, Move

pytestmark = pytest.mark.usefixtures("scratch_registry")


def test_registering_a_block_puts_it_in_the_space(toy):
    assert "Nothing" not in design_space(toy.problem)["search"].values

    @component
    class Nothing(Search):
        effort: Annotated[int, Range(1, 9)] = 3

        def improve(self, solution, run):
            run.count(self.effort)

    space = design_space(toy.problem)
    config = space.complete({"search": "Nothing"})
    assert assemble(toy.problem, config) == Improve(toy.start, Nothing(3))


def test_a_configuration_keeps_its_meaning_when_more_blocks_come(toy):
    configs = design_space(toy.problem).samples(40, np.random.default_rng(1))
    before = [assemble(toy.problem, config) for config in configs]

    @component
    class Namesakes(Search):
        temperature: Annotated[float, Range(0, 1)] = 0.5
        accept: bool = True

        def improve(self, solution, run):
            run.count(1)

    assert "search.Annealing.temperature" in [parameter.name for parameter in design_space(toy.problem)]
    assert [assemble(toy.problem, config) for config in configs] == before


def test_only_assemblies_that_can_run_are_in_the_space():
    class Plain(Solution):
        def evaluate(self):
            return 0.0

    from slsrace.components.framework.design import derive_space

    with pytest.raises(BlockError, match="Plain needs a construction and a neighbourhood"):
        derive_space(Plain, 1)
    searches = design_space("timetabling", depth=0)["search"].values
    assert "Annealing" in searches
    assert not {"IteratedLocalSearch", "Novelty", "FewerColours"} & set(searches)


def test_an_algorithm_is_a_value(toy):
    algorithm = Improve(toy.start, IteratedLocalSearch(TabuSearch(toy.flip), RandomMoves(7, toy.flip)))
    for space in (space_of(toy.problem, algorithm), design_space(toy.problem, default=algorithm)):
        assert assemble(toy.problem, space.default()) == algorithm
    assert "├── perturb: RandomMoves(count=7)" in str(algorithm)
    with pytest.raises(AttributeError):
        algorithm.start = toy.start


def test_a_space_narrowed_by_blocks(toy):
    space = design_space(toy.problem, blocks=[Improve, Annealing, IterativeImprovement])
    assert (list(space["solver"].values), list(space["search"].values)) == (
        ["Improve"],
        ["Annealing", "IterativeImprovement"],
    )
    assert len(space["search.cooling"].values) == 3


def test_wrong_values_and_misfits_name_the_block(toy):
    with pytest.raises(BlockError, match=r"Geometric: rate must be a number from 0.8 to 0.9999, not 2"):
        Geometric(rate=2)
    with pytest.raises(BlockError, match="Annealing: neighbourhood must be a Neighbourhood component, not 3"):
        Annealing(3)
    with pytest.raises(BlockError, match="Move works on a Schedule, not on a Bits"):
        assemble(toy.problem, Improve(toy.start, Annealing(Move())))
    with pytest.raises(BlockError, match=r"search\.colour = 1 is not a parameter"):
        assemble(
            "timetabling",
            {**space_of("timetabling", Improve(Greedy(), Annealing(Move()))).default(), "search.colour": 1},
        )


def test_faulty_declarations_name_the_block():
    with pytest.raises(BlockError, match=r"Idle lacks the method improve\(\)"):
        component(type("Idle", (Search,), {}))
    with pytest.raises(BlockError, match="Vague: size needs a Range"):
        component(type("Vague", (Search,), {"__annotations__": {"size": int}, "improve": print}))
    with pytest.raises(BlockError, match="a component named Annealing is already registered"):
        component(type("Annealing", (Search,), {"improve": print}))


def _wrong(self, item, option):
    return self.weights[item]


def _python_only(self, item, option):
    return float(open("weights.txt").read())


def _allocating(self, item, option):
    return np.zeros(3).sum()


@pytest.mark.parametrize(
    ("delta", "message"),
    [
        (_wrong, r"Faulty, option 0 of item \d+: it gives a delta of .*, but the plain cost gives"),
        (_python_only, r"numba cannot compile Faulty, in _python_only\(\) at .*test_registry.py:\d+: .*open"),
        (_allocating, r"numba cannot compile Faulty.*cannot create arrays"),
        (None, r"Slips lacks the method delta\(\)"),
    ],
)
def test_a_mistake_in_a_neighbourhood_is_found_before_the_race(toy, delta, message):
    class Slips(NamedTuple):
        weights: Array
        bits: Array

    Slips.items, Slips.options, Slips.apply = toy.flips.items, toy.flips.options, toy.flips.apply
    if delta:
        Slips.delta = delta
    with pytest.raises(BlockError, match=message):

        @component
        class Faulty(Neighbourhood):
            works_on = toy.solution
            moves = Slips

            def bind(self, solution):
                return Slips(solution.instance, solution.variables)

        AlgorithmTarget(toy.problem, steps=10).prepare([])
