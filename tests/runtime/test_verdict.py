"""The winner against the default, checked against SciPy and against simulation."""

import itertools
import json
import sys
from dataclasses import asdict, replace

import numpy as np
import pytest
from scipy import stats

from slsrace.race import tune
from slsrace.race.engine import Rules
from slsrace.race.verdict import judge
from slsrace.spaces import Integer, Space


def verdict(winner, default, repeats=1, **rules):
    instances = [pair // repeats for pair in range(len(winner))]
    return judge(list(winner), list(default), Rules(seed=1, **rules), instances=instances)


@pytest.mark.parametrize("seed", range(5))
def test_the_figures_are_scipy_s(seed):
    rng = np.random.default_rng(seed)
    default = rng.lognormal(3, 1, 6 + 5 * seed)
    winner = default * rng.lognormal(-0.2, 0.3, len(default))

    least = 2.0 ** (1 - len(default))

    assert verdict(winner, default).p_value == pytest.approx(stats.wilcoxon(winner, default).pvalue)

    ours, theirs = verdict(winner, default, objective="mean"), stats.ttest_rel(default, winner)
    assert (ours.p_value, ours.low, ours.high) == pytest.approx(
        (max(theirs.pvalue, least), *theirs.confidence_interval())
    )

    ours = verdict(winner, default, objective="log-mean")
    assert ours.p_value == pytest.approx(max(stats.ttest_rel(np.log(default), np.log(winner)).pvalue, least))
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
    assert "too few instances" in " ".join(verdict([1.0], [2.0], objective=objective).sentences())


@pytest.mark.parametrize("objective", ["rank", "mean"])
def test_repeats_are_averaged_within_each_instance(objective):
    rng = np.random.default_rng(2)
    default = rng.normal(10, 1, (15, 4))
    winner = default + rng.normal(-0.3, 1, (15, 1)) + rng.normal(0, 0.1, (15, 4))
    test = stats.wilcoxon if objective == "rank" else stats.ttest_rel

    found = verdict(winner.ravel(), default.ravel(), repeats=4, objective=objective)

    assert found.p_value == pytest.approx(test(winner.mean(axis=1), default.mean(axis=1)).pvalue)
    assert (found.instances, found.pairs) == (15, 60)
    assert found.instance_wins == (winner.mean(axis=1) < default.mean(axis=1)).sum()


@pytest.mark.parametrize("objective", ["rank", "mean", "log-mean"])
@pytest.mark.parametrize("instances", [1, 2, 3, 5, 6, 9])
def test_of_all_equally_likely_signs_few_are_significant(instances, objective):
    """Each instance favours one side by the same amount, in every repeat."""
    found = [
        verdict(np.repeat(signs, 5) + 10.0, [10.0] * 5 * instances, repeats=5, objective=objective)
        for signs in itertools.product((-1, 1), repeat=instances)
    ]
    assert np.mean([one.conclusion != "unclear" for one in found]) <= 0.05
    assert (found[0].conclusion == "better") == (instances >= 6)


def test_with_few_instances_it_says_what_is_known_of_them():
    default = np.arange(20.0, 32)
    found = verdict(default / 2, default, repeats=4)
    said = " ".join(found.sentences())
    assert (found.conclusion, found.low) == ("unclear", None)
    assert found.runs_p_value == pytest.approx(2 / 2**12)
    assert "The winner is ahead on 3 test instances, but that does not generalise" in said
    assert "these instances only" in said
    assert "The default is ahead" in verdict(default, default / 2, repeats=4).sentences()[0]
    assert verdict([1.0] * 12, [2.0] * 12, repeats=4).runs_p_value is None  # the seed changed nothing


def test_the_side_that_fails_more_often_loses_the_instance():
    found = verdict([None, 1, 1, None, 1, 1], [5, 5, 5, 5, None, 5], repeats=3)
    assert (found.instance_wins, found.instance_losses, found.gain) == (1, 1, 4)


def test_a_verdict_that_counted_repeats_says_so():
    stored = replace(verdict([1.0] * 12, [2.0] * 12), instances=2, instance_wins=None, instance_losses=None)
    assert "these instances only" in stored.sentences()[-1]


def test_an_instance_counts_once_however_often_it_is_listed():
    space = Space(Integer("x", 1, 9, default=9))
    found = tune(lambda c, i, s: c["x"] * i, space, [1, 2], test=[2, 3] * 5, runs=30, jobs=1).verdict
    assert (found.conclusion, found.instances, found.pairs, found.raced_on) == ("unclear", 2, 10, 1)


@pytest.mark.parametrize("instances", [2, 8])
def test_every_export_of_a_winner_that_tested_worse_says_so(instances, race):
    space = Space(Integer("x", 1, 9, default=9))
    test = range(-instances, 0)  # where a larger x is better
    tune(lambda c, i, s: c["x"] * i, space, [1, 2], test=test, runs=30, jobs=1, out="out", report=False)
    for form in ("json", "toml", "args", "irace", "python"):
        answer = race("export", "out", "--format", form)
        assert "tested worse than the default" in answer.err
        assert ("keep the default" in answer.err) == (instances == 8)
        assert ("tested worse" in answer.out) == (form in ("json", "toml", "python"))
    assert not race("export", "out", "--format", "runs").err
