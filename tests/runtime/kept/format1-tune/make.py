"""How these folders were made: by running this file beside `costs.py`, under the release at 69d4441.

The target function comes from `costs.py`, so that its pickle holds a name, which any Python can load.
"""

import pickle
import subprocess
import sys
from pathlib import Path

import optuna
from costs import cost

from slsrace.components import AlgorithmTarget, space_of
from slsrace.components.colouring import PRESETS
from slsrace.instances.colouring import uniform
from slsrace.race import Command, tune
from slsrace.spaces import Boolean, Categorical, Integer, Ordinal, Real, Space

SPACE = Space(
    Categorical("mode", ["slow", "fast"], default="slow"),
    Integer("size", 1, 100, log=True, default=20),
    Real("rate", 0.0, 1.0, when="mode == 'fast' and size > 2"),
    Integer("least", 1, "size"),
    Ordinal("effort", ["low", "some", "high"]),
    Boolean("greedy"),
    forbidden=["size > 90 and greedy"],
)


def race(*words):
    return subprocess.run([sys.executable, "-m", "slsrace.race", *words], capture_output=True, check=True)


def keep(name, target, space, instances, **options):
    tune(target, space, instances, out=name, jobs=1, report=False, **options)
    for form, suffix in (("runs", "csv"), ("json", "json"), ("toml", "toml")):
        with open(f"{name}.{suffix}", "wb") as file:
            file.write(race("export", name, "--format", form).stdout)


keep("function", cost, SPACE, [1, 2, 3], test=[4, 5], runs=120, objective="log-mean")
keep("sampler", cost, SPACE, [1, 2, 3], runs=60, sampler=optuna.samplers.RandomSampler())
keep("command", Command("expr {size} + {instance}"), SPACE, [1, 2, 3], runs=60)

graphs = [uniform(vertices=20, seed=seed)[0] for seed in (1, 2)]
algorithms = space_of("colouring", PRESETS["tabu"])
keep("algorithm", AlgorithmTarget("colouring", steps=50), algorithms, graphs, runs=40)

# A pickle opens with the import path of the machine that wrote it, which means nothing on another.
for stored in Path().glob("*/target.pickle"):
    _, scenario = pickle.loads(stored.read_bytes())
    stored.write_bytes(pickle.dumps(([], scenario)))
