"""What the engine costs: CPU time and memory, and how busy it keeps the workers.

python benchmarks/tuning/overhead.py cpu --runs 20000
python benchmarks/tuning/overhead.py cpu --target assembly
python benchmarks/tuning/overhead.py workers --runs 500
"""

import argparse
import random
import resource
import sys
import tempfile
import time
from pathlib import Path

import awkward
import numpy as np
from simulation import race

from slsrace.race import tune

WORKERS = 8


def cpu(target, runs):
    _, seconds = race(target, runs, seed=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{len(target.space)} parameters, {runs} runs: {1000 * seconds / runs:.1f} ms a run, {peak:.0f} MB")


def sleeper(config, log, seed):
    """Sleeps from 0.2 to 2 seconds, and adds its start and end to the file `log`."""
    started, luck = time.time(), random.Random(f"{config} {seed}")
    time.sleep(0.2 * 10 ** luck.random())
    with open(log, "a") as lines:
        print(started, time.time(), file=lines)
    return sum((config[f"x{place}"] - 0.3) ** 2 for place in range(5)) + luck.gauss(0, 0.05)


def workers(target, runs):
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "spans")
        log.touch()
        tune(sleeper, target.space, [str(log)], runs=runs, jobs=WORKERS, progress=False)
        starts, ends = np.loadtxt(log).T
    busy = (ends - starts).sum() / (WORKERS * (ends.max() - starts.min()))
    print(
        f"{WORKERS} workers were busy {busy:.1%} of the time from the first run's start to the last one's end"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["cpu", "workers"])
    parser.add_argument("--target", choices=list(awkward.TARGETS), default="bumps")
    parser.add_argument("--runs", type=int, default=1000)
    options = parser.parse_args()
    (cpu if options.what == "cpu" else workers)(awkward.TARGETS[options.target](1), options.runs)


if __name__ == "__main__":
    main()
