"""Classic races of the thesis's algorithms, to check its findings on which of them leads where.

    python benchmarks/colouring/findings.py public

Each line gives a preset's mean rank on the blocks that all of them ran, and how many runs it lasted.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.stats import rankdata

from slsrace.components import colouring, solve, t_colouring
from slsrace.instances import colouring as graphs
from slsrace.instances import t_colouring as sets
from slsrace.race import tune
from slsrace.spaces import Categorical, Space

NOT_COMPARED = ("tuned", "head", "partial", "exact")
PRESETS = {
    "colouring": [name for name in colouring.PRESETS if name not in NOT_COMPARED],
    "t-colouring": [name for name in t_colouring.PRESETS if name not in NOT_COMPARED],
}


def classes(data):
    def made(family, **sizes):
        return [colouring.Task(family(seed=seed, **sizes)[0]) for seed in range(5)]

    def public(*names):
        return [colouring.Task(graphs.read_instance(min(data.glob(f"dimacs/{name}.col*")))) for name in names]

    yield "uniform", "colouring", made(graphs.uniform, vertices=300)
    yield "flat", "colouring", made(graphs.flat, vertices=250, colours=26)
    yield "geometric", "colouring", made(graphs.geometric, vertices=500)
    yield "WAP and Leighton", "colouring", public("wap04a", "le450_15c", "le450_25c")
    names = ("GEOM50a", "GEOM60b", "GEOM70", "GEOM70b", "GEOM80a")
    yield (
        "GEOM",
        "t-colouring",
        [t_colouring.Task(sets.read_instance(data / f"geom/{name}.col")) for name in names],
    )
    uniform = [sets.uniform(vertices=60, density=0.1 + 0.2 * seed, seed=seed) for seed in range(5)]
    yield "uniform sets", "t-colouring", [t_colouring.Task(instance) for instance in uniform]


def race(problem, tasks, cutoff, blocks):
    costs = defaultdict(dict)

    def target(config, number, seed):
        result = solve(problem, tasks[number], config["preset"], cutoff=cutoff, seed=seed)
        assert result.feasible
        costs[config["preset"]][number, seed] = result.solution.score()
        return costs[config["preset"]][number, seed]

    names = PRESETS[problem]
    space, candidates = Space(Categorical("preset", names)), [{"preset": name} for name in names]
    options = {"method": "classic", "candidates": candidates, "runs": blocks * len(names), "jobs": 1}
    winner = tune(target, space, range(len(tasks)), **options).winner["preset"]
    shared = set.intersection(*(set(runs) for runs in costs.values()))
    ranks = np.mean([rankdata([costs[name][block] for name in names]) for block in shared], axis=0)
    for rank, name in sorted(zip(ranks, names, strict=True)):
        print(f"  {name:22}{rank:5.1f}{len(costs[name]):4}{'  winner' * (name == winner)}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="a folder with the public graphs in dimacs/ and geom/")
    parser.add_argument("--cutoff", type=float, default=1.0)
    parser.add_argument("--blocks", type=int, default=7, help="the budget, as runs for each preset")
    options = parser.parse_args()
    for name, problem, tasks in classes(options.data):
        print(name)
        race(problem, tasks, options.cutoff, options.blocks)


if __name__ == "__main__":
    main()
