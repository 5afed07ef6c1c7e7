"""The winner against the default, on instances that the race never saw.

The unit of the test is the instance. Runs on one instance share whatever makes it easy for one configuration
and hard for the other, so repeats only sharpen that instance's own difference:

    d_i = the mean over the repeats on instance i of (the default's cost - the winner's cost)

The test, the estimate and the interval are all made from d_1 ... d_n.
"""

import math
import statistics
import sys
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from slsrace.race.engine.history.records import Rules
from slsrace.race.statistics.friedman import mid_ranks
from slsrace.race.statistics.paired import (
    critical_rank_sum,
    differences,
    fewest_pairs,
    least_p,
    paired_t_p,
    wilcoxon_p,
)
from slsrace.race.text.formatting import counted, figure

Conclusion = Literal["better", "worse", "unclear", "default"]
Floats = NDArray[np.float64]

# Beyond this many instances, listing every average of two differences takes too much memory.
_MOST_INSTANCES_FOR_RANKS = 3000


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """A paired test of the winner against the default, over instances. A positive `gain` favours the winner.

    Attributes:
        conclusion: "better" or "worse" if significantly so over instances, "default" if the default itself
            won, and otherwise "unclear", as it always is with too few instances (under 6 at 95%).
        pairs, wins, losses: Count paired runs, of which an instance may have several.
        instance_wins, instance_losses: Count instances. They are None in a verdict that version 0.1.0 stored.
        winner_mean, default_mean: Over the runs that succeeded.
        gain, low, high: The estimated gain and its interval, over the pairs in which both succeeded. They
            are in the cost's units, or with `relative` a fraction of the default's cost.
        estimate: What `gain` is: the "mean", the "typical" (Hodges-Lehmann) or the "geometric mean" gain.
        runs_p_value: The same test over paired runs, if repeats differ. It speaks of these instances only.
        raced_on: How many of the test instances are training instances too.
    """

    conclusion: Conclusion
    instances: int
    pairs: int
    wins: int
    losses: int
    winner_mean: float | None
    default_mean: float | None
    winner_failures: int
    default_failures: int
    test: str
    p_value: float
    confidence: float
    estimate: str
    relative: bool
    gain: float | None
    low: float | None
    high: float | None
    instance_wins: int | None = None
    instance_losses: int | None = None
    runs_p_value: float | None = None
    raced_on: int = 0

    @property
    def has_too_few_instances(self) -> bool:
        """Whether no result at all on so few instances could be significant."""
        return self.instances < fewest_pairs(self.confidence)

    @property
    def counts_repeats(self) -> bool:
        """Whether version 0.1.0 made the test, and took repeats on an instance for independent pairs."""
        return self.instance_wins is None and self.pairs > self.instances

    @property
    def favours_default(self) -> bool:
        """Whether the winner did worse than the default in these runs, significantly or not."""
        if self.conclusion != "unclear":
            return self.conclusion == "worse"
        if self.winner_failures != self.default_failures:
            return self.winner_failures > self.default_failures
        return self.gain is not None and self.gain < 0

    def sentences(self) -> list[str]:
        """The verdict in plain words, the answer first."""
        where = f"on {counted(self.instances, 'test instance')}"
        if self.conclusion == "default":
            failed = (
                f", without {counted(self.default_failures, 'failed run')}" if self.default_failures else ""
            )
            return [
                "The race found nothing better than the default.",
                f"Its mean cost {where} is {figure(self.default_mean)}{failed}.",
            ]
        return [
            self._answer(where),
            f"Mean cost: {figure(self.winner_mean)} against {figure(self.default_mean)}.",
            *self._gain(),
            *self._evidence(),
            *self._cautions(),
        ]

    def _answer(self, where: str) -> str:
        if self.conclusion == "better":
            return f"The winner is better than the default {where}."
        if self.conclusion == "worse":
            return f"The winner is worse than the default {where}: keep the default."
        if self.wins == 0 and self.losses == 0:
            return f"The winner is no better than the default {where}: every pair of runs tied."
        if self.has_too_few_instances:
            limit = f"a test over instances needs {fewest_pairs(self.confidence)} or more"
            if self.favours_default:
                return (
                    f"The default is ahead {where}. That does not generalise, since {limit}, "
                    "but without better evidence keep the default."
                )
            place = "ahead" if self.gain or self.default_failures > self.winner_failures else "level"
            return f"The winner is {place} {where}, but that does not generalise: {limit}."
        if self.favours_default:
            return f"The winner is no better than the default {where}, as far as these runs can tell."
        return f"The winner is not clearly better than the default {where}."

    def _gain(self) -> list[str]:
        if self.gain is None:
            return []
        gain, low, high = (
            f"{value:.1%}" if self.relative and value is not None else figure(value)
            for value in (self.gain, self.low, self.high)
        )
        interval = "too few instances for an interval"
        if self.low is not None:
            interval = f"{100 * self.confidence:g}% interval {low} to {high}"
        return [f"{self.estimate.capitalize()} gain: {gain} ({interval})."]

    def _evidence(self) -> list[str]:
        runs = f"won {self.wins} and lost {self.losses} of {counted(self.pairs, 'paired run')}"
        test = f"({self.test}, p = {self.p_value:.2g})"
        if self.instance_wins is None:
            return [f"The winner {runs} {test}."]
        tally = (
            f"The winner won on {self.instance_wins} and lost on {self.instance_losses} of "
            f"{counted(self.instances, 'instance')}"
        )
        said = [f"{tally}." if self.has_too_few_instances else f"{tally} {test}."]
        if self.has_too_few_instances and self.runs_p_value is not None:
            these = "that instance" if self.instances == 1 else "these instances"
            said.append(f"It {runs} (p = {self.runs_p_value:.2g}, which holds for {these} only).")
        elif self.pairs > self.instances:
            said.append(f"It {runs}.")
        return said

    def _cautions(self) -> list[str]:
        cautions = []
        if self.winner_failures or self.default_failures:
            cautions.append(
                f"Failed runs, which lose their pair and are left out of the means: {self.winner_failures} "
                f"of the winner's, {self.default_failures} of the default's."
            )
        if self.raced_on:
            cautions.append(f"The race ran on {self.raced_on} of these instances, which flatters the winner.")
        if self.counts_repeats:
            cautions.append(
                "An earlier version made this test, and counted repeats on an instance as independent. "
                "It holds for these instances only. Extending the race tests again."
            )
        return cautions


