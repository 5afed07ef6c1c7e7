"""How good the winner is for a budget. See docs/how-the-race-decides.md.

python benchmarks/tuning/quality.py simulated --shared ../shared --runs 1000
python benchmarks/tuning/quality.py evolution --shared ../shared --runs 500 --objective log-mean
python benchmarks/tuning/quality.py awkward --runs 500
"""

import argparse
import csv
from pathlib import Path

import awkward
import numpy as np
from simulation import evolution, race, shared_targets, winner


def measure(name, make, options):
    """Prints and returns the mean score of the winners. `make(seed)` gives the target."""
    scores, seconds = [], 0.0
    for seed in range(1, options.seeds + 1):
        target = make(seed)
        engine, spent = race(target, options.runs, seed, method=options.method, objective=options.objective)
        scores.append(target.score(winner(engine)))
        seconds += spent
        if options.suite == "evolution":  # each seed takes a minute
            print(f"seed {seed}: {scores[-1]:.3f}", flush=True)
    error = np.std(scores, ddof=1) / np.sqrt(len(scores)) if len(scores) > 1 else np.nan
    each = " ".join(f"{score:.3f}" for score in scores)
    overhead = 1000 * seconds / options.runs / len(scores)
    print(f"{name:10} {np.mean(scores):6.3f} ± {error:.3f}  {overhead:4.1f} ms a run  [{each}]", flush=True)
    return np.mean(scores)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suite", choices=["simulated", "evolution", "awkward"])
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--method", default="guided")
    parser.add_argument("--objective", default="rank")
    options = parser.parse_args()
    if options.suite == "evolution":
        measure("evolution", lambda seed: evolution(options.shared), options)
        print((options.shared / "tuning" / "peers-evolution.csv").read_text())
        return
    makers = awkward.TARGETS
    if options.suite == "simulated":
        makers = {name: lambda seed, t=target: t for name, target in shared_targets(options.shared).items()}
    regrets = {name: measure(name, make, options) for name, make in makers.items()}
    print(f"geometric mean {np.exp(np.mean(np.log(list(regrets.values())))):.4f}")
    if options.suite == "simulated":
        for peer in csv.DictReader((options.shared / "tuning" / "peers.csv").read_text().splitlines()):
            beaten = sum(regret < float(peer[name]) for name, regret in regrets.items())
            print(
                f"{peer['tuner']}, {peer['runs']} runs: {peer['geometric_mean']}, beaten on {beaten} targets"
            )


if __name__ == "__main__":
    main()
