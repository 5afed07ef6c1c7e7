"""Plans a race on several measures: newcomers feed a model of each, whose front then races in the final."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from threadpoolctl import ThreadpoolController

from slsrace.race.engine.classic import fits_whole
from slsrace.race.engine.front.evidence import Evidence
from slsrace.race.engine.front.goals import Goals
from slsrace.race.engine.front.measure_model import MeasureModel, MeasureScale
from slsrace.race.engine.front.proposals import FrontProposer
from slsrace.race.engine.history.memory import Memory
from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.history.stage_builder import StageBuilder
from slsrace.race.engine.proposing.sampling import untried_near, warm_up_points
from slsrace.race.engine.racing.frace import FRace
from slsrace.race.engine.surrogate.contexts import Contexts
from slsrace.race.engine.surrogate.encoding import Encoding
from slsrace.race.engine.surrogate.features import FeatureMap
from slsrace.race.engine.surrogate.fitting import fitted_model
from slsrace.race.engine.surrogate.training_data import TrainingData, most_rows
from slsrace.spaces import Space

# The final measures a whole front, or means near a limit, so it is longer than that of one cost.
_FINAL_SHARE = 0.25
_MOST_POINTS, _MOST_FINALISTS_FOR_ONE_COST = 40, 8
_WAVE_SHARE, _SMALLEST_WAVE = 0.5, 6
_WARM_UP_SHARE, _LONGEST_WARM_UP = 0.12, 120
_STAGE, _FEWEST_STAGES, _STAGE_GROWTH = 20, 24, 1 / 12
_NEWCOMERS_PER_BLOCK = 10

_THREADS = ThreadpoolController()


class FrontStage:
    """Plans one stage. A candidate leaves the race only when `Evidence.beaten` says so."""

    def __init__(self, space: Space, race: FRace, stage: StageBuilder) -> None:
        self._race, self._stage, self._history = race, stage, stage.history
        self._goals = Goals(race.rules)
        self._encoding = Encoding(space)
        self._rng = stage.history.planning_random()
        usual = max(min(stage.budget // _FEWEST_STAGES, _STAGE), _NEWCOMERS_PER_BLOCK)
        self._size = max(usual, int(_STAGE_GROWTH * stage.planned))

    def plan(self) -> None:
        # Threads would take cores from the runs, and their number would change how sums are rounded.
        with _THREADS.limit(limits=1):
            self._plan()

    def _plan(self) -> None:
        race, stage, earlier = self._race, self._stage, self._history.memory
        stage.memory.measure_models, stage.memory.forecasts = earlier.measure_models, earlier.forecasts
        self._eliminate()
        if earlier.candidate_source or (
            stage.remaining and fits_whole(self._encoding.space, race, stage.budget)
        ):
            self._plan_grid()
            return
        if race.most_blocks == 1:  # one run tells all, so every newcomer is a finalist
            stage.memory.final = True
            self._plan_search(stage.remaining)
            return
        final_runs = max(_FINAL_SHARE * stage.budget, min(stage.budget / 2, 4 * race.first_test))
        # A budget in time wavers, and should not start the final again and again.
        is_due = stage.remaining <= final_runs * (1.5 if earlier.final else 1)
        if not is_due:
            self._plan_search(math.ceil(stage.remaining - final_runs))
        if not stage.runs:  # also where the search finds nothing left to run
            stage.memory.final = earlier.final or stage.remaining > 0
            if stage.remaining:
                self._plan_final(earlier.final)
            elif earlier.final and race.survivors and (proposer := self._proposer()):
                self._forecast_survivors(proposer)

    def _plan_grid(self) -> None:
        """A small space needs no model: all of it is in the final."""
        race, stage = self._race, self._stage
        if not self._history.memory.candidate_source:
            race.admit(stage.enter(config, "grid") for config in self._encoding.space.grid())
        stage.memory.candidate_source, stage.memory.final = "grid", True
        race.advance(stage, self._size)

    def _eliminate(self) -> None:
        race, results = self._race, self._race.results
        if race.most_blocks == 1:
            runs = range(self._history.memory.horizon + 1, results.horizon + 1)
            race.admit(self._history.runs[number].candidate for number in runs)
        race.rule_out(each for each in race.survivors if results.rejected(each))
        race.catch_up()
        compared = race.compared
        if len(compared) > 1 and race.depth >= race.first_test:
            beaten = Evidence(results, compared, race.blocks[: race.depth]).beaten(
                exact=race.results_are_exact
            )
            race.drop(each for each, is_beaten in zip(compared, beaten, strict=True) if is_beaten)

    def _plan_search(self, room: int) -> None:
        """Newcomers run once, in groups. The user's candidates join them until they can be tested."""
        race, stage = self._race, self._stage
        race.schedule(stage)
        if not stage.remaining:
            return
        count = min(self._size, room)
        proposer = self._proposer()
        is_warm = race.results.horizon >= min(_WARM_UP_SHARE * stage.budget, _LONGEST_WARM_UP)
        if proposer and is_warm:
            points, origin = proposer.newcomers(count, stage.planned / stage.budget), "model"
        else:
            points, origin = (
                warm_up_points(self._encoding, self._history.settings, self._rng, count),
                "sample",
            )
        if proposer and not stage.memory.final:
            runs = proposer.favourites(_MOST_POINTS)
            candidates = [self._history.runs[run + 1].candidate for run in runs.tolist()]
            stage.memory.forecasts = _stored(candidates, proposer.fitted[runs])
        groups = max(round(count / _NEWCOMERS_PER_BLOCK), 1)
        for group in range(groups):
            block = race.extend(stage) if len(race.blocks) < race.first_test else stage.next_block(())
            if race.rules.deterministic and (block is None or stage.runs_on(block) > len(race.survivors)):
                block = min(range(self._history.instance_count), key=stage.runs_on)
            assert block is not None
            for point in points[group::groups]:
                self._run_newcomer(point, origin, block)

    def _run_newcomer(self, point: Array, origin: str, block: int) -> None:
        """The point, or if that has run on the block, something near it that has not."""
        stage = self._stage
        (proposed,) = self._encoding.configs(point[None])
        is_repeat = stage.has_run(stage.number(proposed), block)
        config = untried_near(point, self._encoding, self._rng, stage, block) if is_repeat else proposed
        if config is not None and stage.remaining:
            stage.run(stage.enter(config, origin), block)

    def _plan_final(self, began: bool) -> None:
        race, stage = self._race, self._stage
        if not began:
            race.keep_last_blocks(race.first_test)
        size = max(self._size, len(race.survivors))
        if began:
            race.schedule(stage, size)
        if not stage.runs and (places := self._places(began)) and (proposer := self._proposer()):
            points = proposer.finalists(places, self._survivors_points())
            race.admit([stage.enter(config, "model") for config in self._encoding.configs(points)])
            self._forecast_survivors(proposer)
        race.schedule(stage, size)
        if not stage.runs:
            race.advance(stage, size)
        if not stage.runs and race.results_are_exact and not race.waiting:  # no instance is left
            self._plan_search(stage.remaining)

    def _survivors_points(self) -> Array:
        return self._encoding.points(self._stage.candidate(each).config for each in self._race.survivors)

    def _forecast_survivors(self, proposer: FrontProposer) -> None:
        """All from one fit, since forecasts of different fits are not on one level."""
        forecasts = proposer.forecasts(self._survivors_points())
        self._stage.memory.forecasts = _stored(self._race.survivors, forecasts)

    def _places(self, began: bool) -> int:
        """How many finalists to admit now. They come in waves, so that later ones fill the gaps."""
        race, remaining = self._race, self._stage.remaining
        to_catch_up = int(min(max(len(race.blocks), race.first_test), race.most_blocks))
        if len(self._goals.costs) == 1:
            # Near a limit a mean must be precise, so there are few finalists, with many blocks.
            affordable = remaining // int(min(3 * to_catch_up, race.most_blocks))
            is_decided = not race.waiting and (len(race.survivors) < 3 or race.results_are_exact)
            if began:
                return min(affordable, 3) if is_decided else 0
            return min(max(affordable, remaining >= to_catch_up), _MOST_FINALISTS_FOR_ONE_COST)
        affordable = remaining // to_catch_up
        free = _MOST_POINTS - len(race.survivors) if began else _MOST_POINTS // 2
        return max(min(affordable, max(int(_WAVE_SHARE * affordable), _SMALLEST_WAVE), free), 0)

    def _proposer(self) -> FrontProposer | None:
        """Fits a model to each measure. None without any data."""
        history, results, stage = self._history, self._race.results, self._stage
        runs = [history.runs[number] for number in range(1, results.horizon + 1)]
        values = self._goals.values([history.outcomes[run.number] for run in runs])
        if not np.isfinite(values).any():
            return None
        points = self._encoding.points(each.config for each in history.candidates.values())
        candidates, blocks = np.array([(run.candidate, run.block) for run in runs]).T
        # A front has use for the worse values of each cost too, so none of them is cut short.
        settings = replace(history.settings, contender_share=1.0)
        feature_map = FeatureMap(self._encoding, settings, Contexts.prior(history))
        stored = history.memory.measure_models or [{}] * len(self._goals.names)
        models, memories = [], []
        for column, sign, earlier in zip(values.T, self._goals.signs, stored, strict=True):
            scale = MeasureScale(column, sign)
            data = TrainingData(
                scale.view(results), points, most_rows(stage.budget, history.settings), self._rng
            )
            if not len(data):
                return None
            memories.append(Memory())
            process = fitted_model(feature_map, data, Memory.from_json(earlier), memories[-1])
            models.append(MeasureModel(process, scale, points[candidates - 1], blocks))
        stage.memory.measure_models = [memory.to_json() for memory in memories]
        return FrontProposer(self._goals, models, points[candidates - 1], self._rng)


def _stored(candidates: list[int], forecasts: Array) -> list[list[float]]:
    rounded = ([float(f"{value:.6g}") for value in row] for row in forecasts)
    return [[candidate, *row] for candidate, row in zip(candidates, rounded, strict=True)]
