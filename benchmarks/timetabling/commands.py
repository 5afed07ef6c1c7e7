"""The start-up time and the memory of `race solve`, on an instance of ITC-2002's size and on ten times that.

    python benchmarks/timetabling/commands.py

Times are CPU seconds of the whole process, with a warm cache. Importing numba is the baseline.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

RACE = [sys.executable, "-m", "slsrace.race"]


def measured(command):
    """The output, CPU seconds and peak megabytes of a command."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    return output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main():
    with tempfile.TemporaryDirectory() as folder:
        for events, cutoff in ((400, 1), (4000, 10)):
            generate = [
                *RACE,
                "generate",
                "timetabling",
                f"--events={events}",
                f"--out={Path(folder, str(events))}",
            ]
            solve = [*RACE, "solve", measured(generate)[0].strip(), "--seed=1", "--json"]
            measured([*solve, "--cutoff=0.1"])  # fills the cache
            baseline = measured([sys.executable, "-c", "import numba"])[1]
            output, seconds, megabytes = measured([*solve, f"--cutoff={cutoff}"])
            result, extra = json.loads(output), seconds - cutoff
            print(
                f"{events} events, --cutoff {cutoff}: feasible {result['feasible']}, cost {result['cost']}, "
                f"{megabytes:.0f} MB, {seconds:.2f} s in all; the {extra:.2f} s around the search are "
                f"{extra / baseline:.1f} times the baseline"
            )


if __name__ == "__main__":
    main()
