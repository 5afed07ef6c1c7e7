"""Chooses where runs take place."""

import sys
from dataclasses import dataclass
from typing import Any, Self

from slsrace.race.workers.inline import InlinePool
from slsrace.race.workers.irace_evaluator import EvaluatedPool
from slsrace.race.workers.local import LocalPool
from slsrace.race.workers.pool import Hooks, Pool, core_count
from slsrace.race.workers.workload import Workload


@dataclass(frozen=True, kw_only=True)
class Backend:
    """Without a cluster or joblib, runs take place in worker processes on this machine.

    Attributes:
        cluster: A Dask client or a scheduler's address.
        joblib: An instance of one of joblib's backends.
        may_inline: Allows runs in this very process.
    """

    jobs: int | None = None
    cluster: Any = None
    joblib: Any = None
    may_inline: bool = False

    @classmethod
    def for_python(cls, *, jobs: int | None, cluster: Any) -> Self:
        """What the caller leaves open is taken from an enclosing `joblib.parallel_config`."""
        if cluster is not None or jobs == 1 or "joblib" not in sys.modules:
            return cls(jobs=jobs, cluster=cluster, may_inline=True)
        from joblib.parallel import BACKENDS, LokyBackend, MultiprocessingBackend, get_active_backend

        active, configured = get_active_backend()
        if active.nesting_level:  # inside a task of joblib's own, where nobody has chosen this backend
            return cls(jobs=jobs, may_inline=True)
        if isinstance(active, BACKENDS.get("dask", ())):
            most = configured if configured and configured > 0 else None
            return cls(jobs=jobs or most, cluster=active.client)
        if type(active) in (LokyBackend, MultiprocessingBackend):
            # Our own workers are local processes too, and a crash among them costs only its run.
            return cls(jobs=jobs or (configured and active.effective_n_jobs(configured)), may_inline=True)
        return cls(jobs=active.effective_n_jobs(jobs or configured or -1), joblib=active, may_inline=True)

    @classmethod
    def chosen(cls, *, jobs: int | None, cluster: Any, written_jobs: int | None) -> Self:
        """The jobs that a scenario sets were meant for one machine, so they do not hold back a cluster."""
        return cls(jobs=jobs or (written_jobs if cluster is None else None), cluster=cluster)

    def check(self, workload: Workload) -> None:
        """Raise ValueError now if the target or an instance cannot be sent, or there is no such cluster."""
        if not self._is_inline(workload) and not self._is_in_threads(workload):
            workload.check_sendable()
        if self.cluster is not None:
            from slsrace.race.workers.cluster import connected

            if (client := connected(self.cluster)) is not self.cluster:
                client.close()

    def _is_inline(self, workload: Workload) -> bool:
        return self.may_inline and self.jobs == 1 and self.cluster is None and not workload.needs_supervision

    def _is_in_threads(self, workload: Workload) -> bool:
        return self._has_threads() and not workload.needs_supervision

    def _has_threads(self) -> bool:
        if self.joblib is None:
            return False
        from joblib.parallel import ThreadingBackend

        return isinstance(self.joblib, ThreadingBackend)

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
        # A thread cannot be ended by force.
        if self.joblib is not None and not (self._has_threads() and workload.needs_supervision):
            from slsrace.race.workers.joblib_pool import JoblibPool

            return JoblibPool(workload, hooks, self.joblib, self.jobs or 1)
        return LocalPool(workload, hooks, self.jobs or core_count())
