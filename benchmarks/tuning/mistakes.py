"""How often a test rejects among identical candidates, and how often a race drops the one that is best.

python benchmarks/tuning/mistakes.py
"""

import argparse

import numpy as np
from simulation import Target, race

from slsrace.race.engine import Rules
from slsrace.race.engine.racing.elimination import survivors
from slsrace.spaces import Categorical, Space

CANDIDATES, RUNS = 10, 500


def false_rejections(objective, candidates, blocks, repeats):
    rng, rules = np.random.default_rng(1), Rules(seed=1, objective=objective)
    return np.mean(
        [not survivors(rng.normal(size=(blocks, candidates)), rules).all() for _ in range(repeats)]
    )


def fate_of_the_best(objective, lead, repeats):
    """The shares of races that drop it, and that it wins. It leads the rest by `lead` standard deviations."""
    space = Space(Categorical("which", range(CANDIDATES)))
    dropped = won = 0
    for seed in range(repeats):
        rng, best = np.random.default_rng(seed), seed % CANDIDATES

        def run(config, instance, seed, rng=rng, best=best):
            return rng.normal() - lead * (config["which"] == best)

        table = race(Target(space, run, None), RUNS, seed, objective=objective, method="classic")[
            0
        ].standings()
        dropped += not next(row.alive for row in table if row.candidate.config["which"] == best)
        won += table[0].candidate.config["which"] == best
    return dropped / repeats, won / repeats


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--tests", type=int, default=2000)
    parser.add_argument("--races", type=int, default=200)
    options = parser.parse_args()
    for objective in ("rank", "mean"):
        for candidates in (2, 5, 20):
            rates = [false_rejections(objective, candidates, blocks, options.tests) for blocks in (5, 20)]
            print(f"{objective}, {candidates} identical: {rates[0]:.1%} on 5 blocks, {rates[1]:.1%} on 20")
        for lead in (0.25, 0.5, 1.0):
            dropped, won = fate_of_the_best(objective, lead, options.races)
            print(
                f"{objective}, lead {lead}: the best is dropped in {dropped:.1%}, and wins {won:.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
