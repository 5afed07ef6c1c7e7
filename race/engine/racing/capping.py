"""Bounds on running time, for runs that have no more to teach once they are well behind the leader's."""

from __future__ import annotations

from collections.abc import Sequence

from slsrace.race.engine.history.results_view import ResultsView

_NEWCOMER_SLACK = 1.5
_RIVAL_SLACK = 1.5
# A rival may also spend this many of the leader's mean runs, so that one unlucky run does not end it.
_RIVAL_CREDIT = 3.0


def newcomer_bounds(results: ResultsView, leader: int, blocks: Sequence[int]) -> dict[int, float | None]:
    """The bounds of runs that only feed the model, on the blocks where the leader's time is known."""
    times = {block: _time(results, leader, block) for block in blocks}
    return {
        block: _useful(results, _NEWCOMER_SLACK * time) for block, time in times.items() if time is not None
    }


def rival_bound(results: ResultsView, leader: int, blocks: Sequence[int], place: int) -> float | None:
    """The time on `blocks[place]` at which a rival is so far behind the leader that it leaves the race."""
    time = _time(results, leader, blocks[place])
    if time is None:
        return None
    known = [found for block in blocks if (found := _time(results, leader, block)) is not None]
    return _useful(results, _RIVAL_SLACK * time + _RIVAL_CREDIT * max(sum(known) / len(known), time))


def outrun(results: ResultsView, rivals: Sequence[int], blocks: Sequence[int]) -> list[int]:
    """The rivals that have hit a bound."""
    return [
        rival
        for rival in rivals
        if any((outcome := results.outcome(rival, block)) and outcome.capped for block in blocks)
    ]


def _time(results: ResultsView, candidate: int, block: int) -> float | None:
    outcome = results.outcome(candidate, block)
    if outcome is None or outcome.cost is None:
        return None
    return outcome.seconds if results.history.rules.bounds_from_seconds else outcome.cost


def _useful(results: ResultsView, bound: float) -> float | None:
    longest = results.history.rules.longest_run
    return bound if bound > 0 and (longest is None or bound < longest) else None
