"""What one stage hands to the planner of the next, and its stored form."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Literal

CandidateSource = Literal["list", "grid", "sample"]

# Released race folders hold these keys, so the stored form keeps them.
_STORED_AS = {
    "candidate_source": "field",
    "last_intensification": "heat",
    "hyperparameters": "scales",
}


@dataclass(kw_only=True)
class Memory:
    """The planner's state after a stage. With the stages' runs and their outcomes, it is all of a race."""

    # The plan saw the outcomes of the runs up to this number.
    horizon: int = 0
    # There was budget, but nothing left to run.
    exhausted: bool = False
    # The candidates that the user added while the race ran.
    added: list[int] = field(default_factory=list)
    # Where the candidates of a classic race come from. It is None while a model proposes them.
    candidate_source: CandidateSource | None = None

    # The F-race's blocks, as spans of [first, last].
    blocks: list[list[int]] = field(default_factory=list)
    # Entrants that have yet to catch up on those blocks.
    waiting: list[int] = field(default_factory=list)
    # On how many leading blocks all other survivors have finished, and how many the latest test covered.
    depth: int = 0
    tested: int = 0

    # How many runs were planned when the incumbent was last challenged.
    last_intensification: int = 0
    # The final has begun.
    final: bool = False
    # The surrogate's hyperparameters, in hundredths.
    hyperparameters: list[int] | None = None
    # This stage's calls to Optuna's study: the candidates and values told,
    # and then how many it was asked for.
    told: list[tuple[int, float]] = field(default_factory=list)
    asked: int = 0

    # In a race on several measures, each measure's model keeps its own hyperparameters.
    measure_models: list[dict[str, Any]] = field(default_factory=list)
    # The front by those models, or the finalists as they were admitted.
    # Each row is a candidate, and then its forecast mean of each measure.
    forecasts: list[list[float]] = field(default_factory=list)

    # In a staged design: its phase, and the families that are left, best first.
    phase: Literal["simple", "grow", "lean"] | None = None
    families: list[str] = field(default_factory=list)
    # The candidate that was tried without each of its parts, and by slot, the candidate that lacked the part.
    lean_base: int = 0
    lean_trials: dict[str, int] = field(default_factory=dict)

    # The members of a portfolio. The verdict also has the model's estimate of each on every instance.
    members: list[int] = field(default_factory=list)
    member_scores: list[list[float]] = field(default_factory=list)
    # In the verdict: how far the model found each earlier race to agree with this one, from 0 to 1.
    agreements: list[float] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        return {_STORED_AS.get(name, name): value for name, value in vars(self).items() if value}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Memory:
        """Keys that this version does not know are passed over."""
        keys = {each.name: _STORED_AS.get(each.name, each.name) for each in fields(cls)}
        return cls(**{name: stored[key] for name, key in keys.items() if key in stored})
