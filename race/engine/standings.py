"""The table of a race, at any moment."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from slsrace.race.engine.contest import Contest
from slsrace.race.engine.evidence import Evidence, losses
from slsrace.race.engine.ledger import Ledger
from slsrace.race.engine.records import Standing
from slsrace.race.statistics.friedman import mid_ranks


def standings(ledger: Ledger) -> list[Standing]:
    """The survivors in the race's order, then the others by how long they lasted and how they ranked."""
    costs: dict[int, list[float | None]] = defaultdict(list)
    by_block: dict[int, list[int]] = defaultdict(list)
    for number in sorted(ledger.outcomes):
        run = ledger.runs[number]
        costs[run.candidate].append(ledger.outcomes[number].cost)
        by_block[run.block].append(number)
    ranks: dict[int, list[float]] = defaultdict(list)
    shares: dict[int, float] = defaultdict(float)
    for numbers in by_block.values():
        found = mid_ranks(losses([ledger.outcomes[number] for number in numbers], ledger.rules))
        for number, rank in zip(numbers, found.tolist(), strict=True):
            ranks[ledger.runs[number].candidate].append(rank)
            shares[ledger.runs[number].candidate] += (rank - 0.5) / len(numbers)

    places = {candidate: place for place, candidate in enumerate(_survivors(ledger))}
    left = {candidate: stage.number for stage in ledger.stages for candidate in stage.dropped}
    table = []
    for number, candidate in ledger.candidates.items():
        finished = [cost for cost in costs[number] if cost is not None]
        runs = len(costs[number])
        standing = Standing(
            candidate=candidate,
            alive=number in places,
            runs=runs,
            failures=runs - len(finished),
            mean_cost=math.fsum(cost / len(finished) for cost in finished) if finished else None,
            mean_rank=sum(ranks[number]) / runs if runs else None,
        )
        share = shares[number] / runs if runs else np.inf
        table.append(
            (
                (
                    not finished or number in ledger.rejections,
                    places.get(number, np.inf),
                    -left.get(number, -1),
                    share,
                ),
                standing,
            )
        )
    return [standing for _, standing in sorted(table, key=lambda entry: entry[0])]


def _survivors(ledger: Ledger) -> list[int]:
    contest = Contest(Evidence(ledger, len(ledger.runs)))
    # A verdict and a model's order are kept as stored. A plain race is brought up to date.
    if ledger.stages and ledger.stages[-1].runs and "field" in ledger.stages[-1].memory:
        contest.catch_up()
        contest.order({})
    return contest.survivors
