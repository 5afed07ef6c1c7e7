"""Tunes a solver on 20 generated models, and times its export against its defaults on 20 unseen ones.

    python benchmarks/solvers/speedups.py highs [--seeds 11 12 13] [--runs 500]

Each seed has models of its own. The timing uses the solver's own library alone, which loads the exported
file, and counts CPU seconds on one thread.
"""

import argparse
import math
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from families import facility_location, graph_colouring, job_shop

MODELS = 20


def timed(solve):
    started = time.process_time()
    value = solve()
    return time.process_time() - started, value


def with_highs(model: Path, options: Path | None):
    import highspy

    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    assert options is None or highs.readOptions(str(options)) == highspy.HighsStatus.kOk
    highs.readModel(str(model))
    seconds, _ = timed(highs.run)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return seconds, highs.getObjectiveValue()


def with_cp_sat(model: Path, options: Path | None):
    from ortools.sat.python import cp_model

    problem = cp_model.CpModel()
    problem.proto.parse_text_format(model.read_text())
    solver = cp_model.CpSolver()
    assert solver.parameters.parse_text_format(options.read_text() if options else "num_workers: 1")
    seconds, status = timed(lambda: solver.solve(problem))
    assert status == cp_model.OPTIMAL
    return seconds, solver.objective_value


def with_cadical(model: Path, options: Path | None):
    from pysat.formula import CNF
    from pysat.solvers import Cadical195

    words = options.read_text().split() if options else []
    with Cadical195() as solver:
        solver.configure({name: int(value) for name, value in (word[2:].split("=") for word in words)})
        solver.append_formula(CNF(from_file=str(model)).clauses)
        return timed(solver.solve)


SOLVERS = {
    "highs": (facility_location, ".mps", with_highs),
    "cp-sat": (job_shop, ".pbtxt", with_cp_sat),
    "cadical": (graph_colouring, ".cnf", with_cadical),
}


def race(*words: object) -> str:
    command = [sys.executable, "-m", "slsrace.race", *map(str, words)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def speedup(name: str, seed: int, runs: int, folder: Path) -> float:
    generate, suffix, solve = SOLVERS[name]
    rng = np.random.default_rng(seed)
    for role in ("train", "unseen"):
        (folder / role).mkdir()
        for number in range(MODELS):
            generate(rng, folder / role / f"{number}{suffix}")
    settings = ["--runs", runs, "--cutoff", "10s", "--seed", seed, "--jobs", 1, "--quiet", "--no-report"]
    print(race("run", name, folder / "train", "--out", folder / "race", *settings), file=sys.stderr)
    options = folder / "tuned.txt"
    options.write_text(race("export", folder / "race", "--format", "native"))
    pairs = [(solve(model, None), solve(model, options)) for model in sorted((folder / "unseen").iterdir())]
    default, tuned = (sum(seconds for seconds, _ in side) for side in zip(*pairs, strict=True))
    # HiGHS's default stops within 0.01% of the optimum.
    same = sum(math.isclose(before[1], after[1], rel_tol=1e-4) for before, after in pairs)
    print(
        f"{name}, seed {seed}: {default:.2f}s by default and {tuned:.2f}s tuned, {default / tuned:.2f} times "
        f"as fast. {same} of {MODELS} answers are the same.",
        flush=True,
    )
    return default / tuned


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver", choices=SOLVERS)
    parser.add_argument("--seeds", type=int, nargs="+", default=[11, 12, 13])
    parser.add_argument("--runs", type=int, default=500)
    arguments = parser.parse_args()
    ratios = []
    for seed in arguments.seeds:
        with tempfile.TemporaryDirectory() as scratch:
            ratios.append(speedup(arguments.solver, seed, arguments.runs, Path(scratch)))
    if len(ratios) > 1:
        print(f"Mean {statistics.mean(ratios):.2f} ± {statistics.stdev(ratios) / math.sqrt(len(ratios)):.2f}")
