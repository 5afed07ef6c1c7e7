"""Races on CaDiCaL's running time: without capping, and with it on half of the same summed time.

python benchmarks/tuning/capping.py
python benchmarks/tuning/capping.py --targets FOLDER

The first races the built-in space on random 3-SAT at the threshold.
The second races the space and the formulas of the folder's `cadical`, without its limit on conflicts.
This CaDiCaL cannot be interrupted, so a run goes on past its bound, and is then charged the bound alone.
"""

import argparse
import importlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from pysat.solvers import Cadical195
from simulation import load_target, mean_and_error

from slsrace.race import tune
from slsrace.race.solvers.cadical import Cadical
from slsrace.spaces import Space

VARIABLES, CLAUSES = 150, 639
TRAINING, TESTING = range(50), range(1000, 1100)


@dataclass
class Family:
    """No run makes more than `conflicts_per_second`, so a limit on conflicts ends it after its bound."""

    space: Space
    formula: Callable
    cutoff: float
    conflicts_per_second: int

    def solve(self, config, instance, seed, cutoff):
        with Cadical195() as solver:
            solver.configure({name: int(value) for name, value in config.items()})
            solver.append_formula(renamed(self.formula(instance), seed))
            solver.conf_budget(int(self.conflicts_per_second * cutoff) + 1)
            started = time.thread_time()
            is_solved = solver.solve_limited() is not None
            seconds = min(time.thread_time() - started, cutoff) if is_solved else cutoff
        return {"cost": seconds, "seconds": seconds}


@cache
def random_3_sat(instance):
    rng = np.random.default_rng(instance)
    variables = np.argsort(rng.random((CLAUSES, VARIABLES)), axis=1)[:, :3] + 1
    return (variables * rng.choice([-1, 1], variables.shape)).tolist()


def renamed(clauses, seed):
    """The variables in another order, since CaDiCaL's own seed hardly changes its search."""
    count = max(abs(literal) for clause in clauses for literal in clause)
    names = np.random.default_rng(seed).permutation(count) + 1
    literals = [0, *names.tolist(), *(-names[::-1]).tolist()]
    return [[literals[literal] for literal in clause] for clause in clauses]


def compare(family, seed, runs):
    """For each of the two races: the winner's test time over the default's, the summed time, and the runs."""

    def solve(config, instance, seed, cutoff=family.cutoff):
        return family.solve(config, instance, seed, cutoff)

    options = {"cutoff": family.cutoff, "objective": "mean", "jobs": 1, "progress": False, "seed": seed}
    plain = tune(solve, family.space, TRAINING, runs=runs, **options)
    capped = tune(solve, family.space, TRAINING, capping=True, target_time=summed_time(plain) / 2, **options)
    # They take turns, since the machine's speed drifts.
    configs = (family.space.default(), plain.winner, capped.winner)
    times = [[solve(each, instance, seed)["cost"] for each in configs] for instance in TESTING]
    default, *tuned = np.sum(times, axis=0)
    return [
        (test / default, summed_time(race), race.runs)
        for test, race in zip(tuned, (plain, capped), strict=True)
    ]


def summed_time(result):
    return sum(run["seconds"] for run in result.history())


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=300, help="of the race without capping")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=201)
    parser.add_argument("--targets", help="a folder of further targets")
    options = parser.parse_args()
    family = Family(Cadical().space(), random_3_sat, 0.25, 200_000)
    if options.targets:
        space = load_target("cadical", options.targets).space
        family = Family(space, importlib.import_module("cadical").formula, 0.1, 250_000)
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    plain, capped = np.transpose([compare(family, seed, options.runs) for seed in seeds], (1, 2, 0))
    for name, (ratios, seconds, runs) in (("plain", plain), ("capped", capped)):
        spent = f"{seconds.mean():.2f} s in {runs.mean():.0f} runs"
        print(f"{name:7} the winner takes {mean_and_error(ratios)} of the default's time, after {spent}")
    print(f"capped less plain: {mean_and_error(capped[0] - plain[0])}")


if __name__ == "__main__":
    main()
