"""The memory that `race solve` takes on a sparse graph of 100,000 vertices and a million edges.

python benchmarks/colouring/large.py
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

RACE = [sys.executable, "-m", "slsrace.race"]


def race(*words):
    return subprocess.run([*RACE, *map(str, words)], check=True, capture_output=True, text=True).stdout


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--preset", default="tuned")
    parser.add_argument("--cutoff", default="10s")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        graph = race(
            "generate", "uniform", "--vertices", 100_000, "--density", 0.0002, "--out", folder
        ).strip()
        with open(graph) as file:
            print(file.readline().strip())
        solution, before = Path(folder, "colours.sol"), resource.getrusage(resource.RUSAGE_CHILDREN)
        race(
            "solve",
            graph,
            "--config",
            options.preset,
            "--cutoff",
            options.cutoff,
            "--seed",
            1,
            "--out",
            solution,
        )
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        print(json.loads(race("verify", graph, solution, "--json")))
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{megabytes:.0f} MB at the peak, and {usage.ru_utime - before.ru_utime:.1f} CPU seconds in all")


if __name__ == "__main__":
    main()
