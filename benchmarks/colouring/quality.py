"""The colours that a preset reaches on the public instances, without being told how many to aim at.

    python benchmarks/colouring/quality.py dimacs public/dimacs --best-known dimacs.csv
    python benchmarks/colouring/quality.py geom public/geom --best-known geom.csv
    python benchmarks/colouring/quality.py qwh public/qwh

To save time, this script ends a run once it has reached the best known number. The algorithm never sees it.
"""

import argparse
import csv
import math
import statistics
import time
from pathlib import Path

from slsrace.components import Run, assemble
from slsrace.components.colouring import GraphColouring
from slsrace.components.t_colouring import SetTColouring

SETS = {"dimacs": (GraphColouring(), 60), "geom": (SetTColouring(), 30), "qwh": (GraphColouring(), 30)}


class WatchedRun(Run):
    enough, longest = 0, math.inf

    def record(self, solution, cost=None):
        super().record(solution, cost)
        if (self.trace and self.trace[-1][1] <= self.enough) or self.seconds > self.longest:
            self.stop()


def best_known(options):
    if options.set == "qwh":  # a quasigroup of order n has n colours
        names = sorted(path.stem for path in options.folder.iterdir())
        return {name: int(name.split(".")[1].removeprefix("order")) for name in names}
    with options.best_known.open() as file:
        return {row[0]: int(row[1]) for row in list(csv.reader(file))[1:]}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("set", choices=SETS)
    parser.add_argument("folder", type=Path, help="where its files are")
    parser.add_argument("names", nargs="*", help="only these instances; NAME=K ends its run at K colours")
    parser.add_argument("--best-known", type=Path, help="a CSV file: a header, then names and colours")
    parser.add_argument("--preset", default="tuned")
    parser.add_argument("--cutoff", type=float)
    parser.add_argument("--stop-after", type=float, default=math.inf, help="interrupt each run at this time")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.set != "qwh" and options.best_known is None:
        parser.error(f"{options.set} needs --best-known")
    problem, cutoff = SETS[options.set]
    known = best_known(options)
    gaps = []
    print(f"{'instance':28}{'known':>6}{'bound':>6}{'found':>6}{'after':>9}{'set-up':>9}")
    for name, _, enough in (word.partition("=") for word in options.names or known):
        began = time.process_time()
        task = problem.prepare(problem.read(min(options.folder.glob(f"{name}.col*"))))
        set_up = time.process_time() - began
        run = WatchedRun(cutoff=options.cutoff or cutoff, seed=options.seed, traced=problem.solution)
        run.enough, run.longest = int(enough or known[name]), options.stop_after
        verdict = problem.assess(assemble(problem, options.preset).solve(task, run))
        after = run.trace[-1][0] if run.trace else run.seconds
        note = "" if verdict.feasible else f"  infeasible: {verdict.counts['conflicts']} conflicts"
        print(
            f"{name:28}{known[name]:6}{task.bound:6}{verdict.cost:6}{after:8.2f}s{set_up:8.2f}s{note}",
            flush=True,
        )
        if verdict.feasible and name != "P1":
            gaps.append(100 * (verdict.cost / known[name] - 1))
    print(f"{len(gaps)} feasible, on average {statistics.fmean(gaps or [0]):.2f}% above the best known")


if __name__ == "__main__":
    main()
