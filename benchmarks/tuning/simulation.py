"""The benchmarks' targets, and a race against one in this process, with no workers and no store."""

import importlib
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import programs

from slsrace.race.engine import Engine, Outcome, Rules
from slsrace.spaces import Categorical, Integer, Real, Space

SIMULATED = ("ridge", "mixed", "branches", "design", "wide", "ties", "coupled")
_TRAINING_INSTANCES, _TEST_INSTANCES = 100, range(1000, 1100)


@dataclass
class Target:
    """`run(config, instance, seed)` is all that a race sees. `score(config)` judges its winner."""

    space: Space
    run: Callable
    score: Callable
    instances: int = 200


def race(target, runs, seed, settings=None, **rules):
    """The finished engine, and the CPU seconds that it took for its decisions."""
    engine = Engine(target.space, target.instances, Rules(seed=seed, **rules), settings=settings)
    seconds = 0.0
    while not engine.finished(runs):
        started = time.process_time()
        stage = engine.plan(runs)
        seconds += time.process_time() - started
        for run in stage.runs:
            cost = target.run(engine.candidates[run.candidate].config, run.instance, run.seed)
            engine.tell(run.number, Outcome(cost))
    return engine, seconds


def winner(engine):
    return engine.standings()[0].candidate.config


def mean_and_error(values):
    error = np.std(values, ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return f"{np.mean(values):.3f} ± {error:.3f}"


@cache
def load_target(name, folder):
    """A target of `programs`, or one of those in `folder`."""
    if name == "highs":
        return _scored_by_gain(programs.HIGHS_SPACE, programs.highs)
    if name == "pyvrp":
        return _scored_by_gain(programs.PYVRP_SPACE, programs.routing)
    sys.path += [str(folder), str(Path(folder, "real"))]
    if name in SIMULATED:
        simulated = importlib.import_module("targets").Target.load(Path(folder, f"{name}.json"))
        return Target(_space(simulated.parameters), simulated.run, simulated.regret)
    if name == "evolution":
        evolution = importlib.import_module(name).Evolution()
        return Target(_space(evolution.parameters), evolution.run, evolution.score)
    program = importlib.import_module(name).Target()
    return _scored_by_gain(_space(program.parameters), program.run)


def _scored_by_gain(space, run):
    """The gain is the mean ln cost on unseen instances, less the default's. Lower is better."""

    @cache
    def mean_log_cost(items):
        return float(np.mean([np.log(run(dict(items), instance, 1)) for instance in _TEST_INSTANCES]))

    def gain(config):
        return mean_log_cost(tuple(config.items())) - mean_log_cost(tuple(space.default().items()))

    return Target(space, run, gain, _TRAINING_INSTANCES)


def _space(entries):
    parameters = []
    for entry in entries:
        when = f"{entry['parent']} in {entry['when']!r}" if "parent" in entry else None
        common = {"when": when, "default": entry.get("default")}
        if entry["type"] == "c":
            parameters.append(Categorical(entry["name"], entry["values"], **common))
        else:
            kind = Real if entry["type"] == "r" else Integer
            parameters.append(kind(entry["name"], entry["low"], entry["high"], log=entry["log"], **common))
    return Space(*parameters)
