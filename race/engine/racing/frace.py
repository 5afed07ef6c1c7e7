"""The race proper: some candidates, the blocks that they all run on, and the tests that drop them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from slsrace.race.engine.history.memory import Memory
from slsrace.race.engine.history.results_view import Array, ResultsView
from slsrace.race.engine.history.stage_builder import StageBuilder
from slsrace.race.engine.racing import capping, elimination


class FRace:
    """The state that one stage hands to the next. Entrants wait until they have caught up (thesis 6.5.3)."""

    def __init__(self, results: ResultsView) -> None:
        self.results = results
        self.rules = results.history.rules
        stages = results.history.stages
        memory = results.history.memory
        self.survivors = list(stages[-1].survivors) if stages else []
        self.waiting: list[int] = list(memory.waiting)
        self.blocks = [block for first, last in memory.blocks for block in range(first, last + 1)]
        self.depth: int = memory.depth  # the leading blocks on which all but the waiting are known
        self.tested: int = memory.tested
        self.dropped: list[int] = []

    def save(self, memory: Memory) -> None:
        spans: list[list[int]] = []
        for block in self.blocks:
            if spans and spans[-1][1] == block - 1:
                spans[-1][1] = block
            else:
                spans.append([block, block])
        memory.blocks = spans
        memory.waiting = self.waiting
        memory.depth = self.depth
        memory.tested = self.tested

    @property
    def compared(self) -> list[int]:
        """The survivors that have caught up, best first."""
        waiting = set(self.waiting)
        return [candidate for candidate in self.survivors if candidate not in waiting]

    @property
    def most_blocks(self) -> float:
        """A deterministic target has one block per instance. Any other has as many as there are seeds."""
        return self.results.history.instance_count if self.rules.deterministic else math.inf

    @property
    def first_test(self) -> int:
        """The blocks that a first test needs."""
        return int(min(self.rules.first_test * self.rules.block_size, self.most_blocks))

    @property
    def blocks_before_dropping(self) -> int:
        """A mean can hang on a few instances, so the guided method lets a test on means see many."""
        if self.rules.objective != "mean" or self.rules.method == "classic":
            return self.first_test
        history = self.results.history
        return int(max(self.first_test, min(history.settings.blocks_before_mean_test, self.most_blocks)))

    @property
    def results_are_exact(self) -> bool:
        """Whether the results are exact: those of a deterministic target on every instance."""
        return self.depth >= self.most_blocks

    def admit(self, candidates: Iterable[int]) -> None:
        present = set(self.survivors)
        entrants = [candidate for candidate in dict.fromkeys(candidates) if candidate not in present]
        if self.blocks:
            self.waiting += entrants
        self.survivors += entrants
        self.dropped = [candidate for candidate in self.dropped if candidate not in entrants]

    def drop(self, candidates: Iterable[int]) -> None:
        losers = set(candidates)
        self.dropped += [candidate for candidate in self.survivors if candidate in losers]
        self.survivors = [candidate for candidate in self.survivors if candidate not in losers]
        self.waiting = [candidate for candidate in self.waiting if candidate not in losers]
        if len(self.waiting) == len(self.survivors):  # there is nobody left to catch up with
            self.waiting, self.depth, self.tested = [], 0, 0

    def rule_out(self, candidates: Iterable[int]) -> None:
        """Drop candidates that must not win, but never the last survivor."""
        losers = list(candidates)
        self.drop(losers[1:] if len(losers) == len(self.survivors) else losers)

    def keep_last_blocks(self, count: int) -> None:
        """Forget all but the latest blocks, so that entrants have less to catch up on."""
        forgotten = max(len(self.blocks) - count, 0)
        self.blocks = self.blocks[forgotten:]
        self.depth, self.tested = max(self.depth - forgotten, 0), 0

    def schedule(self, stage: StageBuilder, limit: int | None = None) -> None:
        """Plan the runs that survivors still lack, block by block, until the stage holds `limit`."""
        for place, block in enumerate(self.blocks):
            for candidate in self.waiting if place < self.depth else self.survivors:
                if not stage.remaining or (limit is not None and len(stage.runs) >= limit):
                    return
                leader = self.survivors[0]
                if not self.rules.capping or candidate == leader:
                    stage.run(candidate, block)
                elif not stage.has_run(candidate, block) and self.results.outcome(leader, block):
                    bound = capping.rival_bound(self.results, leader, candidate, self.blocks, block)
                    stage.run(candidate, block, bound)

    def extend(self, stage: StageBuilder, limit: int | None = None) -> int | None:
        """Add a block and plan its runs. Returns the block, or None if a deterministic target has no more."""
        block = stage.next_block(self.blocks)
        if block is not None:
            self.blocks.append(block)
            self.schedule(stage, limit)
        return block

    def advance(self, stage: StageBuilder, size: int) -> None:
        """Plan the race's next `size` runs or so."""
        self.schedule(stage, size)
        while len(stage.runs) < size and stage.remaining and not self._leader_is_far_ahead(stage):
            if self.extend(stage, size) is None:
                return

    def _leader_is_far_ahead(self, stage: StageBuilder) -> bool:
        """With capping, rivals wait for the leader's time on a block. Its lead keeps them busy."""
        if not self.rules.capping:
            return False
        ahead = len(self.blocks) - self.results.depth(self.survivors[0], self.blocks)
        needed = max(4 * self.rules.parallelism / len(self.survivors), 2)
        return ahead >= min(needed, stage.remaining / len(self.survivors))

    def eliminate(self, *, last: bool = False, min_survivors: int = 1) -> None:
        """Drop the rejected and the capped, order the rest, and if a test is due, drop its losers."""
        self.rule_out(candidate for candidate in self.survivors if self.results.rejected(candidate))
        if self.rules.capping:
            self.drop(capping.capped_rivals(self.results, self.survivors[1:], self.blocks))
        if last:
            self._test_incomplete_entrants()
        arrived = self.catch_up()
        self.order({})
        compared = self.compared
        due = (
            last
            or arrived
            or self.results_are_exact
            or self.depth >= self.tested + self.rules.each_test * self.rules.block_size
        )
        needed = self.first_test if last else self.blocks_before_dropping
        if len(compared) < 2 or self.depth < needed or not due:
            return
        blocks = self._testable_blocks(last)
        if blocks and (len(blocks) > self.tested or arrived or last):
            table = self.results.table(compared, blocks)
            if self.results_are_exact:
                standardised_means = elimination.standardised_means(table, self.rules)
                kept = standardised_means <= standardised_means.min()
            else:
                kept = elimination.survivors(table, self.rules, passes=self._passes(table, blocks))
            self.tested = len(blocks)
            losers = [candidate for candidate, stays in zip(compared, kept, strict=True) if not stays]
            self.drop(losers[max(min_survivors - int(kept.sum()), 0) :])

    def order(self, predictions: Mapping[int, float]) -> None:
        """Put the best first. `predictions` are the model's, in standard deviations of one run."""
        compared = self.compared
        if self.depth == 0 or len(compared) < 2:
            return
        table = self.results.table(compared, self.blocks[: self.depth])
        evidence = self.depth * elimination.standardised_means(table, self.rules)
        if predictions and not self.results_are_exact:
            weight = self.results.history.settings.prediction_blocks
            evidence += weight * np.array([predictions[each] for each in compared])
        self.survivors = [compared[place] for place in np.argsort(evidence, kind="stable")] + self.waiting

    def catch_up(self) -> bool:
        """Count the blocks that all have finished. Returns whether an entrant has just caught up."""
        results = self.results
        depth = self.depth + min(results.depth(each, self.blocks[self.depth :]) for each in self.compared)
        if self.rules.capping and self.waiting:  # entrants trail the leader, so their goal must stand still
            depth = min(depth, max(self.depth, self.first_test))
        depths = {candidate: results.depth(candidate, self.blocks) for candidate in self.waiting}
        needed = max(self.depth, min(self.first_test, len(self.blocks)), 1)
        arrived = [reached for reached in depths.values() if reached >= needed and depth >= needed]
        self.waiting = [each for each, reached in depths.items() if min(reached, depth) < needed]
        self.depth = min([depth, *arrived])
        return bool(arrived)

    def _test_incomplete_entrants(self) -> None:
        """At the end, an entrant that the budget cut short is tested on the blocks that it has."""
        for entrant in list(self.waiting):
            leader = self.survivors[0]
            depth = min(self.results.depth(each, self.blocks) for each in (entrant, leader))
            if self.first_test <= depth < self.depth:
                kept = elimination.survivors(
                    self.results.table([leader, entrant], self.blocks[:depth]), self.rules
                )
                if not kept[1]:
                    self.drop([entrant])
                elif not kept[0]:
                    self.depth = depth

    @property
    def _in_passes(self) -> bool:
        return self.rules.method == "classic" and self.results.history.instance_count < self.first_test

    def _testable_blocks(self, last: bool) -> list[int]:
        """Whole groups of instances, or for the classic race on few, whole passes (Algorithm 3.8)."""
        unit = self.results.history.instance_count if self._in_passes else self.rules.block_size
        depth = self.depth if last or self.results_are_exact else self.depth - self.depth % unit
        return self.blocks[:depth] if depth >= self.first_test else []

    def _passes(self, table: Array, blocks: list[int]) -> Array | None:
        history = self.results.history
        count = history.instance_count
        if not self._in_passes or len(blocks) % count:
            return None
        by_instance = np.argsort([history.blocks[block][0] for block in blocks], kind="stable")
        return table[by_instance].reshape(count, -1, table.shape[1]).transpose(0, 2, 1)
