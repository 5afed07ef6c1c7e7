"""Each test's error rate and power, by simulation as in appendix B of the thesis.

    python benchmarks/error_rates.py

A cost is the instance's effect plus the candidate's plus noise with a variance near 1. For the error rates
the candidates are alike. For the power their effects run evenly from -0.5 to 0.5. The level is 0.05.
"""

import argparse
import itertools

import numpy as np

from slsrace.race.analysis.comparison import pair_test, run_test
from slsrace.race.analysis.designs import Design
from slsrace.race.statistics.pairwise import holm
from slsrace.race.statistics.permutation import Resampling

LEVEL = 0.05
PERMUTATIONS = 499
NOISES = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "exponential": lambda rng, shape: rng.exponential(size=shape),
    "t3": lambda rng, shape: rng.standard_t(3, shape) / np.sqrt(3),
    "Weibull": lambda rng, shape: rng.weibull(1.2, shape) * 10 / 8,
}
PAIRWISE = ("wilcoxon", "sign", "ks")
# The tests for each layout of instances, candidates and runs.
STUDIES = {
    (1, 3, 15): ("rank", "parametric", "permutation", "wilcoxon", "ks"),
    (15, 3, 1): ("rank", "quade", "parametric", "permutation", "wilcoxon", "sign"),
    (5, 3, 5): ("rank", "parametric", "additive", "csp", "usp"),
}


def rejections(table, test, rng):
    """Whether the test finds a difference, and whether it declares some pair to differ."""
    instances, candidates, _ = table.shape
    design = Design(
        [*map(str, range(candidates))], [*map(str, range(instances))], [*table.swapaxes(0, 1)], []
    )
    if test in PAIRWISE:
        _, p_of, samples = pair_test(design, test)
        return (holm([p_of(*pair) for pair in itertools.combinations(samples, 2)]).min() < LEVEL,) * 2
    found = run_test(design, test, 1 - LEVEL, False, Resampling(PERMUTATIONS, rng))
    return found.p_value < LEVEL, found.significant(1 - LEVEL).any()


def rates(shape, test, noise, effect, trials, seed):
    """Every test of a layout sees the same tables."""
    data, permutations = np.random.default_rng(seed).spawn(2)
    means = np.add.outer(np.linspace(-0.5, 0.5, shape[0]), np.linspace(-effect, effect, shape[1]))
    tables = (means[:, :, None] + noise(data, shape) for _ in range(trials))
    return np.mean([rejections(table, test, permutations) for table in tables], axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trials", type=int, default=1000, help="for an error rate; the power gets half")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    print(f"Noise: {', '.join(NOISES)}. An error rate's standard error is", end=" ")
    print(f"{np.sqrt(LEVEL * (1 - LEVEL) / options.trials):.3f}.")
    print(f"{'layout':12}{'test':14}{'error rate':26}{'any pair wrongly':26}power")
    for shape, tests in STUDIES.items():
        for test in tests:
            alike, apart = (
                np.array([rates(shape, test, one, effect, trials, options.seed) for one in NOISES.values()])
                for effect, trials in ((0, options.trials), (0.5, options.trials // 2))
            )
            columns = (" ".join(f"{rate:.3f}" for rate in row) for row in (*alike.T, apart[:, 0]))
            print(f"{' x '.join(map(str, shape)):12}{test:14}{'   '.join(columns)}", flush=True)


if __name__ == "__main__":
    main()
