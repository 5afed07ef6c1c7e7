"""Random configurations of both whole spaces: each must report the checker's cost and keep to its cutoff.

python benchmarks/colouring/sweep.py
"""

import argparse

from slsrace.components import AlgorithmTarget, colouring, design_space, solve, t_colouring
from slsrace.instances import colouring as graphs
from slsrace.instances import t_colouring as sets


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--cutoff", type=float, default=0.02)
    options = parser.parse_args()
    tasks = {
        "colouring": [
            colouring.Task(graphs.uniform(vertices=120, seed=0)[0]),
            colouring.Task(graphs.uniform(vertices=300, density=0.04, seed=0)[0]),
            colouring.Task(graphs.quasigroup(order=15, seed=0)[0]),
            colouring.Task(graphs.quasigroup(order=12, seed=0)[0], colours=12),
            colouring.Task(graphs.uniform(vertices=8, seed=0)[0], colours=1),
            colouring.Task([(0, 1)]),
        ],
        "t-colouring": [
            t_colouring.Task(sets.geometric(vertices=40, seed=0)),
            t_colouring.Task(sets.uniform(vertices=30, demand=1, seed=0)),
            t_colouring.Task(sets.uniform(vertices=5, seed=0), colours=1),
        ],
    }
    for problem, instances in tasks.items():
        AlgorithmTarget(problem, cutoff=options.cutoff).prepare([])
        space, longest = design_space(problem), 0.0
        for seed, config in enumerate(space.samples(options.count, 0)):
            result = solve(
                problem, instances[seed % len(instances)], config, cutoff=options.cutoff, seed=seed
            )
            assert result.solution.cost == result.solution.check(), config
            assert not result.feasible or result.cost <= result.solution.score(), config
            longest = max(longest, result.seconds)
        print(
            f"{problem}: {len(space)} parameters, {options.count} runs, the longest {longest:.3f} s",
            flush=True,
        )


if __name__ == "__main__":
    main()
