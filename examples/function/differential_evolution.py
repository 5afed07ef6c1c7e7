"""Tunes SciPy's differential evolution on shifted, rotated ellipsoids, for a fixed number of evaluations.

    python differential_evolution.py
    race run differential_evolution.py --out results

The first calls `tune`. The second reads this file as a scenario, by the names that it sets.
"""

import numpy as np
from scipy.optimize import differential_evolution

from slsrace.race import tune
from slsrace.spaces import Categorical, Integer, Real, Space

DIMENSIONS = 6
EVALUATIONS = 1200

# The defaults are SciPy's own.
space = Space(
    Categorical("strategy", ["best1bin", "best1exp", "rand1bin", "currenttobest1bin", "best2bin"]),
    Integer("popsize", 2, 30, log=True, default=15),
    Real("recombination", 0, 1, default=0.7),
    Categorical("scale", ["dithered", "fixed"]),
    Real("least", 0.1, 1, default=0.5),
    Real("spread", 0, 0.9, default=0.5, when="scale == 'dithered'"),
)
train = range(20)
test = range(20, 40)
objective = "log-mean"
runs = 300


def target(config, instance, seed):
    landscape = np.random.default_rng(instance)
    centre = landscape.uniform(-4, 4, (DIMENSIONS, 1))
    rotation, _ = np.linalg.qr(landscape.normal(size=(DIMENSIONS, DIMENSIONS)))
    weights = np.logspace(0, 2, DIMENSIONS)
    least = config["least"]
    found = differential_evolution(
        lambda points: weights @ (rotation @ (points - centre)) ** 2,
        [(-5, 5)] * DIMENSIONS,
        strategy=config["strategy"],
        popsize=config["popsize"],
        recombination=config["recombination"],
        mutation=(least, least + config["spread"]) if "spread" in config else least,
        maxiter=EVALUATIONS // (config["popsize"] * DIMENSIONS) - 1,
        seed=seed,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    return found.fun


if __name__ == "__main__":
    print(tune(target, space, train, test=test, objective=objective, runs=runs))
