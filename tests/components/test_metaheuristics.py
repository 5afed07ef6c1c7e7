"""The problem-independent blocks, on a problem whose optimum and whose statistics are known."""

import math

import numpy as np
import pytest

from slsrace.components import (
    Absolute,
    Always,
    Annealing,
    Better,
    FixedTenure,
    Geometric,
    Improve,
    Metropolis,
    NearBest,
    NoWorse,
    Run,
    Search,
    Solver,
    solve,
)
from slsrace.components.framework.registry import Place, default_block, runnable
from slsrace.components.kernels.runner import Runner
from slsrace.components.kernels.scan import new_scan, scan
from slsrace.components.kernels.walk import new_threshold, walk
from slsrace.components.landscape import survey_landscape

WEIGHTS = np.random.default_rng(1).integers(-9, 10, 30).astype(float)
OPTIMUM = WEIGHTS[WEIGHTS < 0].sum()


@pytest.mark.parametrize("kind", [Search, Solver])
def test_each_finds_the_optimum_within_its_steps(toy, kind):
    place = Place(kind, toy.solution)
    assert len(runnable(place)) >= (11 if kind is Search else 5)
    for cls in runnable(place):
        block = default_block(place, cls)
        result = solve(
            toy.problem,
            WEIGHTS,
            Improve(toy.start, block) if kind is Search else block,
            steps=300_000,
            seed=1,
        )
        assert result.solution.cost == result.cost == OPTIMUM, cls.__name__
        assert result.steps < 303_000, cls.__name__
        assert [cost for _, cost in result.trace] == sorted({cost for _, cost in result.trace}, reverse=True)


@pytest.mark.parametrize("temperature", [0.5, 2.0, 8.0])
def test_a_walk_at_one_temperature_follows_boltzmann(toy, temperature):
    solution = toy.solution(np.full(20_000, 1.5), np.zeros(20_000), values=2)
    runner = Runner(toy.flip, solution, Run(steps=10**9, seed=1))
    walk(runner.moves[0], runner.track, new_threshold()._replace(temperature=temperature), 1_000_000)
    assert solution.variables.mean() == pytest.approx(1 / (1 + math.exp(1.5 / temperature)), abs=0.01)


def test_tabu_search_does_not_take_a_move_back(toy):
    """From the optimum, every move is worse, and only the tabu list keeps the next from undoing it."""
    solution, seen = toy.solution(np.ones(50), np.zeros(50), values=2), []
    runner = Runner(toy.flip, solution, Run(steps=10**6, seed=1))
    state = new_scan(patience=1000, shape=(50, 2), rule=FixedTenure(20).rule())
    for _ in range(100):
        runner.slice(scan, state, most=50)
        seen.append(solution.cost)
    assert max(seen) == 1 + 20  # the first move, and those for which it stays tabu


def test_geometric_cooling_reheats_when_it_stalls(toy):
    solution = toy.solution(np.ones(10), np.zeros(10), values=2)
    runner = Runner(toy.flip, solution, Run(steps=10**6, seed=1))
    schedule, temperatures = Geometric(0.8, 1, reheat_after=2).schedule(10, runner.survey(), runner), []
    for _ in range(5):
        temperature, most = next(schedule)
        temperatures.append(temperature)
        runner.steps += most
    assert temperatures == pytest.approx([10, 8, 6.4, 15.12, 12.096])


def test_acceptance_rules():
    run = Run(steps=1, seed=1)

    def accepted(rule):
        return [rule.accepts(candidate=cost, current=110, best=100, run=run) for cost in (109, 110, 119, 121)]

    assert accepted(Better()) == [True, False, False, False]
    assert accepted(NoWorse()) == [True, True, False, False]
    assert accepted(NearBest(0.2)) == [True, True, True, False]
    assert accepted(Always()) == [True] * 4
    assert np.mean([accepted(Metropolis(0.09))[2] for _ in range(3000)]) == pytest.approx(
        1 / math.e, abs=0.03
    )


def test_parts_of_a_budget():
    run = Run(steps=1000)
    run.count(200)
    part, rest = run.part(0.5), run.rest(0.5)
    run.count(401)
    assert (part.progress, rest.over, run.progress) == (pytest.approx(0.802), True, 0.601)


def test_a_cutoff_ends_a_search_that_would_not_end(toy):
    result = solve(toy.problem, WEIGHTS, Improve(toy.start, Annealing(toy.flip, Absolute(3))), cutoff=0.02)
    assert result.seconds >= 0.02
    assert result.steps > 0


def test_the_landscape_of_flipping_bits(toy):
    """With n bits the autocorrelation is (1 - 2/n)^lag, and 5 bits without weight make a plateau of 32."""
    weights = np.r_[np.ones(35), np.zeros(5)]
    landscape = survey_landscape(toy.problem, weights, walk=300_000, optima=12)
    assert landscape.autocorrelation[[1, 10]] == pytest.approx([0.95, 0.95**10], abs=0.02)
    assert landscape.correlation_length == pytest.approx(-1 / math.log(0.95), rel=0.05)
    assert (landscape.optima.max(), landscape.best_cost) == (0, 0)
    assert 0 < landscape.distances.max() <= 5
    assert set(landscape.plateaux) == {(32, True, False)}
    assert math.isnan(landscape.fitness_distance_correlation)
