"""The thesis's race (Algorithms 3.7 and 3.8) among a list of candidates, a grid or a sample."""

from __future__ import annotations

from slsrace.race.engine.history.stage_builder import StageBuilder
from slsrace.race.engine.racing.frace import FRace
from slsrace.spaces import Space

_SMALLEST_STAGE = 8
_STAGES = 400


def fits_whole(space: Space, race: FRace, budget: int) -> bool:
    """Whether the budget takes every configuration to the first test, with enough left to race on."""
    size = space.size()
    exact = race.first_test == race.most_blocks
    return size is not None and size * race.first_test * (1 if exact else 1.5) <= budget


def plan_classic(space: Space, race: FRace, stage: StageBuilder) -> None:
    """Plan a stage. The candidates are the user's list, or else the grid if it fits, or else a sample."""
    source = stage.history.memory.candidate_source
    if source is None:
        source = "list" if len(race.survivors) > 1 else "sample"
    if source == "sample" and stage.remaining and fits_whole(space, race, stage.budget):
        source = "grid"
        race.admit(stage.enter(config, "grid") for config in space.grid())
    stage.memory.candidate_source = source
    race.eliminate(last=not stage.remaining)
    if source == "sample":
        _admit_sample(space, race, stage, _places(race, stage))
    if len(race.survivors) > 1 or source == "sample" or not race.blocks:
        race.advance(stage, stage_size(stage))


def plan_whole(space: Space, race: FRace, stage: StageBuilder, entered: bool) -> None:
    """Plan a stage of the guided method on a space small enough to race whole."""
    if not entered:
        race.admit(stage.enter(config, "grid") for config in space.grid())
    # While there is budget, the runner-up stays, and may yet undo an unlucky test.
    last = not stage.remaining
    race.eliminate(last=last, min_survivors=1 if last or race.rules.deterministic else 2)
    if len(race.survivors) > 1 or not race.blocks:
        race.advance(stage, stage_size(stage))


def stage_size(stage: StageBuilder) -> int:
    return max(
        _SMALLEST_STAGE,
        stage.history.rules.parallelism // 2,
        min(stage.budget, 20 * stage.planned) // _STAGES,
    )


def _places(race: FRace, stage: StageBuilder) -> int:
    """How many to sample: at the start, once the budget has grown, and when the race is decided early."""
    runs_each = min(2 * max(len(race.blocks), race.first_test), race.most_blocks)
    affordable = int(stage.remaining // runs_each)
    if not race.blocks:
        return max(affordable - 1, 1)
    decided = len(race.survivors) == 1 or (race.results_are_exact and not race.waiting)
    return affordable if decided or affordable > 2 * len(stage.history.candidates) else 0


def _admit_sample(space: Space, race: FRace, stage: StageBuilder, count: int) -> None:
    if not count:
        return
    rng = stage.history.planning_random()
    finite = (size := space.size()) is not None and size <= 4 * (len(stage.history.candidates) + count)
    pool = space.grid() if finite else space.samples(2 * count, rng)
    entrants: list[int] = []
    for place in rng.permutation(len(pool)):
        if len(entrants) < count and stage.number(pool[place]) is None:
            entrants.append(stage.enter(pool[place], "sample"))
    race.admit(entrants)
