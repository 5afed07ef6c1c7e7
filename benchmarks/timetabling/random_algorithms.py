"""Random configurations of the space: each must run, state the checker's cost, keep time and compile nothing.

python benchmarks/timetabling/random_algorithms.py public --count 500
"""

import argparse
from pathlib import Path

import numpy as np
from numba.core import event

from slsrace.components import AlgorithmTarget, assemble, design_space, solve
from slsrace.components.timetabling import Timetabling

INSTANCES = ["itc2002/competition01.tim", "itc2002/competition07.tim", "itc2007/comp-2007-2-2.tim.gz"]
INSTANCES += ["itc2007/comp-2007-2-11.tim.gz", "lewis/big_5.tim.gz"]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, help="a folder with itc2002/, itc2007/ and lewis/")
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--cutoff", type=float, default=0.2)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    problem = Timetabling()
    prepared = [problem.prepare(problem.read(options.data / name)) for name in INSTANCES]
    AlgorithmTarget(problem, cutoff=options.cutoff).prepare([])
    configs = design_space(problem).samples(options.count, np.random.default_rng(options.seed))
    wrong, overruns = 0, []
    with event.install_recorder("numba:compiler_lock") as compilations:
        for number, config in enumerate(configs):
            result = solve(
                problem, prepared[number % len(prepared)], config, cutoff=options.cutoff, seed=number
            )
            overruns.append(result.seconds / options.cutoff - 1)
            if (mistaken := result.solution.cost != result.solution.check()) or overruns[-1] > 0.2:
                wrong += mistaken
                print(f"number {number}: overrun {overruns[-1]:.0%}, wrong cost: {mistaken}")
                print(assemble(problem, config), flush=True)
    print(f"{len(configs)} ran, {wrong} with a wrong cost, {len(compilations.buffer)} compilations")
    print(f"overrun: median {np.median(overruns):.1%}, worst {max(overruns):.1%}")


if __name__ == "__main__":
    main()
