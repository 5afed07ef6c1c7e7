"""How good the winner is for a budget, as a mean over seeds with its standard error. Lower is better.

python benchmarks/tuning/quality.py highs pyvrp --objective log-mean
python benchmarks/tuning/quality.py pyvrp --tuners slsrace irace --runs 5000
python benchmarks/tuning/quality.py highs --tuners slsrace directions=0 'final_share=0.2;finalists=6'

A tuner is `slsrace`, `classic`, `irace`, or some of the engine's settings. Each is compared with the first,
seed by seed. Targets other than those of programs.py and awkward.py are read from `--targets`.
"""

import argparse
import ast
import json
import warnings
from pathlib import Path

import awkward
import numpy as np
from irace_peer import irace_winner
from joblib import Parallel, delayed
from simulation import SIMULATED, load_target, mean_and_error, race, winner

from slsrace.race.engine import Settings


def measure(name, tuner, seed, options):
    """The winner of one race, with its score and the milliseconds that the engine took for each run."""
    warnings.simplefilter("ignore")  # some targets warn of the poor settings that any tuner tries
    target = awkward.TARGETS[name](seed) if name in awkward.TARGETS else load_target(name, options.targets)
    record = {
        "target": name,
        "tuner": tuner,
        "seed": seed,
        "runs": options.runs,
        "objective": options.objective,
    }
    if tuner == "irace":
        config = irace_winner(target, options.runs, seed, options.objective, options.rscript)
    else:
        changes = dict(change.split("=") for change in tuner.split(";") if "=" in change)
        settings = Settings(**{key: ast.literal_eval(value) for key, value in changes.items()})
        method = "classic" if tuner == "classic" else "guided"
        engine, seconds = race(
            target, options.runs, seed, settings, method=method, objective=options.objective
        )
        config = winner(engine)
        record["milliseconds"] = 1000 * seconds / options.runs
        record["winner's runs"] = engine.standings()[0].runs
    record["changes"] = len(config.items() - target.space.default().items())
    record |= {"score": target.score(config), "winner": dict(config)}
    if options.log:
        with options.log.open("a") as lines:
            print(json.dumps(record), file=lines)
    return record


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="+", help="targets; `simulated` and `awkward` name a whole suite")
    parser.add_argument("--targets", type=Path, help="a folder of further targets")
    parser.add_argument("--tuners", nargs="+", default=["slsrace"])
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--objective", default="rank")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=201)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--rscript", default="Rscript")
    parser.add_argument("--log", type=Path, help="a file that gains a line of JSON for each race")
    options = parser.parse_args()
    suites = {"simulated": SIMULATED, "awkward": list(awkward.TARGETS)}
    names = [name for given in options.names for name in suites.get(given, [given])]
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    means = {tuner: [] for tuner in options.tuners}
    for name in names:
        baseline = None
        for tuner in options.tuners:
            records = Parallel(options.jobs)(delayed(measure)(name, tuner, seed, options) for seed in seeds)
            scores = np.array([record["score"] for record in records])
            means[tuner].append(scores.mean())
            line = f"{name:10} {tuner:28} {mean_and_error(scores)}"
            if baseline is None:
                baseline = scores
            else:
                line += f", difference {mean_and_error(scores - baseline)}"
            for key in ("milliseconds", "winner's runs", "changes"):
                if key in records[0]:
                    line += f", {key} {np.mean([record[key] for record in records]):.1f}"
            print(line, flush=True)
    for tuner, regrets in means.items():
        if len(regrets) > 1 and min(regrets) > 0:
            print(f"geometric mean, {tuner}: {np.exp(np.mean(np.log(regrets))):.4f}")


if __name__ == "__main__":
    main()
