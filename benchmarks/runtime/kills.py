"""Kills a race with SIGKILL at random moments, and compares its end with that of a race left alone.

    python benchmarks/runtime/kills.py --kills 20

Each kill comes a random time after a randomly chosen run, or during start-up, and the sessions differ in
their number of workers.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from slsrace.race.store.snapshot import read_race

RACE = [sys.executable, "-m", "slsrace.race"]
SCENARIO = """
target = "target.py"
train = [1, 2, 3, 4, 5]
test = [6, 7]
[space]
kind = ["a", "b", "c"]
x = { type = "real", low = 0, high = 1 }
y = { type = "integer", low = 1, high = 1000, log = true, when = "kind != 'a'" }
"""
TARGET = """
import json, math, random, time

def target(config, instance, seed):
    time.sleep(random.uniform(0.01, 0.1))
    with open("calls", "a") as file:
        file.write(json.dumps([config, instance, seed]) + "\\n")
    noise = random.Random(f"{config} {seed}").random()
    return instance * ((config["x"] - 0.3) ** 2 + abs(math.log(config.get("y", 1) / 40)) + 0.2 * noise)
"""


def calls(folder):
    return (folder / "calls").read_text().splitlines() if (folder / "calls").exists() else []


def start(folder, runs, jobs):
    fresh = ["run", "scenario.toml", "--out", "race", "--runs", str(runs)]
    words = ["resume", "race"] if (folder / "race" / "race.sqlite").exists() else fresh
    options = ["--jobs", str(jobs), "--quiet", "--no-report"]
    return subprocess.Popen([*RACE, *words, *options], cwd=folder, stdout=subprocess.DEVNULL)


def stored(folder):
    return read_race(folder / "race").results if (folder / "race" / "race.sqlite").exists() else {}


def ending(folder):
    race = read_race(folder / "race")
    runs = [
        (race.candidates[run.candidate], run, race.results[run.number].cost) for run in race.runs.values()
    ]
    return runs, race.winner().candidate, race.verdict


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--runs", type=int, default=600)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = random.Random(options.seed)
    with tempfile.TemporaryDirectory() as scratch:
        alone, killed = Path(scratch, "alone"), Path(scratch, "killed")
        for folder in (alone, killed):
            folder.mkdir()
            (folder / "scenario.toml").write_text(SCENARIO)
            (folder / "target.py").write_text(TARGET)
        start(alone, options.runs, 4).wait()
        kills, lost, before = 0, 0, {}
        for count in sorted(rng.sample(range(options.runs), options.kills)):
            process = start(killed, options.runs, rng.randint(1, 4))
            in_start_up = rng.random() < 0.15
            while not in_start_up and len(calls(killed)) < count and process.poll() is None:
                time.sleep(0.01)
            time.sleep(rng.uniform(0, 2 if in_start_up else 0.1))
            kills += process.poll() is None
            process.kill()
            process.wait()
            after = stored(killed)
            lost += len(before.items() - after.items())
            before = after
        start(killed, options.runs, 2).wait()
        figures = {
            "kills": kills,
            "runs": len(stored(killed)),
            "the same runs, winner and test": ending(killed) == ending(alone),
            "stored runs lost": lost,
            "runs made twice, being under way at a kill": len(calls(killed)) - len(calls(alone)),
        }
    print(json.dumps(figures, indent=2))
    sys.exit(lost or not figures["the same runs, winner and test"])


if __name__ == "__main__":
    main()
