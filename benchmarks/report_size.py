"""The size of a long race's report, and the CPU time to write it beside the time to read the race.

    python benchmarks/report_size.py --targets FOLDER --out long-race

The race has 39 parameters, and every run records 50 improvements. It is kept in --out, and used again.
"""

import argparse
import resource
import subprocess
import sys
from pathlib import Path

from slsrace.race import tune

sys.path.append(str(Path(__file__).with_name("tuning")))
from simulation import load_target

IMPROVEMENTS = 50


def traced(run):
    def target(config, instance, seed):
        cost = run(config, instance, seed)
        steps = range(1, IMPROVEMENTS + 1)
        trace = [((step / IMPROVEMENTS) ** 3, cost * (IMPROVEMENTS / step) ** 0.5) for step in steps]
        return {"cost": cost, "seconds": 1, "trace": trace}

    return target


def cpu_seconds(*command):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-m", "slsrace.race", *command], check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--targets", type=Path, required=True, help="the folder of the simulated targets")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--runs", type=int, default=20_000)
    options = parser.parse_args()
    target = load_target("design", options.targets)
    settings = {"runs": options.runs, "jobs": 1, "out": options.out, "resume": True, "report": False}
    result = tune(traced(target.run), target.space, range(100), test=range(100, 130), **settings)
    reading, writing = (cpu_seconds(command, options.out) for command in ("status", "report"))
    size = (options.out / "report.html").stat().st_size
    ratio = writing / reading
    print(f"{result.runs} runs: {size / 1e6:.2f} MB in {writing:.1f} s, {ratio:.1f} times `race status`")


if __name__ == "__main__":
    main()
