"""Compares the answers that runs give on one instance, and rules out the candidates that are wrong.

A tuner seeks out a solver's bugs, since a wrong answer is often a fast one. Of two answers that contradict
each other, the wrong one is that which denies a checked solution, or else that which denies the default.
A majority would be no guide: the race fills up with whatever is fastest.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from slsrace.race.targets.answers import Answer
from slsrace.race.targets.jobs import Job, Result
from slsrace.race.workers.pool import Finished, Pool
from slsrace.race.workers.workload import Workload

# The purpose of a run of the default that is made only for its answer.
REFERENCE = "reference"

_Place = tuple[str, int]  # an instance's role and position


class _Run(NamedTuple):
    job: Job
    result: Result


class CheckedPool(Pool):
    """Passes jobs on to `pool`, and records a run again, as "wrong", once another run shows it to be so.

    The default runs once on each instance where it is needed as a witness. Those jobs never come back.
    """

    def __init__(
        self,
        pool: Pool,
        workload: Workload,
        default: Mapping[str, Any],
        record: Callable[[Job, Result], None],
    ) -> None:
        super().__init__()
        self._pool = pool
        self._workload = workload
        self._default = default
        self._record = record
        self._runs: dict[_Place, dict[Answer, list[_Run]]] = defaultdict(dict)
        self._default_has_run: set[_Place] = set()
        self._ruled_out: set[frozenset[tuple[str, Any]]] = set()
        self._references = 0

    @property
    def capacity(self) -> int:
        return self._pool.capacity

    def remember(self, job: Job, result: Result) -> None:
        self._pool.remember(job, result)

    def recall(self, stored: Iterable[tuple[Job, Result]]) -> None:
        """Take in the runs that were made before an interruption."""
        runs = [_Run(job, result) for job, result in stored]
        self._note_defaults(run.job for run in runs)
        for run in runs:
            self._judged(run)

    def is_ruled_out(self, config: Mapping[str, Any]) -> bool:
        return bool(self._ruled_out) and frozenset(config.items()) in self._ruled_out

    def submit(self, jobs: Sequence[Job]) -> None:
        self._note_defaults(jobs)
        self._pool.submit(jobs)
        self.outstanding = self._pool.outstanding

    def collect(self, seconds: float) -> list[Finished]:
        finished = [
            (job, result and self._judged(_Run(job, result))) for job, result in self._pool.collect(seconds)
        ]
        self.outstanding = self._pool.outstanding
        return [(job, result) for job, result in finished if job.purpose != REFERENCE]

    def close(self) -> None:
        self._pool.close()

    def _note_defaults(self, jobs: Iterable[Job]) -> None:
        """A run with a bound may be cut short before it answers."""
        self._default_has_run.update(
            (job.role, job.instance) for job in jobs if job.bound is None and job.config == self._default
        )

    def _judged(self, run: _Run) -> Result:
        job, result = run
        if result.answer is not None:
            result = self._compared(run, result.answer)
        if result.status == "wrong":
            self._ruled_out.add(frozenset(job.config.items()))
        elif job.purpose == "race" and result.cost is not None and self.is_ruled_out(job.config):
            # The engine may have taken the wrong run for a good one, and learns the truth from this one.
            return result._replace(status="rejected", cost=None, reason="its candidate has answered wrongly")
        return result

    def _compared(self, run: _Run, answer: Answer) -> Result:
        known = self._runs[run.job.role, run.job.instance]
        known.setdefault(answer, []).append(run)
        for other in [other for other in known if other.contradicts(answer)]:
            if self._prevails(other, answer, known):
                return self._rule_out(known.pop(answer), known[other][0])
            if self._prevails(answer, other, known):
                self._rule_out(known.pop(other), run)
        self._ask_the_default(run.job, answer)
        return run.result

    def _prevails(self, one: Answer, other: Answer, known: Mapping[Answer, list[_Run]]) -> bool:
        if one.refutes(other) != other.refutes(one):
            return one.refutes(other)
        by_default = [
            any(run.job.config == self._default for run in known[answer]) for answer in (one, other)
        ]
        return by_default == [True, False] and not self.is_ruled_out(self._default)

    def _rule_out(self, runs: Sequence[_Run], witness: _Run) -> Result:
        """Returns what the last of the runs has become."""
        truth = witness.result.answer
        who = "the default" if witness.job.config == self._default else "another candidate"
        verb = "has a checked solution:" if truth and truth.checked else "answered"
        for job, result in runs:
            reason = f"it answered '{result.answer}', but {who} {verb} '{truth}'"
            wrong = self._workload.finish(job, Result("wrong", None, result.seconds, reason))
            self._record(job, wrong)
            self._ruled_out.add(frozenset(job.config.items()))
        return wrong

    def _ask_the_default(self, job: Job, answer: Answer) -> None:
        is_proven = answer.checked and answer.bound is None
        claims_nothing = answer.verdict is None and answer.bound is None
        if is_proven or claims_nothing or (job.role, job.instance) in self._default_has_run:
            return
        self._references += 1
        # A pool may know its jobs by their numbers, and all others are above 0.
        self.submit(
            [Job(-self._references, 1, self._default, job.role, job.instance, job.seed, None, REFERENCE)]
        )
