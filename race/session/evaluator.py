"""Runs outside the race itself: chosen configurations, all on the same instances and seeds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from slsrace.race.progress.display import Display
from slsrace.race.store.database import config_key
from slsrace.race.store.snapshot import Snapshot
from slsrace.race.store.writer import Store
from slsrace.race.targets.jobs import Job, Result, Role
from slsrace.race.workers.pool import Pool

_SEED_STREAM = 1000  # apart from the engine's streams
_LARGEST_SEED = 2**31 - 1


@dataclass
class Evaluator:
    """Stores each run, and makes none twice."""

    snapshot: Snapshot
    store: Store
    pool: Pool
    display: Display

    def __post_init__(self) -> None:
        self._known = {
            (one.purpose, config_key(one.config), one.role, one.instance, one.seed): one.result
            for one in self.snapshot.evaluations
            if one.result.status != "unevaluated"
        }
        self._numbers = {config_key(one.config): number for number, one in self.snapshot.candidates.items()}
        self._submitted = 0

    def settings(self, role: Role, count: int) -> list[tuple[int, int]]:
        """Pairs of an instance and a seed, in whole passes. A larger count only adds to them."""
        instances = len(self.snapshot.test if role == "test" else self.snapshot.train)
        if not instances:
            raise ValueError(f"the race has no {role} instances")
        rng = np.random.default_rng([self.snapshot.rules.seed, _SEED_STREAM])
        order = rng.permutation(instances).tolist()
        seeds = rng.integers(1, _LARGEST_SEED, count, endpoint=True).tolist()
        return list(zip(order * math.ceil(count / instances), seeds, strict=False))

    def evaluate(
        self,
        configs: Sequence[Mapping[str, Any]],
        *,
        purpose: str,
        role: Role,
        count: int = 1,
        settings: Sequence[tuple[int, int]] | None = None,
    ) -> list[list[Result]]:
        """The results of each configuration on `count` settings or on those given, as far as time allows."""
        keys = [config_key(config) for config in configs]
        settings = self.settings(role, count) if settings is None else settings
        jobs = []
        for instance, seed in dict.fromkeys(settings):
            for key, config in dict(zip(keys, configs, strict=True)).items():
                if (purpose, key, role, instance, seed) not in self._known:
                    self._submitted += 1
                    candidate = self._numbers.setdefault(key, len(self._numbers) + 1)
                    jobs.append(
                        Job(self._submitted, candidate, config, role, instance, seed, purpose=purpose)
                    )
        self.pool.submit(jobs)
        while self.pool.outstanding:
            self.display.count(f"{purpose} runs", len(jobs) - self.pool.outstanding, len(jobs))
            for job, result in self.pool.collect(0.1):
                if result:
                    self._known[purpose, config_key(job.config), role, job.instance, job.seed] = result
        self.store.flush()
        whole = [one for one in settings if all((purpose, key, role, *one) in self._known for key in keys)]
        return [[self._known[purpose, key, role, *one] for one in whole] for key in keys]
