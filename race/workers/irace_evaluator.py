"""irace's targetEvaluator: costs that are known only once several candidates have run on a block.

An evaluator is written for irace's order of calls, and may rely on all of it:

1. The candidates run on one block (an instance and a seed).
2. With no run under way, the evaluator is called for each in turn, and is given the list of all.
3. It may read the files of every candidate in that list, and delete those of every other.
"""

import os
import re
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from slsrace.race.targets.jobs import Job, Result
from slsrace.race.workers.pool import Finished, Hooks, Pool

# The runs' folder may be a home directory, which is too large to list after every block.
_MOST_LISTED_FILES = 50_000
_DEEPEST_LISTED_FOLDER = 2


class _Block(NamedTuple):
    role: str
    instance: int
    seed: int


def _block_of(job: Job) -> _Block:
    return _Block(job.role, job.instance, job.seed)


class EvaluatedPool(Pool):
    """Runs and then evaluates one group at a time. A group is the jobs on a block that came together.

    The evaluator's list also has the block's earlier entrants, as irace's has its elites, but only those
    whose files are seen to be still in `folder`. irace's own example waits for ever for one that is gone.
    """

    def __init__(self, make_pool: Callable[[Hooks], Pool], hooks: Hooks, folder: str | None = None) -> None:
        super().__init__()
        self._hooks = hooks
        self._folder = folder
        self._pool = make_pool(Hooks(self._record, lambda job: bool(job.peers) or hooks.may_start(job)))
        self._waiting_groups: deque[list[Job]] = deque()
        self._unevaluated: list[Job] = []
        self._evaluations: deque[Job] = deque()
        self._run_seconds: dict[tuple[str, int], float] = {}
        self._files_before_runs: set[str] = set()
        self._files_of_entrants: dict[_Block, dict[int, list[str]]] = defaultdict(dict)

    @property
    def capacity(self) -> int:
        return self._pool.capacity

    def remember(self, job: Job, result: Result) -> None:
        if result.status == "unevaluated":
            self._run_seconds[job.purpose, job.number] = result.seconds

    def submit(self, jobs: Sequence[Job]) -> None:
        self.outstanding += len(jobs)
        groups: dict[_Block, list[Job]] = defaultdict(list)
        for job in jobs:
            groups[_block_of(job)].append(job)
        self._waiting_groups.extend(groups.values())
        self._advance()

    def collect(self, seconds: float) -> list[Finished]:
        finished: list[Finished] = []
        for job, result in self._pool.collect(seconds):
            if result and result.status == "unevaluated":
                self.remember(job, result)
                self._unevaluated.append(job)
            else:
                finished.append((job, result and self._with_run_time(job, result)))
        self.outstanding -= len(finished)
        self._advance()
        return finished

    def _advance(self) -> None:
        while not self._pool.outstanding:
            if self._evaluations:
                self._pool.submit([self._evaluations.popleft()])
            elif self._unevaluated:
                self._queue_evaluations()
            elif self._waiting_groups:
                self._start_runs(self._waiting_groups.popleft())
            else:
                return

    def _start_runs(self, group: list[Job]) -> None:
        self._files_before_runs = _files_in(self._folder)
        # A run that was made before an interruption needs only its evaluation.
        self._unevaluated = [job for job in group if (job.purpose, job.number) in self._run_seconds]
        self._pool.submit([job for job in group if job not in self._unevaluated])

    def _queue_evaluations(self) -> None:
        group = sorted(self._unevaluated, key=lambda job: job.number)
        self._unevaluated = []
        entrants = self._files_of_entrants[_block_of(group[0])]
        files = _files_in(self._folder)
        earlier = [candidate for candidate, own in entrants.items() if own and files.issuperset(own)]
        peers = tuple(dict.fromkeys([*earlier, *(job.candidate for job in group)]))
        self._evaluations.extend(job._replace(peers=peers) for job in group)
        # The evaluator can tell a candidate's files from the others' only by its number in their paths.
        new_files = files - self._files_before_runs
        for job in group:
            number = re.compile(rf"(?<![0-9])0*{job.candidate}(?![0-9])")
            entrants[job.candidate] = [file for file in new_files if number.search(file)]

    def _with_run_time(self, job: Job, result: Result) -> Result:
        """An evaluator that prints no time leaves the runner's."""
        if not job.peers or result.seconds:
            return result
        return result._replace(seconds=self._run_seconds[job.purpose, job.number])

    def _record(self, job: Job, result: Result) -> None:
        self._hooks.record(job, self._with_run_time(job, result))

    def close(self) -> None:
        self._pool.close()


def _files_in(folder: str | None) -> set[str]:
    """The paths of the files in and a little below a folder, from there. If they are too many, none."""
    files: set[str] = set()
    if folder is None:
        return files
    for parent, folders, names in os.walk(folder):
        below = parent.removeprefix(folder)
        files.update(os.path.join(below, name) for name in names)
        if len(files) > _MOST_LISTED_FILES:
            return set()
        if below.count(os.sep) >= _DEEPEST_LISTED_FOLDER:
            folders.clear()
    return files
