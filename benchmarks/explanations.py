"""Whether importance and ablation find the parameters that truly matter on the simulated targets.

    python benchmarks/explanations.py --targets FOLDER

Each target is raced and then explained from its noisy runs alone. The truth comes from its JSON, by way of
the noiseless regret: each parameter's main effect, and the path that always takes the best change.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import cloudpickle
import numpy as np

from slsrace.race import tune
from slsrace.race.analysis import ablate, importance

sys.path.append(str(Path(__file__).with_name("tuning")))
from simulation import SIMULATED, load_target

TOP = 3
TRAIN, TEST = range(100), range(100, 130)


def true_importance(target, levels=12, samples=300):
    """The variance of each parameter's mean regret wherever it is active, times how often that is."""
    space, arrays = target.space, target.space.arrays
    units = np.random.default_rng(1).random((samples, len(space)))
    active = ~np.isnan(arrays.from_units(units))
    variances = {}
    for place, parameter in enumerate(space):
        count = len(getattr(parameter, "values", range(levels)))
        rows, means = units[active[:, place]], []
        for level in range(count if len(rows) else 0):
            rows[:, place] = (level + 0.5) / count
            means.append(np.mean([target.score(config) for config in arrays.decode(arrays.from_units(rows))]))
        variances[parameter.name] = active[:, place].mean() * np.var(means or [0])
    return variances


def judge_importance(truth, found):
    """Whether the first is right, and what the first few hold of the variance that the true few hold."""
    names = [effect.name for effect in found.effects]
    order = sorted(truth, key=truth.get, reverse=True)
    held, most = (sum(truth[name] for name in ranking[:TOP]) for ranking in (names, order))
    return names[0] == order[0], order[0] in names[:TOP], held / most


def judge_ablation(target, found):
    """The same for the first changes and their true gain, and the regret that the simplest gives up."""
    configs = [step.config for step in found.steps]
    best, winner = [configs[0]], configs[-1]
    while len(best) <= TOP and best[-1] != winner:
        changes = (name for name in best[-1] if name in winner and best[-1][name] != winner[name])
        options = (target.space.complete(best[-1] | {name: winner[name]}) for name in changes)
        best.append(min(options, key=target.score))
    start = target.score(configs[0])
    gained, most = (start - target.score(path[: TOP + 1][-1]) for path in (configs, best))
    given_up = (target.score(configs[found.simplest]) - target.score(winner)) / (start - target.score(winner))
    return configs[1] == best[1], gained / most, found.simplest, len(configs) - 1, given_up


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--targets", type=Path, required=True, help="the folder of the simulated targets")
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--only", nargs="+", metavar="TARGET")
    options = parser.parse_args()
    print(f"{'':10}{'importance':^30}{'ablation':^50}")
    print(f"{'target':10}{'first':>8}{'in top 3':>10}{'top 3 hold':>12}", end="")
    print(f"{'first':>8}{'3 steps gain':>14}{'changes kept':>16}{'gain lost':>12}")
    for name in options.only or sorted(SIMULATED):
        target = load_target(name, options.targets)
        cloudpickle.register_pickle_by_value(sys.modules[target.run.__module__])
        truth, rows = true_importance(target), []
        for seed in range(1, options.seeds + 1):
            with tempfile.TemporaryDirectory() as out:
                settings = {"runs": options.runs, "seed": seed, "jobs": 1, "report": False, "progress": False}
                tune(target.run, target.space, TRAIN, test=TEST, out=out, **settings)
                rows.append(
                    (*judge_importance(truth, importance(out)), *judge_ablation(target, ablate(out, jobs=1)))
                )
        first, among, held, step, gained, kept, changes, lost = np.mean(rows, axis=0)
        print(
            f"{name:10}{first:8.0%}{among:10.0%}{held:12.0%}{step:8.0%}{gained:14.0%}"
            f"{f'{kept:.1f} of {changes:.1f}':>16}{lost:12.0%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
