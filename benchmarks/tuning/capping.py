"""Races on simulated running times: without capping, and with it on a share of the same summed time.

python benchmarks/tuning/capping.py
"""

import argparse

import awkward
import numpy as np

from slsrace.race import tune


def raced(seed, **options):
    """The winner's mean running time as a multiple of the best possible, the summed time, and the runs."""
    solver = awkward.solver(seed)

    def target(config, instance, seed, cutoff):
        seconds = min(solver.run(config, instance, seed), cutoff)
        return {"cost": seconds, "seconds": seconds}

    limits = {"cutoff": awkward.LONGEST_RUN, "objective": "mean", "jobs": 1, "progress": False}
    result = tune(target, solver.space, range(solver.instances), seed=seed, **limits, **options)
    return 30 ** solver.score(result.winner), sum(run["seconds"] for run in result.history()), result.runs


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=300, help="of the race without capping")
    parser.add_argument("--share", type=float, default=0.48)
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    plain = [raced(seed, runs=options.runs) for seed in range(1, options.seeds + 1)]
    capped = [
        raced(seed, capping=True, target_time=options.share * seconds)
        for seed, (_, seconds, _) in enumerate(plain, start=1)
    ]
    for name, rows in (("plain", plain), ("capped", capped)):
        slowness, seconds, runs = np.array(rows).T
        error = slowness.std(ddof=1) / np.sqrt(len(rows))
        print(
            f"{name:7} winner {slowness.mean():.3f} ± {error:.3f} times the best, "
            f"after {seconds.mean():.0f} s in {runs.mean():.0f} runs"
        )


if __name__ == "__main__":
    main()
