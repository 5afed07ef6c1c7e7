"""`guided` against `classic` on the built-in timetabling space: raced on ITC-2002 01-10, tested on 11-20.

python benchmarks/tuning/timetabling.py ITC2002_FOLDER --jobs 2
"""

import argparse
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from simulation import Target, race, winner

from slsrace.components import AlgorithmTarget, design_space

TRAINING, TESTING = range(10), range(10, 20)
RIVALS = ("classic's winner", "classic's best sample")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path, help="holds the 20 instances of ITC-2002")
    parser.add_argument("--cutoff", type=float, default=0.1)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--test-repeats", type=int, default=20)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    seeds = range(1, options.seeds + 1)
    tables = []
    comparisons = (delayed(compare)(options, seed) for seed in seeds)
    for remark, table in Parallel(options.jobs, return_as="generator")(comparisons):
        print(remark)
        tables.append(table)
        report(tables[-1:])
    print("all seeds")
    report(tables)


def compare(options, seed):
    """A line about the two races, and the test costs of guided's winner and the `RIVALS`, a column each."""
    files = sorted(options.folder.glob("*.tim*"))
    algorithm, space = AlgorithmTarget("timetabling", cutoff=options.cutoff), design_space("timetabling")
    algorithm.prepare(files)

    def run(config, instance, seed):
        return algorithm(config, files[instance], seed)["cost"]

    target = Target(space, run, None, instances=len(TRAINING))
    guided, seconds = race(target, options.runs, seed)
    classic, _ = race(target, options.runs, seed, method="classic")
    field = [each.candidate for each in classic.standings()]
    sampled = next(each for each in field if each.origin == "sample")
    configs = (winner(guided), field[0].config, sampled.config)
    blocks = [(each, 1000 * seed + repeat) for each in TESTING for repeat in range(options.test_repeats)]
    changes = dict(sorted(winner(guided).items() - space.default().items()))
    remark = (
        f"seed {seed}: classic chose the {field[0].origin}; "
        f"guided took {1000 * seconds / options.runs:.0f} ms a run, and changed {changes}"
    )
    # They take turns, since the machine's load changes what a cutoff buys.
    return remark, [[run(config, *block) for config in configs] for block in blocks]


def report(tables):
    """Infeasible timetables would swamp a plain mean. The standard error is over seeds."""
    ours, *rivals = np.transpose(tables, (2, 0, 1))
    print(f"  guided's winner: median test cost {np.median(ours):g}")
    for name, theirs in zip(RIVALS, rivals, strict=True):
        logs = np.log((ours + 1) / (theirs + 1)).mean(axis=1)
        ratio = np.exp(logs.mean())
        error = f" ± {ratio * logs.std(ddof=1) / np.sqrt(len(logs)):.3f}" if len(logs) > 1 else ""
        tally = f"better in {(ours < theirs).sum()} and worse in {(ours > theirs).sum()} of {ours.size}"
        print(
            f"  {name}: {np.median(theirs):g}; geometric mean ratio {ratio:.3f}{error}, {tally}", flush=True
        )


if __name__ == "__main__":
    main()
