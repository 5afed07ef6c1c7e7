"""The guided method: newcomers run beside the leader, a model pools them, and a race decides."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from threadpoolctl import ThreadpoolController

from slsrace.race.engine.history.stage_builder import Draft
from slsrace.race.engine.proposing.proposer import Proposal, Proposer, model_rows
from slsrace.race.engine.racing import capping
from slsrace.race.engine.racing.frace import Contest

DEFAULT = 1  # the number of the default's candidate

# A stage is a sixtieth of a long race. Small blocks rank poorly, but a short race needs stages to learn in.
_STAGES, _FEWEST_STAGES = 60, 24
_SMALLEST_STAGE, _USUAL_STAGE = 10, 20
_LARGEST_BLOCK = 20
_FINAL_SHARE = 0.1
_MOST_FINALISTS = 7
# The leader is challenged each time the race has grown by this factor.
_HEAT_GROWTH = 1.5

_THREADS = ThreadpoolController()


class GuidedStage:
    """Plans one stage. The memory holds when the last heat began, and whether the final has."""

    def __init__(self, proposer: Proposer, contest: Contest, draft: Draft, memory: Mapping[str, Any]) -> None:
        self._proposer, self._contest, self._draft, self._memory = proposer, contest, draft, memory
        self._rules = contest.rules
        budget = draft.budget
        usual = min(budget // _FEWEST_STAGES, _USUAL_STAGE)
        self._size = max(_SMALLEST_STAGE, usual, min(budget // _STAGES, draft.planned // 3))
        self._reserve = max(_FINAL_SHARE * budget, min(budget / 2, 4 * contest.first_test))

    def plan(self) -> None:
        # Threads would take cores from the runs, and their number would change how sums are rounded.
        with _THREADS.limit(limits=1):
            self._plan()

    def _plan(self) -> None:
        contest, draft = self._contest, self._draft
        # A budget in time wavers, and should not start the final again and again.
        began = bool(self._memory.get("final"))
        final = draft.remaining <= self._reserve * (1.5 if began else 1)
        draft.memory.update(final=final, heat=self._memory.get("heat", 0))
        self._proposer.learn(contest.evidence, draft, self._memory)
        if contest.most_blocks == 1:
            self._admit_best_known()
        contest.judge(last=not draft.remaining)
        contest.order(self._proposer.opinions([draft.candidate(each) for each in contest.compared]))
        if not draft.remaining:
            return
        if final and (contest.most_blocks > 1 or not began):
            self._plan_final(began)
            if not draft.runs and len(contest.blocks) >= contest.most_blocks:  # no instance is left
                self._plan_newcomers(draft.remaining)
        else:
            self._plan_heat()
            self._plan_newcomers(draft.remaining if final else math.ceil(draft.remaining - self._reserve))

    def _admit_best_known(self) -> None:
        """With one exact run for each candidate, there is nothing to catch up on."""
        evidence = self._contest.evidence
        known = [each for each in evidence.ledger.candidates if evidence.outcome(each, 0)]
        if known:
            self._contest.admit([known[int(evidence.table(known, [0]).argmin())]])

    def _plan_heat(self) -> None:
        """Between the start and the final, the race only keeps a good leader, at little cost."""
        contest, draft = self._contest, self._draft
        if contest.depth >= contest.first_test:
            heard = contest.depth >= min(2 * contest.first_test, contest.most_blocks)
            contest.drop(each for each in contest.compared[1:] if heard or not self._is_from_user(each))
        due = draft.planned >= _HEAT_GROWTH * draft.memory["heat"] and draft.remaining > 2 * self._reserve
        if due and len(contest.survivors) == 1 and self._proposer.is_informed:
            draft.memory["heat"] = draft.planned
            contest.keep_last_blocks(contest.first_test)
            self._promote(1)
        contest.schedule(draft)

    def _plan_final(self, began: bool) -> None:
        contest, draft = self._contest, self._draft
        if not began:
            if not any(self._is_from_user(each) for each in contest.survivors[1:]):
                contest.keep_last_blocks(contest.first_test)
            contest.admit([DEFAULT])
            places = draft.remaining // (3 * contest.first_test) - 1
            self._promote(max(min(places, 3 + places // 10, _MOST_FINALISTS), 1))
        elif len(contest.survivors) < 3 and draft.remaining > len(contest.blocks) + contest.first_test:
            self._promote(1)
        contest.advance(draft, int(max(min(self._size, self._reserve // 3), self._reserve // 5, 4)))

    def _is_from_user(self, candidate: int) -> bool:
        added = self._draft.memory["added"]
        return candidate in added or self._draft.candidate(candidate).origin == "given"

    def _promote(self, count: int) -> None:
        self._contest.admit(
            self._enter(each) for each in self._proposer.favourites(count, self._contest.survivors)
        )

    def _enter(self, proposal: Proposal) -> int:
        number = self._draft.enter(proposal.config, proposal.origin)
        if proposal.notes:
            self._draft.memory.setdefault("trials", {})[str(number)] = proposal.notes
        return number

    def _plan_newcomers(self, room: int) -> None:
        """Newcomers share new blocks with the survivors, which tie one block's ranks to the next."""
        contest, draft = self._contest, self._draft
        if self._rules.capping and not contest.blocks:
            contest.advance(draft, contest.first_test * len(contest.survivors))
        if not draft.remaining or (self._rules.capping and not contest.evidence.horizon):
            return  # the first bounds are worth waiting for
        repeats = self._repeats()
        count = max(min(self._size, room) // repeats - 1, 1)
        proposals = self._proposer.newcomers(count, draft)
        groups = math.ceil(count / _LARGEST_BLOCK)
        for group in range(groups):
            for _ in range(repeats):
                block, bound = self._open_block()
                for proposal in proposals[group::groups]:
                    fresh = self._proposer.untried(proposal, draft, block)
                    if fresh and draft.remaining:
                        draft.run(self._enter(fresh), block, bound)

    def _repeats(self) -> int:
        """On how many blocks a newcomer runs: one, until the model would have too many rows."""
        draft = self._draft
        runs = 0.75 * min(draft.budget, 4 * draft.planned)
        return 1 if self._rules.deterministic else max(math.ceil(runs / model_rows(draft.budget)), 1)

    def _open_block(self) -> tuple[int, float | None]:
        """A block for newcomers, and their bound on it."""
        contest, draft = self._contest, self._draft
        block = contest.extend(draft)
        if self._rules.capping:
            # A bound needs the leader's time, so newcomers follow it at a distance.
            bounds = capping.newcomer_bounds(contest.evidence, contest.survivors[0], contest.blocks)
            if bounds:
                block = min(bounds, key=draft.runs_on)
                return block, bounds[block]
        return (min(contest.blocks, key=draft.runs_on) if block is None else block), None
