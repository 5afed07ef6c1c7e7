"""The thesis's race (Algorithms 3.7 and 3.8) among a list of candidates, a grid or a sample."""

from __future__ import annotations

from slsrace.race.engine.history.stage_builder import Draft
from slsrace.race.engine.racing.frace import Contest
from slsrace.spaces import Space

_SMALLEST_STAGE = 8
_STAGES = 400


def fits_whole(space: Space, contest: Contest, budget: int) -> bool:
    """Whether the budget takes every configuration to the first test, with enough left to race on."""
    size = space.size()
    exact = contest.first_test == contest.most_blocks
    return size is not None and size * contest.first_test * (1 if exact else 1.5) <= budget


def plan_classic(space: Space, contest: Contest, draft: Draft, field: str | None) -> None:
    """Plan a stage. `field` says where the candidates came from: "list", "grid", "sample" or nowhere yet."""
    if field is None:
        field = "list" if len(contest.survivors) > 1 else "sample"
    if field == "sample" and draft.remaining and fits_whole(space, contest, draft.budget):
        field = "grid"
        contest.admit(draft.enter(config, "grid") for config in space.grid())
    draft.memory["field"] = field
    contest.judge(last=not draft.remaining)
    if field == "sample":
        _admit_sample(space, contest, draft, _places(contest, draft))
    if len(contest.survivors) > 1 or field == "sample" or not contest.blocks:
        contest.advance(draft, stage_size(draft))


def plan_whole(space: Space, contest: Contest, draft: Draft, entered: bool) -> None:
    """Plan a stage of the guided method on a space small enough to race whole."""
    if not entered:
        contest.admit(draft.enter(config, "grid") for config in space.grid())
    # While there is budget, the runner-up stays, and may yet undo an unlucky test.
    last = not draft.remaining
    contest.judge(last=last, spare=1 if last or contest.rules.deterministic else 2)
    if len(contest.survivors) > 1 or not contest.blocks:
        contest.advance(draft, stage_size(draft))


def stage_size(draft: Draft) -> int:
    return max(
        _SMALLEST_STAGE, draft.ledger.rules.parallelism // 2, min(draft.budget, 20 * draft.planned) // _STAGES
    )


def _places(contest: Contest, draft: Draft) -> int:
    """How many to sample: at the start, once the budget has grown, and when the race is decided early."""
    runs_each = min(2 * max(len(contest.blocks), contest.first_test), contest.most_blocks)
    affordable = int(draft.remaining // runs_each)
    if not contest.blocks:
        return max(affordable - 1, 1)
    decided = len(contest.survivors) == 1 or (contest.complete and not contest.waiting)
    return affordable if decided or affordable > 2 * len(draft.ledger.candidates) else 0


def _admit_sample(space: Space, contest: Contest, draft: Draft, count: int) -> None:
    if not count:
        return
    rng = draft.ledger.planning_random()
    finite = (size := space.size()) is not None and size <= 4 * (len(draft.ledger.candidates) + count)
    pool = space.grid() if finite else space.samples(2 * count, rng)
    entrants: list[int] = []
    for place in rng.permutation(len(pool)):
        if len(entrants) < count and draft.number(pool[place]) is None:
            entrants.append(draft.enter(pool[place], "sample"))
    contest.admit(entrants)
