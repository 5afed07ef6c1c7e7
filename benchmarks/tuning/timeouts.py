"""How often a race under `mean` avoids a branch that is usually faster, but sometimes times out.

python benchmarks/tuning/timeouts.py

The steady branch takes about 2.6 s. The risky one takes 1 s, or on one instance in five the cutoff of 60 s.
"""

import argparse
import itertools
import random

from slsrace.race import tune
from slsrace.spaces import Categorical, Real, Space

INSTANCES, RUNS, CUTOFF = 20, 300, 60


def solve(config, instance, seed, cutoff):
    usual = {"steady": 2.5, "risky": 1.0 if instance % 5 else 1000.0}[config["branch"]]
    luck = random.Random(f"{sorted(config.items())} {seed}").uniform(0.95, 1.05)
    seconds = min(usual * luck * (1 + (config["useful"] - 0.3) ** 2), cutoff)
    return {"cost": seconds, "seconds": seconds}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=201)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    for default, capping in itertools.product(("steady", "risky"), (False, True)):
        branch = Categorical("branch", ["steady", "risky"], default=default)
        space = Space(branch, Real("useful", 0, 1), Real("idle", 0, 1))
        rules = {"runs": RUNS, "cutoff": CUTOFF, "objective": "mean", "capping": capping}
        results = [
            tune(solve, space, range(INSTANCES), seed=seed, jobs=1, progress=False, **rules) for seed in seeds
        ]
        right = sum(result.winner["branch"] == "steady" for result in results)
        print(f"default {default}, capping {capping}: right in {right} of {len(seeds)}", flush=True)


if __name__ == "__main__":
    main()
