"""What the summary says of answers that are wrong, or that contradict each other."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

from slsrace.race.store.database import config_key
from slsrace.race.store.snapshot import Snapshot
from slsrace.race.targets.answers import Answer
from slsrace.race.targets.jobs import Job, Result
from slsrace.race.targets.words import written
from slsrace.race.text.formatting import counted

_SHOWN = 3
# Fewer candidates would share a value by chance.
_ENOUGH_FOR_A_SUSPECT = 3


def wrong_answer_lines(race: Snapshot, examples: int = _SHOWN) -> Iterator[str]:
    first_wrong: dict[str, tuple[Job, Result]] = {}
    for job, result in race.wrong_runs:
        first_wrong.setdefault(config_key(job.config), (job, result))
    if first_wrong:
        yield f"Ruled out for a wrong answer: {counted(len(first_wrong), 'candidate')}.{_suspects(race)}"
    for job, result in list(first_wrong.values())[:examples]:
        yield f"  #{job.candidate} on {_instance(race, job)}: {result.reason}. To repeat the run:"
        yield f"    {result.command or f'target({dict(job.config)!r}, {_instance(race, job)}, {job.seed})'}"
    winner = race.winner()
    if race.finished and winner and (untried := race.untried_traps(winner.candidate.config)):
        names = ", ".join(race.train[instance] for instance, _ in untried[:_SHOWN])
        yield f"No time was left to try the winner where others were wrong, as on {names}."
    yield from itertools.islice(_disputes(race), _SHOWN)


def _instance(race: Snapshot, job: Job) -> str:
    return (race.train if job.role == "train" else race.test)[job.instance]


def _suspects(race: Snapshot) -> str:
    """The changes from the default that all the wrong candidates share."""
    configs = {frozenset(job.config.items()) for job, _ in race.wrong_runs}
    shared = frozenset.intersection(*configs).difference(race.space.default().items())
    if len(configs) < _ENOUGH_FOR_A_SUSPECT or not shared:
        return ""
    return f" All have {', '.join(sorted(f'{name} = {written(value)}' for name, value in shared))}."


def _disputes(race: Snapshot) -> Iterator[str]:
    """Contradictions that neither a checked solution nor the default could settle."""
    answers: dict[tuple[str, int], dict[Answer, Job]] = defaultdict(dict)
    if any(result.answer for result in race.results.values()):
        for job, result in race.jobs():
            if result.answer is not None:
                answers[job.role, job.instance].setdefault(result.answer, job)
    for given in answers.values():
        pairs = (pair for pair in itertools.combinations(given, 2) if pair[0].contradicts(pair[1]))
        for one, other in itertools.islice(pairs, 1):
            yield (
                f"On {_instance(race, given[one])}, #{given[one].candidate} answered '{one}' and "
                f"#{given[other].candidate} answered '{other}'. Nothing shows which is wrong, so neither "
                "is ruled out: check them before you use the winner."
            )
