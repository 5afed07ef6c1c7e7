"""How these folders were made: by running this file under version 0.1.0, on Python 3.11.

All that a script defines is pickled by value, and so names the private modules that it is built from.
Never regenerate them.
"""

import pickle
import subprocess
import sys
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from slsrace import components as sls
from slsrace.components import Array, Range, Taboo, colouring, compiled, inline, solve, t_colouring
from slsrace.components.timetabling import Timetabling
from slsrace.instances import colouring as graphs
from slsrace.instances import t_colouring as sets
from slsrace.instances import timetabling
from slsrace.race import tune
from slsrace.spaces import Integer, Space


class Signs(sls.Solution):
    def evaluate(self):
        return float(self.instance @ self.variables)


@inline
def flipped(bit):
    return 1 - bit


@compiled
class Weights(NamedTuple):
    numbers: Array

    def of(self, item):
        return self.numbers[item]


class Toggles(NamedTuple):
    weights: Weights
    bits: Array

    def items(self):
        return len(self.bits)

    def options(self, item):
        return 1

    def delta(self, item, option):
        return float(self.weights.of(item) * (flipped(self.bits[item]) - self.bits[item]))

    def apply(self, item, option):
        self.bits[item] = flipped(self.bits[item])

    def lowest(self, item: int, taboo: Taboo):
        return int(self.delta(item, 0))


@sls.component
class Toggle(sls.Neighbourhood):
    works_on = Signs
    moves = Toggles

    def bind(self, solution):
        return Toggles(Weights(solution.instance), solution.variables)


@sls.component
class Coins(sls.Construction):
    works_on = Signs

    bias: Annotated[float, Range(0.0, 1.0)] = 0.5

    def build(self, instance, run):
        return Signs(instance, run.rng.random(len(instance)) < self.bias, values=2)


@sls.problem
class Signed(sls.Problem):
    name = "signed"
    solution = Signs
    default = sls.Improve(Coins(), sls.Annealing(Toggle()))

    def read(self, path):
        return np.loadtxt(path, np.int64)

    def example(self):
        return np.arange(-5, 7)


def solved(config, instance, seed):
    return solve(*instance, steps=config["steps"], seed=seed).cost


def keep(name, target, space, instances):
    tune(target, space, instances, out=name, jobs=1, runs=24, seed=1, report=False)
    export = [sys.executable, "-m", "slsrace.race", "export", name, "--format", "runs"]
    Path(f"{name}.csv").write_bytes(subprocess.run(export, capture_output=True, check=True).stdout)
    # A pickle opens with the import path of the machine that wrote it, which means nothing on another.
    stored = Path(name, "target.pickle")
    stored.write_bytes(pickle.dumps(([], pickle.loads(stored.read_bytes())[1])))


weights = [np.random.default_rng(seed).integers(-9, 10, 200) for seed in (1, 2)]
keep("own", sls.AlgorithmTarget("signed", steps=600), sls.design_space("signed", depth=0), weights)

prepared = [
    (
        "timetabling",
        Timetabling().prepare(timetabling.generate(events=40, rooms=2, students=20, seed=1)[0]),
        "annealing",
    ),
    ("colouring", colouring.Task(graphs.uniform(vertices=30, seed=1)[0]), "tabu"),
    ("t-colouring", t_colouring.Task(sets.uniform(vertices=10, seed=1)), "tabu"),
]
keep("prepared", solved, Space(Integer("steps", 100, 2000)), prepared)
