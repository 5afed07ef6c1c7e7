"""Tabu iterations a second: the preset `tabu` against a baseline as fast as C++, and against gcol.

    python benchmarks/colouring/speed.py public/dimacs --baseline tabu.py

Every graph has too few colours to be solved, so each program makes all the iterations that it is given.
The baseline's main() takes a file, colours and iterations from sys.argv, and prints
"search: SECONDS s, ITERATIONS steps, CONFLICTS".
"""

import argparse
import contextlib
import importlib.util
import io
import math
import os
import re
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

CASES = {"DSJC500.1": 11, "DSJC500.5": 48, "DSJC500.9": 125, "le450_25c": 25, "flat300_28_0": 30}


def ours(graph, colours, iterations, seed):
    from slsrace.components import Run
    from slsrace.components.colouring import PRESETS, FixedColouring, Task
    from slsrace.components.colouring.attempts import Target
    from slsrace.instances.colouring import check

    preset, task, run = PRESETS["tabu"], Task(graph, reduce=False), Run(cutoff=3600, seed=seed)
    target = Target(task, colours, preset.start.build(task, run).variables, FixedColouring)
    solver = preset.search.solver
    solver, began = replace(solver, search=replace(solver.search, iterations=iterations)), run.seconds
    attempt = solver.solve(target, run)
    seconds = run.seconds - began
    assert check(graph, attempt.variables).conflicts == attempt.cost > 0
    return iterations / seconds, attempt.cost


def baseline(program, path, colours, iterations):
    if program is None:
        return math.nan, math.nan
    sys.path.insert(0, str(program.parent))
    sys.argv[1:] = [str(path), str(colours), str(iterations)]
    with contextlib.redirect_stdout(io.StringIO()) as output:
        importlib.import_module(program.stem).main()
    seconds, steps, conflicts = re.search(r"search: (\S+) s, (\d+) steps, (\d+)", output.getvalue()).groups()
    return int(steps) / float(seconds), int(conflicts)


def gcol_speed(graph, colours):
    """The time of more iterations less that of fewer, which leaves out its construction."""
    if importlib.util.find_spec("gcol") is None:
        return math.nan
    import gcol
    import networkx

    network, seconds = networkx.Graph(graph.edges.tolist()), []
    for iterations in (1, 1001):
        began = time.process_time()
        gcol.min_cost_k_coloring(network, colours, weights_at="edges", it_limit=iterations)
        seconds.append(time.process_time() - began)
    return 1000 / (seconds[1] - seconds[0])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="where the DIMACS graphs are")
    parser.add_argument("--baseline", type=Path, help="a Python file with another tabu search")
    parser.add_argument("--iterations", type=int, default=500_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--no-gcol", action="store_true")
    options = parser.parse_args()
    sys.dont_write_bytecode = True
    from slsrace.instances.colouring import read_instance

    print(f"{'graph':14}{'colours':>8}{'tabu':>11}{'baseline':>11}{'ratio':>7}{'gcol':>7}   conflicts left")
    ratios = []
    for name, colours in CASES.items():
        path = options.folder / f"{name}.col"
        graph = read_instance(path)
        rounds = [
            (
                *ours(graph, colours, options.iterations, seed),
                *baseline(options.baseline, path, colours, options.iterations),
            )
            for seed in range(options.rounds)
        ]
        speed, left, base_speed, base_left = map(statistics.median, zip(*rounds, strict=True))
        ratios.append(speed / base_speed)
        other = math.nan if options.no_gcol else gcol_speed(graph, colours)
        speeds = f"{speed:11,.0f}{base_speed:11,.0f}{ratios[-1]:7.2f}{other:7,.0f}"
        print(f"{name:14}{colours:8}{speeds}   {left:g} and {base_left:g}", flush=True)
    if options.baseline:
        print(f"geometric mean of the ratios: {statistics.geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder  # the baseline would write beside its source
        main()