class _Estimate(NamedTuple):
    gain: float | None = None
    low: float | None = None
    high: float | None = None


def judge(
    winner: Sequence[float | None],
    default: Sequence[float | None],
    rules: Rules,
    *,
    instances: Sequence[Hashable],
    same: bool = False,
) -> Verdict:
    """Compare paired costs by the test that suits the race's objective.

    A cost of None is a failed run. `instances` names the instance of each pair. `same` says that the winner
    is the default.
    """
    repeats = defaultdict(list)
    for pair, instance in enumerate(instances):
        repeats[instance].append(pair)
    sign = -1.0 if rules.maximise else 1.0
    ours = _losses(winner, sign)
    theirs = _losses(default, sign)
    losses = np.r_[ours, theirs]

    can_list_averages = len(repeats) <= _MOST_INSTANCES_FOR_RANKS
    by_rank = bool(np.isinf(losses).any()) or (rules.objective == "rank" and can_list_averages)
    relative = rules.objective == "log-mean" and not by_rank and bool((sign * losses > 0).all())
    if relative:
        losses = sign * np.log(sign * losses)
    # The largest float is a common penalty, and its sums and squares overflow. A power of two scales exactly.
    largest = np.abs(losses[np.isfinite(losses)]).max(initial=0.0)
    unit = 2.0 ** max(0, math.frexp(largest)[1] - 400)
    first, second = np.split(losses / unit, 2)

    run_gains = differences(second, first)
    gains = np.array([_instance_gain(run_gains[pairs]) for pairs in repeats.values()])
    p_value = _p_value(gains, by_rank)
    conclusion: Conclusion = "default" if same else "unclear"
    if p_value < 1 - rules.confidence and not same:
        direction = np.sign(gains) * mid_ranks(np.abs(gains)) if by_rank else gains
        conclusion = "better" if direction.sum() > 0 else "worse"

    succeeded = np.isfinite(first) & np.isfinite(second)
    measured = [run_gains[pairs][succeeded[pairs]] for pairs in repeats.values()]
    typical = by_rank and can_list_averages
    estimate = _estimate(np.array([one.mean() for one in measured if len(one)]), rules.confidence, typical)
    gain, low, high = (_as_reported(value, unit, sign, relative) for value in estimate)

    repeats_differ = any(len(set(run_gains[pairs])) > 1 for pairs in repeats.values())
    t_test = "paired t-test on logarithms" if relative else "paired t-test"
    return Verdict(
        conclusion=conclusion,
        instances=len(repeats),
        pairs=len(ours),
        wins=int((ours < theirs).sum()),
        losses=int((ours > theirs).sum()),
        instance_wins=int((gains > 0).sum()),
        instance_losses=int((gains < 0).sum()),
        winner_mean=_mean(winner),
        default_mean=_mean(default),
        winner_failures=int(np.isinf(ours).sum()),
        default_failures=int(np.isinf(theirs).sum()),
        test="Wilcoxon signed-rank test" if by_rank else t_test,
        p_value=p_value,
        runs_p_value=_p_value(run_gains, by_rank) if repeats_differ else None,
        confidence=rules.confidence,
        estimate="typical" if typical else "geometric mean" if relative else "mean",
        relative=relative,
        gain=gain,
        low=low,
        high=high,
    )


