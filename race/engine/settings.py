"""The constants of the guided method, each with its reason."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from typing import Any


def _setting(default: Any, low: float = 0, high: float = math.inf) -> Any:
    """A field with its allowed range. It must be whole if its default is, and a pair if that is one."""
    return field(default=default, metadata={"range": (low, high)})


def _share(default: Any) -> Any:
    return _setting(default, 0, 1)


def _positive(default: float) -> Any:
    return _setting(default, 1e-9)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The constants of the guided method, for experiments with `Engine`. A race uses the defaults.

    The source gives the reason for each. A pair holds the values at the start and at the end of the budget.

    >>> Settings(final_share=2)
    Traceback (most recent call last):
    ValueError: final_share must be a number from 0 to 1, not 2
    """

    # The budget

    # Random candidates give the model something to fit. It chooses better than they do, so they are few.
    warm_up_share: float = _share(0.09)
    longest_warm_up: int = _setting(90)
    # Random values work for about this many active parameters.
    # With more, the warm-up also varies the default.
    blind_parameters: float = _setting(8.0)
    # A stage costs one fit of the model,
    # so it has this many runs, or fewer to leave a short race enough stages.
    usual_stage: int = _setting(20, 2)
    smallest_stage: int = _setting(10, 2)
    fewest_stages: int = _setting(24, 1)
    # Later stages add this share of all runs so far, since fewer would hardly change the model.
    stage_growth: float = _share(1 / 16)
    # Newcomers on one block. Ranks say little in a small block, but a mean needs many instances to be right.
    newcomers_per_rank_block: int = _setting(20, 2)
    newcomers_per_mean_block: int = _setting(10, 2)
    # The leader is challenged each time the race has grown by this factor,
    # so that a stopped race has a good one.
    challenge_growth: float = _setting(1.5, 1)

    # The final

    # The final guards against a wrong model.
    # A longer one takes runs from the search, and finds no better winner.
    final_share: float = _share(0.1)
    finalists: int = _setting(3, 1)
    # Finalists are the optima of draws up to this temperature, so that they differ where the model is unsure.
    finalist_temperature: float = _setting(0.4)
    # In ordering survivors, the model's prediction counts as this many blocks, since it pools all runs.
    prediction_blocks: int = _setting(60)
    # A mean can hang on a rare disaster, so under `mean` no test drops a candidate before this many blocks.
    blocks_before_mean_test: int = _setting(20)
    # A finalist loses each change from the default that earns less than this share of its predicted gain.
    lean_share: float = _share(0.012)

    # The model's data

    # A fit costs the cube of its rows. This is their limit for 1,000 runs.
    model_rows: int = _setting(900, 10)
    # Under a mean, this share of a score is the loss itself.
    # The rest is its rank, which outliers cannot drown.
    magnitude_share: float = _share(0.95)
    # Only this share of the candidates, the best by rank, has its disasters counted in full.
    # Those of the rest would drown all small effects, so they count as this many usual losses.
    contender_share: float = _share(0.4)
    longest_loss: float = _positive(2.0)
    # Nor need the rest be fitted closely. This share of their gap to the contenders counts as noise.
    discount: float = _setting(0.7)
    # How often ranks are put on one scale by simulating their blocks from the latest fit.
    rescorings: int = _setting(3)
    # Programs change fastest near the ends of a range,
    # as at a rate of nearly 1, so an arcsine widens the ends.
    warp: float = _share(0.9)
    # Two options differ about as much as two values that are a third of a range apart.
    option_length: float = _positive(0.2)

    # The prior's medians, for scores of variance 1. The first two are shared among the active parameters.

    # Larger curves would let a branch attract draws merely by having many parameters.
    curve_prior: float = _positive(0.2)
    length_prior: float = _positive(14.0)
    signal_prior: float = _positive(0.5)
    interaction_prior: float = _positive(0.12)
    candidate_prior: float = _positive(0.01)
    noise_prior: float = _positive(0.2)
    # The standard deviation of their logarithms, which lets the runs move each by a factor of ten or so.
    log_spread: float = _positive(1.3)
    # Oblique directions, the positions that each may mix, and its prior length. Longer ones fit the noise.
    directions: int = _setting(2)
    direction_positions: int = _setting(40, 1)
    direction_spread: float = _positive(8.0)

    # Fitting

    # The first fit takes several steps. After that, one in each stage keeps up.
    first_newton_steps: int = _setting(6)
    # A step goes this share of Newton's way,
    # and at most this many prior deviations, so that it never overshoots.
    newton_share: float = _share(0.7)
    longest_newton_step: float = _positive(0.5)

    # Proposals

    # A smooth model is too sure of itself, so early draws are bolder than the posterior, which is 1.
    temperature: tuple[float, float] = _setting((2.0, 0.6))
    # A fit to one broad valley hides narrow ones,
    # so early draws come from a rougher model than the fitted one.
    roughness: tuple[float, float] = _setting((1.4, 0.0))
    # The share of draws that hold one parameter at a random value, and so give other branches a tuned trial.
    pinned_share: tuple[float, float] = _share((1.0, 0.4))
    # A pinned draw explores already, so its temperature is multiplied by this.
    pinned_temperature: float = _setting(0.45)
    # Pins start from this best share of the candidates.
    pinned_elites: float = _share(0.1)
    # To walk along a valley, this share of a range's pins lies about this far from an elite's value.
    near_pin_share: float = _share(0.5)
    near_pin_reach: float = _setting(0.2)
    # After an earlier race, this share of the pins tries the options that it lacked, each so many times.
    new_option_share: float = _share(0.5)
    new_option_trial: int = _setting(40)
    # The model is least sure at the ends of a range, where few optima lie,
    # so draws pay this much for each end.
    edge_cost: float = _setting(0.32)
    # The local search that minimises a draw. It is short, since the exact minimum of a draw tries no better.
    search_rounds: int = _setting(4, 1)
    search_neighbours: int = _setting(12, 2)
    # Many draws are hopeless or alike, so only one in so many is run: that which would teach most.
    draws_per_newcomer: int = _setting(3, 1)
    # In that choice, the model's deviations count this many times, since it is too sure of itself.
    doubt: float = _positive(2.5)
    # TPE's odds against the model, before their results on this target have raised or lowered them.
    tpe_odds: float = _setting(0.01)

    # Staged design, in a space of components

    # The shares of the budget at which algorithms begin to grow, and at which the best is made lean.
    design_phases: tuple[float, float] = _share((0.35, 0.74))
    # So many families are left when growth begins.
    families_grown: int = _setting(3, 1)
    # After that, this share of the newcomers may descend from any family, so that the best gets most.
    free_share: float = _share(0.5)
    # This share of the newcomers differs from its parent in a component. The rest only tune its settings.
    edit_share: float = _share(0.5)
    # A draw chooses among so many random edits. With few, even those that the model doubts get a trial.
    edits_compared: tuple[float, float] = _setting((1.0, 10.0), 1)
    # A component must earn this many standard deviations of one run, or the simpler algorithm is preferred.
    component_cost: float = _setting(0.15)
    # While algorithms grow, it must earn only this share of that, since it has not been tuned yet.
    growing_cost_share: float = _share(0.3)
    # Likewise a setting's change from its default, which was chosen with care and on other instances too.
    setting_cost: float = _setting(0.08)
    # The share of the budget in which the best algorithm runs with and without each of its parts.
    lean_trial_share: float = _share(0.08)
    # A part pays if the algorithm without it is worse by so many standard errors, as 1 in 10 idle ones is.
    lean_evidence: float = _setting(1.28)
    # Any other part costs this much more. That is finite, since two parts may each make up for the other.
    idle_cost: float = _setting(0.6)

    # Portfolios

    # Blocks are small, so that the model sees many instances.
    newcomers_per_portfolio_block: int = _setting(7, 2)
    # Small blocks teach less. So after this share of the budget, they end if features explain less than this.
    search_for_classes: float = _share(0.25)
    least_feature_share: float = _share(0.1)
    # Just before the final, the members run on further instances, which shows where their classes end.
    members_share: float = _share(0.06)
    # A member must gain this many standard deviations of one run, on average over all instances.
    member_gain: float = _setting(0.1)

    # Capping

    # A candidate may take this many times the leader's time, since one run's time is noisy.
    capping_slack: float = _setting(1.5, 1)
    # The model takes a run that was cut short to have needed this many times its bound.
    capped_factor: float = _setting(2.0, 1)

    def __post_init__(self) -> None:
        for each in fields(self):
            given, (low, high) = getattr(self, each.name), each.metadata["range"]
            is_pair = isinstance(each.default, tuple)
            is_whole = isinstance(each.default, int)
            values = given if is_pair and isinstance(given, tuple) else (given,)
            kinds = int if is_whole else (int, float)
            in_range = all(isinstance(value, kinds) and low <= value <= high for value in values)
            if not in_range or len(values) != (2 if is_pair else 1):
                noun = "a pair of numbers" if is_pair else "a whole number" if is_whole else "a number"
                limits = f"from {low:g} to {high:g}" if high < math.inf else f"of at least {low:g}"
                raise ValueError(f"{each.name} must be {noun} {limits}, not {given!r}")
