"""`guided` against `classic` on the built-in timetabling space: raced on ITC-2002 01-10, tested on 11-20.

python benchmarks/tuning/timetabling.py --shared ../shared
"""

import argparse
from pathlib import Path

import numpy as np
from simulation import Target, race, winner

from slsrace.components import AlgorithmTarget, design_space

TRAINING, TESTING = range(10), range(10, 20)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument("--cutoff", type=float, default=0.1)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--test-repeats", type=int, default=10)
    options = parser.parse_args()
    files = sorted((options.shared / "data" / "itc2002").glob("*.tim*"))
    algorithm, space = AlgorithmTarget("timetabling", cutoff=options.cutoff), design_space("timetabling")
    algorithm.prepare(files)

    def run(config, instance, seed):
        return algorithm(config, files[instance], seed)["cost"]

    target = Target(space, run, None, instances=len(TRAINING))
    blocks = [(instance, repeat) for instance in TESTING for repeat in range(1, options.test_repeats + 1)]
    tables = []
    for seed in range(1, options.seeds + 1):
        guided, seconds = race(target, options.runs, seed)
        classic, _ = race(target, options.runs, seed, method="classic")
        field = [each.candidate for each in classic.standings()]
        sampled = next(each for each in field if each.origin == "sample")
        configs = (winner(guided), field[0].config, sampled.config)
        # They take turns, since the machine's load changes what a cutoff buys.
        tables.append([[run(config, *block) for config in configs] for block in blocks])
        overhead = 1000 * seconds / options.runs
        print(f"seed {seed}: guided took {overhead:.0f} ms a run; classic chose the {field[0].origin}")
        report(tables[-1])
    print("all seeds")
    report(np.vstack(tables))


def report(table):
    # Infeasible timetables cost so much that they would swamp a mean.
    ours, *rivals = np.transpose(table)
    print(f"  guided's winner: median test cost {np.median(ours):g}")
    for name, theirs in zip(("classic's winner", "classic's best sample"), rivals, strict=True):
        tally = f"{(ours < theirs).sum()} and worse in {(ours > theirs).sum()} of {len(ours)}"
        ratio = np.median((ours + 1) / (theirs + 1))
        print(f"  {name}: {np.median(theirs):g}; median ratio {ratio:.3f}, better in {tally}", flush=True)


if __name__ == "__main__":
    main()
