"""Drives the engine against a target in this process, with no workers and no store."""

import importlib.util
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from slsrace.race.engine import Engine, Outcome, Rules
from slsrace.spaces import Categorical, Integer, Real, Space


@dataclass
class Target:
    """`run(config, instance, seed)` is all that a race sees. `score(config)` judges its winner."""

    space: Space
    run: Callable
    score: Callable
    instances: int = 200


def race(target, runs, seed, **rules):
    """The finished engine, and the CPU seconds that it took for its decisions."""
    engine = Engine(target.space, target.instances, Rules(seed=seed, **rules))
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


def shared_targets(shared):
    """The simulated targets in `shared`/tuning, by name."""
    folder = Path(shared) / "tuning"
    load = _module(folder / "targets.py").Target.load
    found = {path.stem: load(path) for path in sorted(folder.glob("*.json"))}
    return {name: Target(_space(each.parameters), each.run, each.regret) for name, each in found.items()}


def evolution(shared):
    """SciPy's differential evolution, from `shared`/tuning."""
    real = _module(Path(shared) / "tuning" / "evolution.py").Evolution()
    return Target(_space(real.parameters), real.run, real.score)


def _module(path):
    spec = importlib.util.spec_from_file_location(f"shared_{path.stem}", path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _space(entries):
    parameters = []
    for entry in entries:
        when = f"{entry['parent']} in {entry['when']!r}" if "parent" in entry else None
        if entry["type"] == "c":
            parameters.append(Categorical(entry["name"], entry["values"], when=when))
        else:
            kind = Real if entry["type"] == "r" else Integer
            parameters.append(kind(entry["name"], entry["low"], entry["high"], log=entry["log"], when=when))
    return Space(*parameters)
