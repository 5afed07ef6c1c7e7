"""The guided method: newcomers feed a model, whose favourites challenge the leader in an F-race."""

from __future__ import annotations

import math
from collections.abc import Sequence

from threadpoolctl import ThreadpoolController

from slsrace.race.engine.history.stage_builder import StageBuilder
from slsrace.race.engine.proposing.lean import LeanTrial
from slsrace.race.engine.proposing.proposer import Proposal, Proposer
from slsrace.race.engine.racing import capping
from slsrace.race.engine.racing.frace import FRace
from slsrace.race.engine.surrogate.training_data import most_rows

DEFAULT = 1  # the number of the default's candidate

_MOST_SHARED_BLOCKS = 100
_THREADS = ThreadpoolController()


class GuidedStage:
    """Plans one stage: of the search, with its intensification and its newcomers, or of the final."""

    def __init__(self, proposer: Proposer, race: FRace, stage: StageBuilder) -> None:
        self._proposer, self._race, self._stage = proposer, race, stage
        self._earlier = stage.history.memory
        self._rules = race.rules
        settings = self._settings = stage.history.settings
        budget = stage.budget
        usual = min(budget // settings.fewest_stages, settings.usual_stage)
        self._size = max(settings.smallest_stage, usual, int(settings.stage_growth * stage.planned))
        # The final needs the blocks of a first test for a few candidates, however short the race.
        least = max(min(budget / 2, 4 * race.first_test), min(budget / 5, 3 * race.blocks_before_dropping))
        self._final_runs = max(settings.final_share * budget, least)

    def plan(self) -> None:
        # Threads would take cores from the runs, and their number would change how sums are rounded.
        with _THREADS.limit(limits=1):
            self._plan()

    def _plan(self) -> None:
        race, stage, proposer = self._race, self._stage, self._proposer
        proposer.learn(race.results, stage)
        began = self._earlier.final
        # A budget in time wavers, and should not start the final again and again.
        final = stage.remaining <= self._final_runs * (1.5 if began else 1) or proposer.is_exhausted
        stage.memory.final = final
        stage.memory.last_intensification = self._earlier.last_intensification
        near_final = stage.remaining <= self._final_runs + self._settings.members_share * stage.budget
        stage.memory.members = self._earlier.members if near_final or final else []
        if race.most_blocks == 1:
            self._admit_best_known()
        race.rule_out(each for each in race.survivors if proposer.is_infeasible(each))
        race.eliminate(last=not stage.remaining)
        if race.depth and len(race.compared) > 1:
            race.order(proposer.predictions(race.compared))
        if not stage.remaining:
            proposer.conclude(stage.memory)
            return
        if self._rules.portfolio > 1 and (near_final or final) and not stage.memory.members and not began:
            stage.memory.members = list(dict.fromkeys(stage.enter(*each) for each in proposer.members()))
            self._run_together(stage.memory.members, stage.remaining - self._final_runs)
            if stage.runs:
                return
        if final and (race.most_blocks > 1 or not began):
            self._plan_final(began)
            if not stage.runs and len(race.blocks) >= race.most_blocks:  # no instance is left
                self._plan_newcomers(stage.remaining)
        elif proposer.design and proposer.design.needs_lean_trial:
            self._plan_lean_trial(proposer.design.lean_trial())
        else:
            self._plan_intensification()
            self._plan_newcomers(stage.remaining if final else math.ceil(stage.remaining - self._final_runs))

    def _admit_best_known(self) -> None:
        """With one exact run for each candidate, there is nothing to catch up on."""
        results = self._race.results
        ran = (each for each in results.history.candidates if results.outcome(each, 0))
        known = [each for each in ran if not self._proposer.is_infeasible(each)]
        if known:
            self._race.admit([known[int(results.table(known, [0]).argmin())]])

    def _plan_intensification(self) -> None:
        """Before the final, challenge the leader now and then with one candidate.

        After the blocks of a first test, only the better one stays, whether or not its lead is significant.
        The user's own candidates get twice as many blocks.
        """
        race, stage = self._race, self._stage
        if race.depth >= race.first_test:
            had_their_chance = race.depth >= min(2 * race.first_test, race.most_blocks)
            race.drop(each for each in race.compared[1:] if had_their_chance or not self._is_from_user(each))
        has_grown = stage.planned >= self._settings.challenge_growth * stage.memory.last_intensification
        final_is_far = stage.remaining > 2 * self._final_runs
        if has_grown and final_is_far and len(race.survivors) == 1 and self._proposer.is_informed:
            stage.memory.last_intensification = stage.planned
            race.keep_last_blocks(race.first_test)
            self._admit_challengers(1)
        race.schedule(stage)

    def _plan_final(self, began: bool) -> None:
        race, stage = self._race, self._stage
        if not began:
            if not any(self._is_from_user(each) for each in race.survivors[1:]):
                race.keep_last_blocks(race.first_test)
            race.admit([DEFAULT])
            places = stage.remaining // max(3 * race.first_test, race.blocks_before_dropping) - 1
            self._admit_challengers(max(min(places, self._settings.finalists + places // 10), 1))
        elif len(race.survivors) < 3 and stage.remaining > len(race.blocks) + race.first_test:
            self._admit_challengers(1)
        race.advance(stage, int(max(self._final_runs // 4, 4)))

    def _plan_lean_trial(self, trial: LeanTrial) -> None:
        """Most runs go to the optional parts. The others get a few, to show what they earn."""
        stage, memory = self._stage, self._stage.memory
        base = memory.lean_base = stage.enter(trial.base, "lean")
        rivals = memory.lean_trials = {slot: stage.enter(each, "lean") for slot, each in trial.rivals.items()}
        runs, everyone = self._settings.lean_trial_share * stage.budget, [base, *rivals.values()]
        self._run_together(everyone, min(runs, self._race.first_test * len(everyone)))
        if trial.optional:
            self._run_together([base, *(rivals[slot] for slot in trial.optional)], runs - len(stage.runs))

    def _run_together(self, candidates: Sequence[int], runs: float) -> None:
        """Spend about so many runs on blocks that these candidates share, outside the F-race."""
        stage, candidates = self._stage, list(dict.fromkeys(candidates))
        blocks: list[int] = []
        for _ in range(min(max(int(runs / len(candidates)), 2), _MOST_SHARED_BLOCKS) if candidates else 0):
            if (block := stage.next_block(blocks)) is not None:
                blocks.append(block)
                for candidate in candidates:
                    stage.run(candidate, block)

    def _is_from_user(self, candidate: int) -> bool:
        added = self._stage.memory.added
        return candidate in added or self._stage.candidate(candidate).origin == "given"

    def _admit_challengers(self, count: int) -> None:
        challengers = self._proposer.challengers(count, self._race.survivors)
        self._race.admit(self._stage.enter(*each) for each in challengers)

    def _plan_newcomers(self, room: int) -> None:
        """Newcomers run in small groups, each on a block of its own, so that many instances are seen."""
        race, stage = self._race, self._stage
        if self._rules.capping and not race.blocks:
            race.advance(stage, race.first_test * len(race.survivors))
        if not stage.remaining or (self._rules.capping and not race.results.horizon):
            return  # the first bounds are worth waiting for
        repeats = self._repeats()
        count = max(min(self._size, room) // repeats - 1, 1)
        settings = self._settings
        is_early = stage.planned < settings.search_for_classes * stage.budget
        has_classes = self._proposer.feature_share >= settings.least_feature_share
        if self._rules.portfolio > 1 and (is_early or has_classes):
            self._plan_specialists(count)
            return
        # Families suit different instances, so a design needs many of those, as a mean does.
        by_rank = self._rules.objective == "rank" and not self._proposer.design
        per_block = settings.newcomers_per_rank_block if by_rank else settings.newcomers_per_mean_block
        groups = max(round(count / per_block), 1)
        for group, proposals in enumerate(self._proposer.newcomers(count, groups, stage)):
            for _ in range(repeats):
                self._plan_block(proposals, *self._open_block(with_survivors=group == 0))

    def _plan_specialists(self, count: int) -> None:
        """For a portfolio, each block's newcomers are proposed for that block's instance."""
        groups = max(round(count / self._settings.newcomers_per_portfolio_block), 1)
        for group in range(groups):
            block, bound = self._open_block(with_survivors=group == 0)
            instance, _ = self._stage.history.instance_and_seed(block)
            (proposals,) = self._proposer.newcomers(math.ceil(count / groups), 1, self._stage, instance)
            self._plan_block(proposals, block, bound)

    def _repeats(self) -> int:
        """On how many blocks a newcomer runs: one, until the model would have too many rows."""
        stage = self._stage
        runs = 0.75 * min(stage.budget, 4 * stage.planned)
        rows = most_rows(stage.budget, self._settings)
        return 1 if self._rules.deterministic or self._rules.portfolio > 1 else max(math.ceil(runs / rows), 1)

    def _plan_block(self, proposals: list[Proposal], block: int, bound: float | None) -> None:
        stage = self._stage
        for proposal in proposals:
            fresh = self._proposer.untried(proposal, stage, block)
            if fresh and stage.remaining:
                stage.run(stage.enter(*fresh), block, bound)

    def _open_block(self, with_survivors: bool) -> tuple[int, float | None]:
        """A block for newcomers, and their bound on it."""
        race, stage = self._race, self._stage
        if with_survivors or self._rules.capping or self._rules.deterministic or self._rules.stop_early:
            block = race.extend(stage)
        else:
            block = stage.next_block(race.blocks)
        if self._rules.capping:
            # A bound needs the leader's time, so newcomers follow it at a distance.
            bounds = capping.newcomer_bounds(race.results, race.survivors[0], race.blocks)
            if bounds:
                block = min(bounds, key=stage.runs_on)
                return block, bounds[block]
        if self._rules.stop_early:
            # Likewise, a run is stopped by comparing it with the leader's trace.
            traced = [each for each in race.blocks if race.results.outcome(race.survivors[0], each)]
            block = min(traced, key=stage.runs_on, default=block)
        return (min(race.blocks, key=stage.runs_on) if block is None else block), None
