"""A stage while it is being planned."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Hashable, Mapping
from typing import Any

from slsrace.race.engine.history.memory import Memory
from slsrace.race.engine.history.records import Candidate, Run
from slsrace.race.engine.history.run_history import RunHistory, identity


class StageBuilder:
    """New candidates and runs. It holds the budget and allows no duplicate, and leaves the history alone."""

    def __init__(self, history: RunHistory, budget: int) -> None:
        self.history = history
        self.budget = budget
        self.candidates: list[Candidate] = []
        self.runs: list[Run] = []
        self.memory = Memory()
        self._numbers: dict[Hashable, int] = {}
        self._cells: set[tuple[int, int]] = set()
        self._block_sizes: Counter[int] = Counter()
        self._blocks: dict[int, tuple[int, int]] = {}
        self._opened = max(history.blocks, default=-1) + 1

    @property
    def planned(self) -> int:
        return len(self.history.runs) + len(self.runs)

    @property
    def remaining(self) -> int:
        return max(self.budget - self.planned, 0)

    def number(self, config: Mapping[str, Any]) -> int | None:
        key = identity(config)
        return self.history.numbers.get(key) or self._numbers.get(key)

    def candidate(self, number: int) -> Candidate:
        return (
            self.history.candidates.get(number) or self.candidates[number - len(self.history.candidates) - 1]
        )

    def enter(self, config: Mapping[str, Any], origin: str) -> int:
        """The number of this configuration's candidate, which is created if it is new."""
        number = self.number(config)
        if number is None:
            number = self._numbers[identity(config)] = len(self.history.candidates) + len(self.candidates) + 1
            self.candidates.append(Candidate(number, dict(config), origin))
        return number

    def has_run(self, candidate: int | None, block: int) -> bool:
        return (candidate, block) in self._cells or (candidate, block) in self.history.cells

    def runs_on(self, block: int) -> int:
        return self.history.block_sizes[block] + self._block_sizes[block]

    def run(self, candidate: int, block: int, bound: float | None = None) -> None:
        """Plan a run, unless it has been planned before or the budget is spent."""
        if self.remaining and not self.has_run(candidate, block):
            if block not in self._blocks:
                self._blocks[block] = self.history.instance_and_seed(block)
            self._cells.add((candidate, block))
            self._block_sizes[block] += 1
            self.runs.append(Run(self.planned + 1, candidate, block, *self._blocks[block], bound))

    def next_block(self, used: Collection[int]) -> int | None:
        """A new block. A deterministic target has one per instance, and then gets one not in `used`."""
        if self.history.rules.deterministic and self._opened >= self.history.instance_count:
            return min(set(range(self.history.instance_count)).difference(used), default=None)
        self._opened += 1
        return self._opened - 1
