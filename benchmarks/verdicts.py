"""How often a race's verdict, and `race compare`, claim a difference from the default.

    python benchmarks/verdicts.py

Each trial is a whole race between the default and one rival, which truly wins on the training instances.
Its test instances are new in each trial. Their sizes differ a hundredfold, and each favours one of the two by
a factor of its own, whose logarithm has a standard deviation of 0.2 and a mean of 0 (or of a 20% gain).
One target ignores its seed. The other adds noise of the same size to each run.
"""

import argparse
import math

import numpy as np

from slsrace.race import Race
from slsrace.race.analysis import compare
from slsrace.spaces import Boolean, Space

SPACE = Space(Boolean("rival", default=False))
SPREAD = 0.2
# The numbers of test instances, each with the rival's true gain.
STUDIES = [(1, 0.0), (3, 0.0), (5, 0.0), (6, 0.0), (20, 0.0), (20, 0.2)]


def cost(run, noise):
    size, factor = run.instance
    rival = run.config["rival"]
    luck = np.random.default_rng([run.seed, rival]).lognormal(0, noise)
    return size * (factor if rival else 1) * luck


def claims(instances, gain, noise, objective, seed):
    """The verdict's conclusion, and whether `compare` calls one of the two better without a caveat."""
    rng = np.random.default_rng([seed, instances])
    sizes = 10 ** rng.uniform(0, 2, instances)
    factors = rng.lognormal(math.log(1 - gain), SPREAD, instances)
    test = list(zip(sizes.tolist(), factors.tolist(), strict=True))
    options = {"runs": 4, "first_test": 2, "objective": objective, "seed": seed, "progress": False}
    race = Race(SPACE, [(1.0, 0.01)], test=test, method="classic", **options)
    table = []
    while run := race.ask():
        race.tell(run, found := cost(run, noise))
        if run.is_test:
            table.append((run.candidate, run.instance, found))
    conclusion = race.result().verdict.conclusion
    assert conclusion != "default", "the rival must win the race, or there is nothing to test"
    comparison = compare(table)
    return conclusion, len(comparison.best) == 1 and comparison.generalises


def share(flags):
    mean = np.mean(flags)
    return f"{mean:6.1%} ± {math.sqrt(mean * (1 - mean) / len(flags)):.1%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trials", type=int, default=400)
    parser.add_argument("--objective", default="rank")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--instances", type=int, help="only the rows with so many")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.trials)
    print(f"{'instances':>9}{'gain':>6}  {'target':16}{'better':>14}{'either way':>16}{'race compare':>16}")
    for instances, gain in STUDIES:
        if options.instances not in (None, instances):
            continue
        for target, noise in (("ignores its seed", 0.0), ("noisy", SPREAD)):
            found = [claims(instances, gain, noise, options.objective, seed) for seed in seeds]
            better = share([conclusion == "better" for conclusion, _ in found])
            either = share([conclusion != "unclear" for conclusion, _ in found])
            compared = share([claimed for _, claimed in found])
            print(f"{instances:9}{gain:6.0%}  {target:16}{better:>14}{either:>16}{compared:>16}", flush=True)


if __name__ == "__main__":
    main()
