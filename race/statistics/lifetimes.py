"""Run times of which some are censored, because the run ended before it reached its goal (thesis 3.8.2)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from slsrace.race.statistics.finding import Floats

Mask = NDArray[np.bool_]

_FEWEST_SUCCESSES = 3
_SIMULATIONS = 999


@dataclass(frozen=True, kw_only=True)
class Fit:
    """F(t) = 1 - exp(-((t - delay) / scale) ** shape), which is exponential if the shape is 1.

    `distance` is the largest gap between it and the runs' own distribution.
    """

    delay: float
    scale: float
    shape: float
    distance: float

    def chance(self, seconds: Floats) -> Floats:
        chances: Floats = scipy.stats.weibull_min.cdf(seconds, self.shape, self.delay, self.scale)
        return chances


@dataclass(frozen=True, kw_only=True)
class Restarts:
    """Starting afresh every `after` seconds reaches the goal `speedup` times as fast as whole runs do.

    The best of many cutoffs always looks good. `p_value` is the chance that memoryless runs, which restarts
    neither help nor harm, slow down as clearly at some moment. Restarts `pay` if that chance is small.
    """

    pay: bool
    after: float
    speedup: float
    p_value: float


def distribution(times: Floats, reached: Mask) -> tuple[Floats, Floats]:
    """Kaplan and Meier's estimate: the times at which runs reached the goal, and the chance by each."""
    found = scipy.stats.ecdf(scipy.stats.CensoredData.right_censored(times, ~reached)).cdf
    steps = np.isin(found.quantiles, times[reached])
    return found.quantiles[steps], found.probabilities[steps]


def fits(times: Floats, reached: Mask) -> tuple[Fit, Fit] | None:
    """The likeliest exponential and Weibull distributions, if enough runs reached the goal."""
    if len(np.unique(times[reached])) < _FEWEST_SUCCESSES or times[reached].min() < 0:
        return None
    first = float(times[reached].min())
    count = int(reached.sum())
    # The first success comes later than the true delay, by one part in n of the scale.
    delay = max(0.0, first - float((times - first).clip(0).sum()) / (count - 1) / len(times))
    exponential = _fit(times, reached, delay, float((times - delay).clip(0).sum()) / count, 1.0)
    # A Weibull's likelihood has no maximum as its delay nears the first success, so few delays are tried.
    options = [_weibull(times, reached, start) for start in {0.0, delay / 2, delay}]
    return exponential, max(options, key=lambda option: option[0])[1]


def restarts(times: Floats, reached: Mask, confidence: float = 0.95) -> Restarts | None:
    if reached.sum() < _FEWEST_SUCCESSES or times.min() <= 0:
        return None
    evidence, speedup, after = (float(one[0]) for one in _best_cutoffs(times[None], reached[None]))
    limit = math.inf if reached.all() else float(times[~reached].max())
    draws = np.random.default_rng(0).exponential(times.sum() / reached.sum(), (_SIMULATIONS, len(times)))
    by_chance, _, _ = _best_cutoffs(np.minimum(draws, limit), draws <= limit)
    p_value = (1 + int((by_chance >= evidence).sum())) / (1 + _SIMULATIONS)
    return Restarts(pay=p_value < 1 - confidence, after=after, speedup=speedup, p_value=p_value)


def _best_cutoffs(times: Floats, reached: Mask) -> tuple[Floats, Floats, Floats]:
    """For each row of runs: the log-likelihood ratio of a fall in the rate of success, its gain and its time.

    The cutoff of greatest gain would be a poor choice, since two or three quick runs make it by luck.
    """
    order = np.argsort(times, axis=1, kind="stable")
    times = np.take_along_axis(times, order, 1)
    early = np.take_along_axis(reached, order, 1).cumsum(axis=1)
    spent = times.cumsum(axis=1) + times * np.arange(times.shape[1])[::-1]
    total = early[:, -1:]
    share = spent / spent[:, -1:]
    speedups = early / np.maximum(total * share, 1e-300)
    divergence = scipy.special.rel_entr
    ratios = divergence(early, total * share) + divergence(total - early, total * (1 - share).clip(0))
    ratios = np.where((early >= _FEWEST_SUCCESSES) & (speedups > 1 + 1e-9), ratios, 0.0)
    best = np.arange(len(times)), np.where(ratios.any(axis=1), ratios.argmax(axis=1), -1)
    return ratios[best], speedups[best], times[best]


def _weibull(times: Floats, reached: Mask, delay: float) -> tuple[float, Fit]:
    """With its log-likelihood."""
    unit = float(times.max() - delay)
    spans = np.maximum((times - delay) / unit, 1e-9)
    law = scipy.stats.weibull_min
    shape, _, scale = law.fit(scipy.stats.CensoredData.right_censored(spans, ~reached), floc=0)
    likelihood = (
        law.logpdf(spans[reached], shape, 0, scale).sum() + law.logsf(spans[~reached], shape, 0, scale).sum()
    )
    return likelihood - reached.sum() * math.log(unit), _fit(times, reached, delay, scale * unit, shape)


def _fit(times: Floats, reached: Mask, delay: float, scale: float, shape: float) -> Fit:
    moments, chances = distribution(times, reached)
    fitted = scipy.stats.weibull_min.cdf(np.r_[moments, times.max()], shape, delay, scale)
    distance = max(np.abs(fitted[:-1] - chances).max(), np.abs(fitted - np.r_[0, chances]).max())
    return Fit(delay=float(delay), scale=float(scale), shape=float(shape), distance=float(distance))