def _losses(costs: Sequence[float | None], sign: float) -> Floats:
    """Lower is better, and a failed run is infinite."""
    return np.array([math.inf if cost is None else sign * cost for cost in costs])


def _instance_gain(run_gains: Floats) -> float:
    """Whichever fails more often loses the instance outright. Otherwise the other runs' mean decides."""
    is_finite = np.isfinite(run_gains)
    if balance := np.sign(run_gains[~is_finite]).sum():
        return math.copysign(math.inf, balance)
    return math.fsum(run_gains[is_finite]) / max(1, int(is_finite.sum()))


def _p_value(gains: Floats, by_rank: bool) -> float:
    test = wilcoxon_p if by_rank else paired_t_p
    return max(float(test(gains, np.zeros(len(gains)))), least_p(gains))


def _estimate(gains: Floats, confidence: float, typical: bool) -> _Estimate:
    if not len(gains):
        return _Estimate()
    found = _hodges_lehmann(gains, confidence) if typical else _student(gains, confidence)
    return found if len(gains) >= fewest_pairs(confidence) else _Estimate(found.gain)


def _student(gains: Floats, confidence: float) -> _Estimate:
    """The mean, with the interval that inverts the t-test."""
    mean = float(gains.mean())
    if len(gains) < 2:
        return _Estimate(mean)
    error = float(gains.std(ddof=1)) / math.sqrt(len(gains))
    margin = float(special.stdtrit(len(gains) - 1, (1 + confidence) / 2)) * error
    return _Estimate(mean, mean - margin, mean + margin)


def _hodges_lehmann(gains: Floats, confidence: float) -> _Estimate:
    """The median of all averages of two gains, with the interval that inverts the signed-rank test."""
    averages = np.sort(np.add.outer(gains / 2, gains / 2)[np.triu_indices(len(gains))])
    median = float(np.median(averages))
    outside = critical_rank_sum(len(gains), (1 - confidence) / 2)
    if outside < 0:
        return _Estimate(median)
    return _Estimate(median, float(averages[outside]), float(averages[-1 - outside]))


def _as_reported(gain: float | None, unit: float, sign: float, relative: bool) -> float | None:
    """In the cost's own units, or from a difference of logarithms to a share of the default's cost."""
    if gain is None:
        return None
    if relative:
        return -sign * math.expm1(min(-sign * gain, 700))
    return max(-sys.float_info.max, min(gain * unit, sys.float_info.max))


def _mean(costs: Sequence[float | None]) -> float | None:
    known = [cost for cost in costs if cost is not None]
    return statistics.mean(known) if known else None
