"""Adaptive capping: bounds on running time, for runs that teach no more once they are well behind."""

from __future__ import annotations

from collections.abc import Sequence

from slsrace.race.engine.history.results_view import ResultsView


def newcomer_bounds(results: ResultsView, leader: int, blocks: Sequence[int]) -> dict[int, float | None]:
    """The bounds of runs that only feed the model, on the blocks where the leader's time is known."""
    slack = results.history.settings.capping_slack
    return {block: _useful(results, slack * time) for block, time in _times(results, leader, blocks).items()}


def rival_bound(
    results: ResultsView, leader: int, rival: int, blocks: Sequence[int], block: int
) -> float | None:
    """The time on `block` at which a rival is so far behind the leader that it leaves the race.

    As in ParamILS (Hutter et al., 2009), it is the rival's total that is bounded, by the leader's total.
    So a rival that is slower on most instances stays, if the leader pays more for a few disasters.
    """
    leaders = _times(results, leader, blocks)
    slack = results.history.settings.capping_slack
    credit = slack * sum(leaders.values()) - sum(_times(results, rival, list(leaders)).values())
    # One unlucky run must not end a rival that has little credit yet.
    least = (
        3 * slack * max(leaders[block], sum(leaders.values()) / len(leaders)) if block in leaders else None
    )
    return None if least is None else _useful(results, max(credit, least))


def capped_rivals(results: ResultsView, rivals: Sequence[int], blocks: Sequence[int]) -> list[int]:
    """The rivals that have hit a bound."""
    return [
        rival
        for rival in rivals
        if any((outcome := results.outcome(rival, block)) and outcome.capped for block in blocks)
    ]


def _times(results: ResultsView, candidate: int, blocks: Sequence[int]) -> dict[int, float]:
    """By block, where the candidate's run has ended and not failed."""
    from_seconds = results.history.rules.bounds_from_seconds
    outcomes = ((block, results.outcome(candidate, block)) for block in blocks)
    return {
        block: outcome.seconds if from_seconds else outcome.cost
        for block, outcome in outcomes
        if outcome and outcome.cost is not None
    }


def _useful(results: ResultsView, bound: float) -> float | None:
    longest = results.history.rules.longest_run
    return bound if bound > 0 and (longest is None or bound < longest) else None
