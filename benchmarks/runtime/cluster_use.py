"""How busy a race keeps 64 Dask worker threads whose target sleeps for a second, and what a death costs.

    python benchmarks/runtime/cluster_use.py
    python benchmarks/runtime/cluster_use.py --kill

The scheduler and the workers run on loopback. Busy is the time slept, over the threads times the time from
the first run's start to the last one's end. The second figure also counts the start of the race.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

from distributed import Client

from slsrace.race import tune
from slsrace.spaces import Categorical, Real, Space

WORKERS = 4
SPACE = Space(*(Real(f"x{index}", 0, 1) for index in range(8)), Categorical("kind", ["a", "b", "c"]))


def target(config, instance, seed):
    started = time.time()
    time.sleep(1)
    with open(instance[1], "a") as log:
        log.write(f"{started} {time.time()}\n")
    distance = sum((value - 0.3) ** 2 for value in config.values() if isinstance(value, float))
    return instance[0] * (distance + random.Random(f"{config} {seed}").random() / 5)


@contextmanager
def cluster(folder, threads):
    file = folder / "scheduler.json"
    common = ["--scheduler-file", file, "--host", "127.0.0.1", "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", "--nthreads", str(threads // WORKERS), "--no-nanny"]
    environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(folder)}
    # Each has a session, and with it a share of the processor, of its own, as on a real cluster.
    apart = {"env": environment, "stderr": subprocess.DEVNULL, "start_new_session": True}
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *words, *common], **apart)
        for words in [["scheduler", "--port", "0"], *[worker] * WORKERS]
    ]
    try:
        with Client(scheduler_file=file) as client:
            client.wait_for_workers(WORKERS, timeout=120)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--threads", type=int, default=64)
    parser.add_argument("--runs", type=int, default=5000)
    parser.add_argument("--kill", action="store_true", help="kill one worker a third of the way through")
    options = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as scratch,
        cluster(Path(scratch), options.threads) as (client, workers),
    ):
        log = Path(scratch, "log")
        if options.kill:
            threading.Timer(10 + options.runs / options.threads / 3, workers[0].kill).start()
        instances = [(scale, str(log)) for scale in range(1, 21)]
        started = time.time()
        result = tune(
            target,
            SPACE,
            instances,
            runs=options.runs,
            cluster=client,
            out=Path(scratch, "race"),
            report=False,
        )
        seconds = time.time() - started
        spans = [tuple(map(float, line.split())) for line in log.read_text().splitlines()]
    statuses = Counter(run["status"] for run in result.history())
    print(
        f"{result.runs} runs of {options.runs} in {seconds:.0f} s: {dict(statuses)}; {len(spans)} were made"
    )
    if not options.kill:
        window = max(end for _, end in spans) - min(start for start, _ in spans)
        busy = len(spans) / options.threads
        print(
            f"busy {busy / window:.1%} of the time between runs, and {busy / seconds:.1%} of the whole race"
        )


if __name__ == "__main__":
    main()
