"""The constructions' median colours or conflicts, beside those in the thesis (Tables C.2, 5.1 and 5.2).

python benchmarks/colouring/constructions.py public
"""

import argparse
import statistics
from pathlib import Path

from slsrace.components import Run, colouring, t_colouring
from slsrace.components.colouring.attempts import Target

PLAIN = (colouring.Greedy(), colouring.Dsatur(), colouring.Rlf())
DIMACS = {
    "DSJC1000.5": (128, 116, 108),
    "DSJC250.5": (42, 37, 35),
    "le450_15c": (31, 24, 23),
    "flat300_20_0": (46, 41, 38),
}
GEOM = {"GEOM60": 258, "GEOM30a": 238, "GEOM20b": 45}
BOUNDED = (
    colouring.BoundedDsatur(),
    colouring.DsaturPlus(),
    colouring.DsaturPlus("neighbours"),
    colouring.RlfPlus(),
)
QUASIGROUPS = {(18, 120): 5.5, (30, 320): 30.5, (35, 405): 45}  # DSATUR+, by order and holes


def median(problem, task, construction):
    verdicts = [problem.assess(construction.build(task, Run(steps=1, seed=seed))) for seed in range(21)]
    assert all(verdict.feasible for verdict in verdicts)
    return statistics.median(verdict.cost for verdict in verdicts)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="a folder with the public graphs in dimacs/, geom/ and qwh/")
    data = parser.parse_args().data
    problem = colouring.GraphColouring()
    for name, published in DIMACS.items():
        task = colouring.Task(problem.read(min((data / "dimacs").glob(f"{name}.col*"))), reduce=False)
        for construction, figure in zip(PLAIN, published, strict=True):
            print(
                f"{name:14}{type(construction).__name__:12}{median(problem, task, construction):5}{figure:5}"
            )
    for (order, holes), figure in QUASIGROUPS.items():
        task = colouring.Task(problem.read(data / "qwh" / f"qwhdec.order{order}.holes{holes}.1.col"))
        target = Target(task, order, task.uncoloured(), colouring.FixedColouring)
        for construction in BOUNDED:
            conflicts = [construction.build(target, Run(steps=1, seed=seed)).check() for seed in range(21)]
            published = figure if construction == colouring.DsaturPlus() else ""
            print(f"order {order:<8}{construction!r:34}{statistics.median(conflicts):5}{published:5}")
    problem = t_colouring.SetTColouring()
    for name, figure in GEOM.items():
        task = problem.prepare(problem.read(data / "geom" / f"{name}.col"))
        for construction in (t_colouring.Dsatur(), t_colouring.Rlf(), t_colouring.Sequential()):
            found, kind = median(problem, task, construction), type(construction).__name__
            print(f"{name:14}{kind:12}{found:5}{figure if kind == 'Dsatur' else '':5}")


if __name__ == "__main__":
    main()
