"""The costs that presets reach on the public timetabling instances: one run for each instance and seed.

    python benchmarks/timetabling/quality.py public/itc2002 --presets tuned thesis annealing --seeds 1 2 3
    python benchmarks/timetabling/quality.py public/itc2007 --cutoff 60
    python benchmarks/timetabling/quality.py public/socha public/lewis --cutoff 60 --until-feasible

Every cost is the plain checker's. A baseline is a Python file whose solve(path, seconds, seed)[1] is a cost.
It runs straight after the presets on each instance, so that both meet the same load on the machine.
"""

import argparse
import importlib
import re
import resource
import statistics
import sys
from collections import defaultdict
from pathlib import Path

from slsrace.components import Run, assemble
from slsrace.components.timetabling import Timetabling
from slsrace.instances.timetabling import check

PROBLEM = Timetabling()
TRAINED_ON = 10  # the first so many of each competition


class FeasibilityRun(Run):
    """Ends at the first feasible timetable, since a search never gives that up."""

    def record(self, solution, cost=None):
        super().record(solution, cost)
        if not solution.provisional and isinstance(solution, PROBLEM.solution) and solution.complete:
            self.stop()


def number_in(path):
    return int(re.findall(r"\d+", path.name)[-1])


def run_preset(preset, prepared, seed, options):
    run = (FeasibilityRun if options.until_feasible else Run)(cutoff=options.cutoff, seed=seed)
    schedule = assemble(PROBLEM, preset).solve(prepared, run)
    return check(prepared.instance, schedule.timetable()), run.seconds


def load_baseline(program, instance):
    sys.path.append(str(program.parent))
    solve = importlib.import_module(program.stem).solve
    solve(instance, 1e-9, 1)  # compiles it
    return solve


def measure(paths, options):
    """{algorithm: {seed: [(instance's number, cost, whether feasible)]}}"""
    baseline = load_baseline(options.baseline, paths[0]) if options.baseline else None
    results = defaultdict(lambda: defaultdict(list))
    for seed in options.seeds:
        for path in paths:
            prepared, cells = PROBLEM.prepare(PROBLEM.read(path)), []
            for preset in options.presets:
                verdict, seconds = run_preset(preset, prepared, seed, options)
                results[preset][seed].append((number_in(path), verdict.soft_cost, verdict.feasible))
                state = "" if verdict.feasible else f", {verdict.unplaced} UNPLACED"
                cells.append(f"{preset} {verdict.soft_cost} ({seconds:.2f} s{state})")
            if baseline:
                cost = baseline(path, options.cutoff, seed)[1]
                results["baseline"][seed].append((number_in(path), cost, True))
                cells.append(f"baseline {cost}")
            print(f"seed {seed}  {path.name}  {'  '.join(cells)}", flush=True)
    return results


def summarise(results):
    def total(name, keep=lambda number: True):
        return statistics.mean(sum(c for n, c, _ in rows if keep(n)) for rows in results[name].values())

    for name, seeds in results.items():
        feasible = [row[2] for rows in seeds.values() for row in rows]
        first, rest = total(name, lambda n: n <= TRAINED_ON), total(name, lambda n: n > TRAINED_ON)
        ratio = f", {total(name) / total('baseline'):.2f} of the baseline" if "baseline" in results else ""
        each = [sum(row[1] for row in rows) for rows in seeds.values()]
        print(f"{name}: feasible {sum(feasible)} of {len(feasible)}, mean total {total(name):.1f}{ratio}")
        print(f"  numbers up to {TRAINED_ON}: {first:.1f}, the rest: {rest:.1f}, totals by seed: {each}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path, help="each holds one set of instances")
    parser.add_argument("--presets", nargs="+", default=["tuned"])
    parser.add_argument("--cutoff", type=float, default=10)
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument("--only", default="*", help="a pattern for the files' names")
    parser.add_argument("--baseline", type=Path, help="a Python file with another solver")
    parser.add_argument("--until-feasible", action="store_true")
    options = parser.parse_args()
    for folder in options.folders:
        paths = sorted(folder.glob(options.only), key=lambda p: (number_in(p), p))
        summarise(measure(paths, options))
    print(f"peak memory of this process: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
