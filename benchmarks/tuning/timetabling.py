"""`guided` against `classic` on the built-in timetabling space: raced on ITC-2002 01-10, tested on 11-20.

python benchmarks/tuning/timetabling.py --shared ../shared
"""

import argparse
from pathlib import Path

import numpy as np
from simulation import Target, race, winner

from slsrace.components import AlgorithmTarget, design_space


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument("--cutoff", type=float, default=0.1)
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("--seeds", type=int, default=4)
    options = parser.parse_args()
    files = sorted((options.shared / "data" / "itc2002").glob("*.tim*"))
    algorithm, space = AlgorithmTarget("timetabling", cutoff=options.cutoff), design_space("timetabling")
    algorithm.prepare(files)

    def run(config, instance, seed):
        return algorithm(config, files[instance], seed)["cost"]

    def test(config):
        return np.array([run(config, instance, seed) for instance in range(10, 20) for seed in (1, 2)])

    def summary(costs):
        # Infeasible timetables cost so much that they would swamp a mean.
        return f"median {np.median(costs):.0f}, worst {costs.max():.0f}"

    print(f"{len(space)} parameters. Default: {summary(test(space.default()))}", flush=True)
    for seed in range(1, options.seeds + 1):
        costs = {}
        for method in ("guided", "classic"):
            engine, seconds = race(Target(space, run, test, instances=10), options.runs, seed, method=method)
            costs[method] = test(winner(engine))
            print(f"{seed} {method}: {summary(costs[method])}, {1000 * seconds / options.runs:.0f} ms a run")
        print(
            f"  guided is better in {(costs['guided'] < costs['classic']).sum()} of 20 test runs", flush=True
        )


if __name__ == "__main__":
    main()
