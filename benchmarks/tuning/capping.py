"""Races on CaDiCaL's running time: without capping, and with it on half of the same summed time.

python benchmarks/tuning/capping.py
python benchmarks/tuning/capping.py --targets FOLDER

The first races the built-in space on random 3-SAT at the threshold, and the second the folder's `cadical`.
This CaDiCaL cannot be interrupted, so a run goes on past its bound, and is then charged the bound alone.
"""

import argparse
import time
from functools import cache

import numpy as np
from pysat.solvers import Cadical195
from simulation import load_target, mean_and_error

from slsrace.race import tune
from slsrace.race.solvers.cadical import Cadical

VARIABLES, CLAUSES = 150, 639
TRAINING, TESTING = range(50), range(1000, 1100)
CUTOFF = 0.25
# No run makes this many conflicts within the cutoff.
CONFLICTS = 40_000


@cache
def formula(instance):
    rng = np.random.default_rng(instance)
    variables = np.argsort(rng.random((CLAUSES, VARIABLES)), axis=1)[:, :3] + 1
    return (variables * rng.choice([-1, 1], variables.shape)).tolist()


def solve_3_sat(config, instance, seed, cutoff=CUTOFF):
    with Cadical195() as solver:
        solver.configure({**config, "seed": seed % 10**9})
        solver.append_formula(formula(instance))
        solver.conf_budget(CONFLICTS)
        started = time.thread_time()
        is_solved = solver.solve_limited() is not None
        seconds = min(time.thread_time() - started, cutoff) if is_solved else cutoff
    return {"cost": seconds, "seconds": seconds}


def timed(target):
    def solve(config, instance, seed, cutoff=CUTOFF):
        started = time.thread_time()
        target.run(config, instance, seed)
        seconds = min(time.thread_time() - started, cutoff)
        return {"cost": seconds, "seconds": seconds}

    return solve


def compare(solve, space, seed, runs):
    """For each of the two races: the winner's test time over the default's, the summed time, and the runs."""
    options = {"cutoff": CUTOFF, "objective": "mean", "jobs": 1, "progress": False, "seed": seed}
    plain = tune(solve, space, TRAINING, runs=runs, **options)
    capped = tune(solve, space, TRAINING, capping=True, target_time=summed_time(plain) / 2, **options)
    # They take turns, since the machine's speed drifts.
    configs = (space.default(), plain.winner, capped.winner)
    default, *tuned = np.sum(
        [[solve(each, instance, 1)["cost"] for each in configs] for instance in TESTING], 0
    )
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
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--targets", help="a folder of further targets")
    options = parser.parse_args()
    solve, space = solve_3_sat, Cadical().space()
    if options.targets:
        target = load_target("cadical", options.targets)
        solve, space = timed(target), target.space
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    plain, capped = np.transpose([compare(solve, space, seed, options.runs) for seed in seeds], (1, 2, 0))
    for name, (ratios, seconds, runs) in (("plain", plain), ("capped", capped)):
        spent = f"{seconds.mean():.2f} s in {runs.mean():.0f} runs"
        print(f"{name:7} the winner takes {mean_and_error(ratios)} of the default's time, after {spent}")
    print(f"capped less plain: {mean_and_error(capped[0] - plain[0])}")


if __name__ == "__main__":
    main()
