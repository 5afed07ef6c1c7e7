"""The end of a race whose target gives answers: no winner is named whose answers are known to be wrong."""

from slsrace.race.progress.silent import Display
from slsrace.race.scenarios.scenario import Scenario
from slsrace.race.session.evaluator import Evaluator
from slsrace.race.session.final_test import final_test
from slsrace.race.session.steps import Steps
from slsrace.race.store.snapshot import Snapshot
from slsrace.race.store.writer import Store
from slsrace.race.verdict import Verdict
from slsrace.race.workers.checked import CheckedPool


def checked_test(
    store: Store, pool: CheckedPool, display: Display, scenario: Scenario, pairs: int
) -> Steps[tuple[Snapshot, Verdict | None]]:
    """The winner first runs where others were wrong. If it is wrong there or in the test, the next does."""
    while pool.outstanding:  # the default's last answers
        yield
        pool.collect(0.1)
    while True:
        snapshot = store.snapshot()
        evaluator = Evaluator(snapshot, pool, display)
        winner = snapshot.winner()
        if winner is None:
            return snapshot, None
        config = winner.candidate.config
        for block in snapshot.untried_traps(config):
            yield from evaluator.evaluating([config], purpose="recheck", role="train", blocks=[block])
            if pool.is_ruled_out(config):
                break
        else:
            verdict = yield from final_test(evaluator, scenario, pairs)
            if not pool.is_ruled_out(config):
                return snapshot, verdict
