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

    target = Target(space, run, None, instances=10)
    for seed in range(1, options.seeds + 1):
        configs = {"default": space.default()}
        for method in ("guided", "classic"):
            engine, seconds = race(target, options.runs, seed, method=method)
            configs[method] = winner(engine)
            origin, overhead = engine.standings()[0].candidate.origin, 1000 * seconds / options.runs
            print(f"seed {seed}, {method}: the winner's origin is {origin}; {overhead:.0f} ms a run")
        # The three take turns, since the machine's load changes what a cutoff buys.
        blocks = [(instance, repeat) for instance in range(10, 20) for repeat in (1, 2)]
        costs = np.array([[run(config, *block) for config in configs.values()] for block in blocks])
        # Infeasible timetables cost so much that they would swamp a mean.
        medians = dict(zip(configs, np.median(costs, axis=0).tolist(), strict=True))
        wins = (costs[:, 1] < costs[:, 2]).sum()
        print(f"  median test costs {medians}; guided beats classic in {wins} of 20", flush=True)


if __name__ == "__main__":
    main()
