"""A race as an Optuna study, for Optuna's plots and its dashboard."""

from __future__ import annotations

import math
import sys
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.study import StudyDirection
from optuna.trial import TrialState

from slsrace.race.analysis.race_runs import Runs
from slsrace.race.analysis.scales import candidate_effects, grouped
from slsrace.race.output.exports import warning_about
from slsrace.race.store.snapshot import Snapshot
from slsrace.spaces.parameters import Choice, Integer, Numeric, Parameter

_LARGEST_EXPONENT = 700


def study_of(race: Snapshot, storage: Any, name: str | None) -> optuna.Study:
    """A candidate whose runs all failed is a failed trial. One that has not run yet is left out."""
    distributions = {parameter.name: _distribution(parameter) for parameter in race.space}
    estimates = estimated_costs(race)
    values = _with_winner_first(race, estimates)
    trials = [
        optuna.trial.create_trial(
            state=TrialState.COMPLETE if one.candidate.number in values else TrialState.FAIL,
            value=values.get(one.candidate.number),
            params=dict(one.candidate.config),
            distributions={key: distributions[key] for key in one.candidate.config},
            user_attrs={
                "candidate": one.candidate.number,
                "origin": one.candidate.origin,
                "runs": one.runs,
                "failures": one.failures,
                "mean_cost": one.mean_cost,
                "estimated_cost": estimates.get(one.candidate.number),
            },
        )
        for one in sorted(race.standings(), key=lambda one: one.candidate.number)
        if one.runs
    ]
    name = name or f"{race.facts.title} {race.facts.started}"
    direction = StudyDirection.MAXIMIZE if race.rules.maximise else StudyDirection.MINIMIZE
    try:
        study = optuna.create_study(storage=storage, study_name=name, direction=direction)
    except optuna.exceptions.DuplicatedStudyError:
        raise ValueError(f"the storage already holds a study {name!r}. Give another study_name.") from None
    study.add_trials(trials)
    if warning := warning_about(race):
        study.set_user_attr("warning", warning)
    return study


def estimated_costs(race: Snapshot) -> dict[int, float]:
    """What each candidate with a successful run would cost on the winner's instances.

    A least-squares fit explains each run as its candidate's effect plus its instance's. It works on the
    logarithms of costs if all are positive. A failed run counts as the worst run on its instance.
    """
    winner = race.winner()
    if winner is None:
        return {}
    assert winner.mean_cost is not None
    runs = Runs(race)
    costs = np.array(runs.costs, dtype=float)  # NaN for a failed run
    relative = bool(np.nanmin(costs) > 0)
    values = np.log(costs) if relative else costs
    unit = float(np.nanmax(np.abs(values))) or 1.0  # the largest float is a common penalty
    worst_of = np.fmin if race.rules.maximise else np.fmax
    for rows in grouped(runs.instances):
        values[rows] = np.where(np.isnan(values[rows]), worst_of.reduce(values[rows]), values[rows])
    known = ~np.isnan(values)
    effects = candidate_effects(values[known] / unit, runs.candidates[known], runs.instances[known])
    estimates = {}
    for standing in race.best(len(race.candidates)):
        number = standing.candidate.number
        gap = unit * (effects[number] - effects[winner.candidate.number])
        cost = (
            winner.mean_cost * math.exp(min(gap, _LARGEST_EXPONENT)) if relative else winner.mean_cost + gap
        )
        estimates[number] = max(-sys.float_info.max, min(cost, sys.float_info.max))
    return estimates


def _with_winner_first(race: Snapshot, estimates: dict[int, float]) -> dict[int, float]:
    """Of hundreds of candidates with a run or two, some are lucky. Optuna would call the luckiest best."""
    winner = race.winner()
    if winner is None:
        return {}
    sign = -1 if race.rules.maximise else 1
    best = estimates[winner.candidate.number]
    just_behind = math.nextafter(sign * best, math.inf)
    values = {number: sign * max(sign * cost, just_behind) for number, cost in estimates.items()}
    return values | {winner.candidate.number: best}


def _distribution(parameter: Parameter) -> BaseDistribution:
    """A range that depends on other parameters is given at its widest."""
    if isinstance(parameter, Choice):
        return CategoricalDistribution(list(parameter.values))
    assert isinstance(parameter, Numeric)
    low, high = parameter.bounds
    log = parameter.log and low > 0
    if isinstance(parameter, Integer):
        return IntDistribution(int(low), int(high), log=log)
    return FloatDistribution(low, high, log=log)
