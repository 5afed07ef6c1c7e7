"""irace's targetEvaluator: costs that are known only once a whole block has run."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from slsrace.race.targets.jobs import Job, Result
from slsrace.race.workers.pool import Finished, Hooks, Pool

_Block = tuple[str, int, int]


def _block(job: Job) -> _Block:
    return job.role, job.instance, job.seed


@dataclass
class _Group:
    """Jobs on one block that were submitted together."""

    running: set[int] = field(default_factory=set)
    unevaluated: list[Job] = field(default_factory=list)


class EvaluatedPool(Pool):
    """Has each run evaluated after its group, one at a time within a block, as evaluators expect."""

    def __init__(self, make_pool: Callable[[Hooks], Pool], hooks: Hooks) -> None:
        super().__init__()
        self._hooks = hooks
        self._pool = make_pool(Hooks(self._record, lambda job: bool(job.peers) or hooks.may_start(job)))
        self._groups: dict[_Block, deque[_Group]] = defaultdict(deque)
        self._peers: dict[_Block, set[int]] = defaultdict(set)
        self._evaluating: set[_Block] = set()
        self._seconds: dict[tuple[str, int], float] = {}

    @property
    def capacity(self) -> int:
        return self._pool.capacity

    def remember(self, job: Job, result: Result) -> None:
        if result.status == "unevaluated":
            self._seconds[job.purpose, job.number] = result.seconds
        elif result.cost is not None:
            self._peers[_block(job)].add(job.candidate)

    def submit(self, jobs: Sequence[Job]) -> None:
        self.outstanding += len(jobs)
        groups: dict[_Block, _Group] = defaultdict(_Group)
        for job in jobs:
            if (job.purpose, job.number) in self._seconds:
                groups[_block(job)].unevaluated.append(job)
            else:
                groups[_block(job)].running.add(job.number)
                self._pool.submit([job])
        for block, group in groups.items():
            self._groups[block].append(group)
            self._advance(block)

    def collect(self, seconds: float) -> list[Finished]:
        finished: list[Finished] = []
        for job, result in self._pool.collect(seconds):
            block = _block(job)
            if job.peers:
                self._evaluating.remove(block)
                finished.append((job, result and self._with_run_time(job, result)))
            else:
                group = next(group for group in self._groups[block] if job.number in group.running)
                group.running.remove(job.number)
                if result and result.status == "unevaluated":
                    self.remember(job, result)
                    group.unevaluated.append(job)
                else:
                    finished.append((job, result))
            self._advance(block)
        self.outstanding -= len(finished)
        return finished

    def _advance(self, block: _Block) -> None:
        groups = self._groups[block]
        while block not in self._evaluating and groups and not groups[0].running:
            if not (waiting := groups[0].unevaluated):
                groups.popleft()
                continue
            self._peers[block].update(job.candidate for job in waiting)
            waiting.sort(key=lambda job: job.number)
            self._evaluating.add(block)
            self._pool.submit([waiting.pop(0)._replace(peers=tuple(sorted(self._peers[block])))])

    def _with_run_time(self, job: Job, result: Result) -> Result:
        """An evaluator that prints no time leaves the runner's."""
        return result._replace(seconds=result.seconds or self._seconds[job.purpose, job.number])

    def _record(self, job: Job, result: Result) -> None:
        self._hooks.record(job, self._with_run_time(job, result) if job.peers else result)

    def close(self) -> None:
        self._pool.close()
