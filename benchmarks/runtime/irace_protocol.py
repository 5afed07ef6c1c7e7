"""One scenario under both irace and slsrace: does its runner receive arguments of the same form?

    python benchmarks/runtime/irace_protocol.py

It needs Rscript with irace 4.4 (conda-forge: r-irace). Both tuners run whole races here, while
tests/irace/test_against_irace.py compares single calls.
irace must also load what `race export` writes.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "irace"
RACE = [sys.executable, "-m", "slsrace.race"]
IRACE = ["Rscript", "-e", "irace::irace_cmdline(c('--scenario', 'scenario.txt'))"]
LOGGER = '#!/bin/sh\necho "$(printf "%s|" "$@")" >> calls\n'
VARIANTS = {
    "quality": ("maxExperiments = 300", 'exec ./solver "$@"'),
    "running time, with capping": (
        "maxTime = 1500\nboundMax = 10\ncapping = TRUE",
        """awk -v bound="$7" -v seed="$3" -v flips="${9#*=}" 'BEGIN {
            time = 1 + flips / 2 + seed % 3; if (time > bound) time = bound; print time, time }'""",
    ),
}


def calls_under(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout[-3000:] + done.stderr)
    calls = (folder / "calls").read_text().splitlines()
    (folder / "calls").unlink()
    return calls


def forms(calls):
    """The calls with their numbers blanked, though an exponent or a fifth decimal would still show.

    The two may test winners of different kinds, so the instance's id is compared apart from the rest.
    """
    blanked = (re.sub(r"\d+(\.\d{1,4})?", "N", call).split("|", 2) for call in calls)
    return {form for candidate, instance, rest in blanked for form in ((candidate, instance), rest)}


def compare(folder, budget, runner):
    shutil.copytree(EXAMPLE, folder)
    shutil.copy(folder / "target-runner", folder / "solver")
    (folder / "target-runner").write_text(LOGGER + runner + "\n")
    scenario = folder / "scenario.txt"
    scenario.write_text(scenario.read_text().replace("maxExperiments = 300", f"{budget}\nseed = 1"))
    theirs = calls_under(IRACE, folder)
    ours = calls_under([*RACE, "run", "scenario.txt", "--out", "race", "--jobs", "1", "--no-report"], folder)
    print(f"  {len(theirs)} calls by irace, such as   {theirs[-1]}")
    print(f"  {len(ours)} calls by slsrace, such as {ours[-1]}")
    same = forms(theirs) == forms(ours)
    print(f"  the same forms: {same}")
    return same


def irace_loads_the_export(folder):
    export = [*RACE, "export", "race", "--format", "irace", "--top", "3"]
    (folder / "default.txt").write_bytes(subprocess.check_output(export, cwd=folder))
    export[-3] = "args"
    wanted = subprocess.check_output(export, cwd=folder, text=True).splitlines()
    calls = calls_under(IRACE, folder)
    found = all(any(call.endswith("|".join(line.split()) + "|") for call in calls) for line in wanted)
    print(f"irace runs the {len(wanted)} exported configurations with the same arguments: {found}")
    return found


def main():
    version = subprocess.check_output(["Rscript", "-e", "cat(format(packageVersion('irace')))"], text=True)
    passed = []
    with tempfile.TemporaryDirectory() as scratch:
        for number, (name, (budget, runner)) in enumerate(VARIANTS.items()):
            print(f"irace {version}, {name}:")
            passed.append(compare(Path(scratch, str(number)), budget, runner))
        passed.append(irace_loads_the_export(Path(scratch, "0")))
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
