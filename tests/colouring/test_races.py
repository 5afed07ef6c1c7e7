import json
import math

import numpy as np
import pytest

from slsrace.components import AlgorithmTarget, design_space, solve
from slsrace.components.colouring import Task
from slsrace.instances import colouring, t_colouring
from slsrace.race.cli import main
from slsrace.spaces import Categorical

INSTANCES = {
    "colouring": [
        Task(colouring.uniform(vertices=40, seed=0)[0]),
        Task(colouring.quasigroup(order=9, holes=55, seed=0)[0]),
    ],
    "t-colouring": [t_colouring.uniform(vertices=12, demand=3, seed=0)],
}


@pytest.mark.parametrize("problem", INSTANCES)
def test_random_configurations_report_the_checkers_cost(problem):
    # Each other neighbourhood would compile kernels of its own. benchmarks/colouring/sweep.py runs them all.
    space, rng = design_space(problem), np.random.default_rng(0)
    spared = {"Swap", "CyclicExchange", "Reassignment", "ExtendPartial", "VariableColours"}
    space = space.narrow(
        {
            each.name: [value for value in each.values if value not in spared]
            for each in space
            if isinstance(each, Categorical) and spared & set(each.values)
        }
    )
    for seed in range(40):
        config, instance = space.sample(rng), INSTANCES[problem][seed % len(INSTANCES[problem])]
        result = solve(problem, instance, config, steps=5000, seed=seed)
        assert result.solution.cost == result.solution.check(), config
        assert result.feasible == (result.cost == result.solution.cost)
        assert (
            math.floor(AlgorithmTarget(problem, steps=5000)(config, instance, seed)["cost"])
            == result.solution.cost
        )


def race(*words):
    with pytest.raises(SystemExit) as ended:
        main(list(map(str, words)))
    return ended.value.code


def run(capsys, *words):
    return race(*words, "--json"), json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("kind", ["uniform", "quasigroup", "t-uniform"])
def test_generate_solve_and_verify_agree(tmp_path, capsys, kind):
    size = ["--order", "6"] if kind == "quasigroup" else ["--vertices", "20"]
    assert race("generate", kind, *size, "--out", tmp_path) == 0
    graph, solution = capsys.readouterr().out.strip(), tmp_path / "found.sol"
    code, solved = run(capsys, "solve", graph, "--steps", 5000, "--seed", 1, "--out", solution)
    assert (code, solved["feasible"]) == (0, True)
    code, verified = run(capsys, "verify", graph, solution)
    assert (code, verified["cost"], verified["conflicts"]) == (0, solved["cost"], 0)


def test_too_few_colours_are_a_negative_verdict(tmp_path, capsys):
    (graph := tmp_path / "RING.COL").write_text("p edge 5 5\ne 1 2\ne 2 3\ne 3 4\ne 4 5\ne 5 1\n")
    code, solved = run(capsys, "solve", graph, "--colours", 2, "--steps", 999, "--out", tmp_path / "two.sol")
    assert (code, solved["feasible"], solved["cost"], solved["conflicts"]) == (1, False, 2, 1)
    assert run(capsys, "verify", graph, tmp_path / "two.sol")[0] == 1
    assert run(capsys, "solve", graph, "--colours", 3)[1]["feasible"]
