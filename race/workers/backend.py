"""Chooses where runs take place."""

from dataclasses import dataclass
from typing import Any, Self

from slsrace.race.workers.inline import InlinePool
from slsrace.race.workers.irace_evaluator import EvaluatedPool
from slsrace.race.workers.local import LocalPool
from slsrace.race.workers.pool import Hooks, Pool, core_count
from slsrace.race.workers.workload import Workload


@dataclass(frozen=True, kw_only=True)
class Backend:
    """`cluster` is a Dask client or a scheduler's address. `may_inline` allows runs in this very process."""

    jobs: int | None = None
    cluster: Any = None
    may_inline: bool = False

    @classmethod
    def chosen(cls, *, jobs: int | None, cluster: Any, written_jobs: int | None) -> Self:
        """The jobs that a scenario sets were meant for one machine, so they do not hold back a cluster."""
        return cls(jobs=jobs or (written_jobs if cluster is None else None), cluster=cluster)

    def check(self, workload: Workload) -> None:
        """Raise ValueError now if the target or an instance cannot be sent, or there is no such cluster."""
        if not self._is_inline(workload):
            workload.check_sendable()
        if self.cluster is not None:
            from slsrace.race.workers.cluster import connected

            if (client := connected(self.cluster)) is not self.cluster:
                client.close()

    def _is_inline(self, workload: Workload) -> bool:
        return self.may_inline and self.jobs == 1 and self.cluster is None and not workload.needs_supervision

    def open(self, workload: Workload, hooks: Hooks) -> Pool:
        if workload.runner.has_evaluator:
            return EvaluatedPool(lambda inner: self._open(workload, inner), hooks)
        return self._open(workload, hooks)

    def _open(self, workload: Workload, hooks: Hooks) -> Pool:
        if self.cluster is not None:
            from slsrace.race.workers.cluster import ClusterPool

            return ClusterPool(workload, hooks, self.cluster, self.jobs)
        if self._is_inline(workload):
            return InlinePool(workload, hooks)
        return LocalPool(workload, hooks, self.jobs or core_count())
