"""The guided method: newcomers run beside the leader, a model pools them, and a race decides."""

from __future__ import annotations

import math

from threadpoolctl import ThreadpoolController

from slsrace.race.engine.history.stage_builder import StageBuilder
from slsrace.race.engine.proposing.proposer import Proposal, Proposer, model_rows
from slsrace.race.engine.racing import capping
from slsrace.race.engine.racing.frace import FRace

DEFAULT = 1  # the number of the default's candidate

# A stage is a sixtieth of a long race. Small blocks rank poorly, but a short race needs stages to learn in.
_STAGES, _FEWEST_STAGES = 60, 24
_SMALLEST_STAGE, _USUAL_STAGE = 10, 20
_LARGEST_BLOCK = 20
_FINAL_SHARE = 0.1
_MOST_FINALISTS = 7
# The leader is challenged each time the race has grown by this factor.
_INTENSIFICATION_GROWTH = 1.5

_THREADS = ThreadpoolController()


class GuidedStage:
    """Plans one stage. The memory holds when the last heat began, and whether the final has."""

    def __init__(self, proposer: Proposer, race: FRace, stage: StageBuilder) -> None:
        self._proposer, self._race, self._stage, self._memory = proposer, race, stage, stage.history.memory
        self._rules = race.rules
        budget = stage.budget
        usual = min(budget // _FEWEST_STAGES, _USUAL_STAGE)
        self._size = max(_SMALLEST_STAGE, usual, min(budget // _STAGES, stage.planned // 3))
        self._reserve = max(_FINAL_SHARE * budget, min(budget / 2, 4 * race.first_test))

    def plan(self) -> None:
        # Threads would take cores from the runs, and their number would change how sums are rounded.
        with _THREADS.limit(limits=1):
            self._plan()

    def _plan(self) -> None:
        race, stage = self._race, self._stage
        # A budget in time wavers, and should not start the final again and again.
        began = self._memory.final
        final = stage.remaining <= self._reserve * (1.5 if began else 1)
        stage.memory.final = final
        stage.memory.last_intensification = self._memory.last_intensification
        self._proposer.learn(race.results, stage)
        if race.most_blocks == 1:
            self._admit_best_known()
        race.eliminate(last=not stage.remaining)
        race.order(self._proposer.predictions([stage.candidate(each) for each in race.compared]))
        if not stage.remaining:
            return
        if final and (race.most_blocks > 1 or not began):
            self._plan_final(began)
            if not stage.runs and len(race.blocks) >= race.most_blocks:  # no instance is left
                self._plan_newcomers(stage.remaining)
        else:
            self._plan_intensification()
            self._plan_newcomers(stage.remaining if final else math.ceil(stage.remaining - self._reserve))

    def _admit_best_known(self) -> None:
        """With one exact run for each candidate, there is nothing to catch up on."""
        results = self._race.results
        known = [each for each in results.history.candidates if results.outcome(each, 0)]
        if known:
            self._race.admit([known[int(results.table(known, [0]).argmin())]])

    def _plan_intensification(self) -> None:
        """Between the start and the final, the race only keeps a good leader, at little cost."""
        race, stage = self._race, self._stage
        if race.depth >= race.first_test:
            heard = race.depth >= min(2 * race.first_test, race.most_blocks)
            race.drop(each for each in race.compared[1:] if heard or not self._is_from_user(each))
        due = (
            stage.planned >= _INTENSIFICATION_GROWTH * stage.memory.last_intensification
            and stage.remaining > 2 * self._reserve
        )
        if due and len(race.survivors) == 1 and self._proposer.is_informed:
            stage.memory.last_intensification = stage.planned
            race.keep_last_blocks(race.first_test)
            self._promote(1)
        race.schedule(stage)

    def _plan_final(self, began: bool) -> None:
        race, stage = self._race, self._stage
        if not began:
            if not any(self._is_from_user(each) for each in race.survivors[1:]):
                race.keep_last_blocks(race.first_test)
            race.admit([DEFAULT])
            places = stage.remaining // (3 * race.first_test) - 1
            self._promote(max(min(places, 3 + places // 10, _MOST_FINALISTS), 1))
        elif len(race.survivors) < 3 and stage.remaining > len(race.blocks) + race.first_test:
            self._promote(1)
        race.advance(stage, int(max(min(self._size, self._reserve // 3), self._reserve // 5, 4)))

    def _is_from_user(self, candidate: int) -> bool:
        added = self._stage.memory.added
        return candidate in added or self._stage.candidate(candidate).origin == "given"

    def _promote(self, count: int) -> None:
        self._race.admit(
            self._enter(each) for each in self._proposer.predicted_optima(count, self._race.survivors)
        )

    def _enter(self, proposal: Proposal) -> int:
        number = self._stage.enter(proposal.config, proposal.origin)
        if proposal.notes:
            self._stage.memory.trial_attributes[str(number)] = proposal.notes
        return number

    def _plan_newcomers(self, room: int) -> None:
        """Newcomers share new blocks with the survivors, which tie one block's ranks to the next."""
        race, stage = self._race, self._stage
        if self._rules.capping and not race.blocks:
            race.advance(stage, race.first_test * len(race.survivors))
        if not stage.remaining or (self._rules.capping and not race.results.horizon):
            return  # the first bounds are worth waiting for
        repeats = self._repeats()
        count = max(min(self._size, room) // repeats - 1, 1)
        proposals = self._proposer.newcomers(count, stage)
        groups = math.ceil(count / _LARGEST_BLOCK)
        for group in range(groups):
            for _ in range(repeats):
                block, bound = self._open_block()
                for proposal in proposals[group::groups]:
                    fresh = self._proposer.untried(proposal, stage, block)
                    if fresh and stage.remaining:
                        stage.run(self._enter(fresh), block, bound)

    def _repeats(self) -> int:
        """On how many blocks a newcomer runs: one, until the model would have too many rows."""
        stage = self._stage
        runs = 0.75 * min(stage.budget, 4 * stage.planned)
        return 1 if self._rules.deterministic else max(math.ceil(runs / model_rows(stage.budget)), 1)

    def _open_block(self) -> tuple[int, float | None]:
        """A block for newcomers, and their bound on it."""
        race, stage = self._race, self._stage
        block = race.extend(stage)
        if self._rules.capping:
            # A bound needs the leader's time, so newcomers follow it at a distance.
            bounds = capping.newcomer_bounds(race.results, race.survivors[0], race.blocks)
            if bounds:
                block = min(bounds, key=stage.runs_on)
                return block, bounds[block]
        return (min(race.blocks, key=stage.runs_on) if block is None else block), None
