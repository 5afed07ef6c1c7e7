"""The winner against the default, checked against SciPy and against simulation."""

import json
import sys
from dataclasses import asdict

import numpy as np
import pytest
from scipy import stats

from slsrace.race.engine import Rules
from slsrace.race.verdict import judge


def verdict(winner, default, **rules):
    return judge(list(winner), list(default), Rules(seed=1, **rules), instances=len(winner))


@pytest.mark.parametrize("seed", range(5))
def test_the_figures_are_scipy_s(seed):
    rng = np.random.default_rng(seed)
    default = rng.lognormal(3, 1, 6 + 5 * seed)
    winner = default * rng.lognormal(-0.2, 0.3, len(default))

    assert verdict(winner, default).p_value == pytest.approx(stats.wilcoxon(winner, default).pvalue)

    ours, theirs = verdict(winner, default, objective="mean"), stats.ttest_rel(default, winner)
    assert (ours.p_value, ours.low, ours.high) == pytest.approx(
        (theirs.pvalue, *theirs.confidence_interval())
    )

    ours = verdict(winner, default, objective="log-mean")
    assert ours.p_value == pytest.approx(stats.ttest_rel(np.log(default), np.log(winner)).pvalue)
    assert ours.gain == pytest.approx(1 - stats.gmean(winner / default))


def test_the_interval_holds_the_shifts_that_the_signed_rank_test_accepts():
    gains = np.random.default_rng(1).normal(1, 1, 14)
    found = verdict(-gains, np.zeros(14))
    for shift, accepted in ((found.low, (False, True)), (found.high, (True, False))):
        assert tuple(stats.wilcoxon(gains - shift - step).pvalue > 0.05 for step in (-1e-9, 1e-9)) == accepted


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("objective", ["rank", "mean", "log-mean"])
def test_the_largest_float_may_serve_as_a_penalty(objective):
    found = verdict(np.arange(1.0, 13), [sys.float_info.max] * 12, objective=objective)
    assert (found.conclusion, found.default_mean) == ("better", sys.float_info.max)
    json.dumps(asdict(found), allow_nan=False)


@pytest.mark.parametrize("objective", ["rank", "mean", "log-mean"])
def test_conclusions(objective):
    low = np.arange(1.0, 13)
    high = low + np.linspace(1, 2, 12)
    assert verdict(low, high, objective=objective).conclusion == "better"
    assert verdict(high, low, objective=objective).conclusion == "worse"
    assert verdict(high, low, objective=objective, maximise=True).conclusion == "better"
    assert verdict(high, low, objective=objective, maximise=True).gain > 0
    assert "no better" in verdict(low, low, objective=objective).sentences()[0]
    assert verdict([None] * 11 + [0.5], high, objective=objective).conclusion == "worse"
    assert "too few runs" in " ".join(verdict([1.0], [2.0], objective=objective).sentences())
