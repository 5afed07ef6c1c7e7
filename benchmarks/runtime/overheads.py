"""What the runtime itself costs: `race --help`, and each run of a target that does nothing.

    python benchmarks/runtime/overheads.py

The classic method keeps the engine's share small. CPU time is that of the race's own process.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from slsrace.race import Command, tune
from slsrace.spaces import Real, Space

RUNS = 2000


def start_up(command, repeats=15):
    """The medians of the wall time and of the CPU time."""
    walls, cpus = [], []
    for _ in range(repeats):
        started, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        walls.append(time.perf_counter() - started)
        cpus.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2]))
    return statistics.median(walls), statistics.median(cpus)


def main():
    bare = start_up([sys.executable, "-c", "pass"])
    wall, cpu = start_up([Path(sys.executable).with_name("race"), "--help"])
    print(f"race --help: {wall:.2f} s, {cpu:.2f} s of CPU, {cpu / bare[1]:.1f} times a bare Python")
    targets = {"function": lambda config, instance, seed: config["x"], "command": Command("echo {x}")}
    for name, target in targets.items():
        with tempfile.TemporaryDirectory() as out:
            started, cpu = time.perf_counter(), time.process_time()
            tune(target, Space(Real("x", 0, 1)), runs=RUNS, jobs=2, method="classic", out=out, report=False)
            wall, cpu = time.perf_counter() - started, time.process_time() - cpu
        print(
            f"a {name} on two workers: {1000 * wall / RUNS:.1f} ms a run, {1000 * cpu / RUNS:.1f} ms of CPU"
        )


if __name__ == "__main__":
    main()
