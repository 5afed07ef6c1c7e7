"""The winner against the default, on instances that the race never saw."""

import math
import statistics
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from slsrace.race.engine.history.records import Rules
from slsrace.race.statistics.friedman import mid_ranks
from slsrace.race.statistics.paired import critical_rank_sum, differences, paired_t_p, wilcoxon_p
from slsrace.race.text.formatting import counted, figure

Conclusion = Literal["better", "worse", "unclear", "default"]
Floats = NDArray[np.float64]

# Beyond this many pairs, listing every average of two differences takes too much memory.
_MOST_PAIRS_FOR_RANKS = 3000


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Paired runs of the winner and the default. A positive `gain` is in the winner's favour.

    Attributes:
        conclusion: "better" or "worse" if significantly so, "default" if the default itself won.
        winner_mean, default_mean: Over the runs that succeeded.
        gain, low, high: The estimated gain and its interval, over the pairs in which both succeeded. They
            are in the cost's units, or with `relative` a fraction of the default's cost.
        estimate: What `gain` is: the "mean", the "typical" (Hodges-Lehmann) or the "geometric mean" gain.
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

    def sentences(self) -> list[str]:
        """The verdict in plain words, the answer first."""
        where = f"on {counted(self.instances, 'test instance')}"
        if self.conclusion == "default":
            return [
                "The race found nothing better than the default.",
                f"Its mean cost {where} is {figure(self.default_mean)}.",
            ]
        answer = {
            "better": f"The winner is better than the default {where}.",
            "worse": f"The winner is worse than the default {where}: keep the default.",
            "unclear": f"The winner is no better than the default {where}, as far as these runs can tell.",
        }[self.conclusion]
        said = [answer, f"Mean cost: {figure(self.winner_mean)} against {figure(self.default_mean)}."]
        if self.gain is not None:
            gain, low, high = (
                f"{value:.1%}" if self.relative and value is not None else figure(value)
                for value in (self.gain, self.low, self.high)
            )
            interval = "too few runs for an interval"
            if self.low is not None:
                interval = f"{100 * self.confidence:g}% interval {low} to {high}"
            said.append(f"{self.estimate.capitalize()} gain: {gain} ({interval}).")
        said.append(
            f"It won {self.wins} and lost {self.losses} of {self.pairs} paired runs "
            f"({self.test}, p = {self.p_value:.2g})."
        )
        if self.winner_failures or self.default_failures:
            said.append(
                f"Failed runs, which lose their pair and are left out of the means: {self.winner_failures} "
                f"of the winner's, {self.default_failures} of the default's."
            )
        return said


def judge(
    winner: Sequence[float | None],
    default: Sequence[float | None],
    rules: Rules,
    *,
    instances: int,
    same: bool = False,
) -> Verdict:
    """Compare paired costs, where None is a failed run, by the test that suits the race's objective."""
    sign = -1.0 if rules.maximise else 1.0
    ours, theirs = (
        np.array([math.inf if cost is None else sign * cost for cost in costs]) for costs in (winner, default)
    )
    both = np.isfinite(ours) & np.isfinite(theirs)
    by_rank = not both.all() or (rules.objective == "rank" and len(ours) <= _MOST_PAIRS_FOR_RANKS)
    relative = rules.objective == "log-mean" and not by_rank and bool((sign * np.r_[ours, theirs] > 0).all())
    first, second = (sign * np.log(sign * ours), sign * np.log(sign * theirs)) if relative else (ours, theirs)
    # The largest float is a common penalty, and its sums and squares overflow. A power of two scales exactly.
    unit = 2.0 ** max(0, math.frexp(np.abs(np.r_[first[both], second[both], 0]).max())[1] - 400)
    first, second = first / unit, second / unit
    gains = second[both] - first[both]
    typical = by_rank and len(gains) <= _MOST_PAIRS_FOR_RANKS
    figures = [
        None if value is None else max(-sys.float_info.max, min(value * unit, sys.float_info.max))
        for value in (_typical_gain if typical else _mean_gain)(gains, rules.confidence)
    ]
    if relative:
        figures = [
            None if value is None else -sign * math.expm1(min(-sign * value, 700)) for value in figures
        ]
    p_value = wilcoxon_p(first, second) if by_rank else paired_t_p(first, second)
    conclusion: Conclusion = "default" if same else "unclear"
    if p_value < 1 - rules.confidence and not same:
        conclusion = "better" if _favours_first(first, second, by_rank) else "worse"
    return Verdict(
        conclusion=conclusion,
        instances=instances,
        pairs=len(ours),
        wins=int((ours < theirs).sum()),
        losses=int((ours > theirs).sum()),
        winner_mean=_mean(winner),
        default_mean=_mean(default),
        winner_failures=int(np.isinf(ours).sum()),
        default_failures=int(np.isinf(theirs).sum()),
        test="Wilcoxon signed-rank test" if by_rank else "paired t-test" + " on logarithms" * relative,
        p_value=float(p_value),
        confidence=rules.confidence,
        estimate="typical" if typical else "geometric mean" if relative else "mean",
        relative=relative,
        gain=figures[0],
        low=figures[1],
        high=figures[2],
    )


def _mean(costs: Sequence[float | None]) -> float | None:
    known = [cost for cost in costs if cost is not None]
    return statistics.mean(known) if known else None


def _favours_first(first: Floats, second: Floats, by_rank: bool) -> bool:
    gains = differences(second, first)
    gains = gains[gains != 0]
    return bool((np.sign(gains) * mid_ranks(np.abs(gains)) if by_rank else gains).sum() > 0)


def _mean_gain(gains: Floats, confidence: float) -> list[float | None]:
    if len(gains) < 2:
        return [float(gains[0]) if len(gains) else None, None, None]
    error = float(gains.std(ddof=1)) / math.sqrt(len(gains))
    margin = float(special.stdtrit(len(gains) - 1, (1 + confidence) / 2)) * error
    mean = float(gains.mean())
    return [mean, mean - margin, mean + margin]


def _typical_gain(gains: Floats, confidence: float) -> list[float | None]:
    """Hodges and Lehmann's estimate, with the interval that inverts the signed-rank test."""
    if not len(gains):
        return [None, None, None]
    averages = np.sort(np.add.outer(gains / 2, gains / 2)[np.triu_indices(len(gains))])
    outside = critical_rank_sum(len(gains), (1 - confidence) / 2)
    if outside < 0:
        return [float(np.median(averages)), None, None]
    return [float(np.median(averages)), float(averages[outside]), float(averages[-1 - outside])]
