"""Every test against R's figures, SciPy's, or a count over all permutations."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from slsrace.race import tune
from slsrace.race.analysis import compare
from slsrace.race.statistics.pairwise import holm
from slsrace.spaces import Integer, Space


def runs_of(table):
    """From instance x candidate, or instance x candidate x run."""
    return [(place[1], place[0], cost) for place, cost in np.ndenumerate(table)]


def scores(found):
    return [candidate.score for candidate in sorted(found.candidates, key=lambda one: int(one.name))]


def pair(found, first, second):
    return next(p for p in found.pairs if {p.better, p.worse} == {str(first), str(second)})


def noisy(*shape, seed=0):
    rng = np.random.default_rng(seed)
    effects = np.arange(shape[1]).reshape(1, -1, *[1] * (len(shape) - 2))
    return rng.normal(size=shape) + 0.6 * effects + 20 * rng.random((shape[0], *[1] * (len(shape) - 1)))


@pytest.fixture(scope="module")
def reference(shared):
    return json.loads((shared / "reference/statistics.json").read_text())


def test_one_run_per_instance_equals_r(reference):
    for case in reference["one_run_per_block"]:
        ranked, parametric = (compare(runs_of(case["costs"]), test=test) for test in ("rank", "parametric"))
        assert ranked.design == "one run per instance"
        assert (ranked.statistic, ranked.p_value) == approx((case["friedman"], case["p"]), rel=1e-9)
        assert [str(one) in ranked.best for one in range(len(case["costs"][0]))] == case["irace_keeps"]
        assert pair(ranked, 0, 1).p_value == approx(case["wilcoxon_p_first_two"], rel=1e-9)
        assert parametric.statistic == approx(case["anova_f"], rel=1e-9)
        # R finds the studentised range to four digits.
        assert parametric.minimum_difference == approx(case["tukey_msd"], rel=1e-4)
    assert len(reference["one_run_per_block"]) == 24


def test_several_runs_per_instance_equal_r(reference):
    for case in reference["several_runs_per_block"]:
        found = compare(runs_of(case["costs"]))
        assert found.design == "several runs per instance"
        assert (found.statistic, found.p_value) == approx((case["friedman"], case["p"]), rel=1e-9)
        assert scores(found) == approx(case["mean_ranks"], rel=1e-9)
        assert found.minimum_difference == approx(case["msd_of_mean_ranks"], rel=1e-9)
    assert len(reference["several_runs_per_block"]) == 16


def test_one_instance_equals_r(reference):
    for case in reference["one_instance"]:
        found = compare(runs_of([np.transpose(case["costs"])]))
        assert found.design == "one instance"
        assert (found.statistic, found.p_value) == approx((case["kruskal_wallis"], case["p"]), rel=1e-9)
    assert len(reference["one_instance"]) == 4


def test_quade_equals_conovers_example():
    """Practical Nonparametric Statistics (1999), as worked in R's help for quade.test."""
    sales = [[5, 4, 7, 10, 12], [1, 3, 1, 0, 2], [16, 12, 22, 22, 35], [5, 4, 3, 5, 4]]
    sales += [[10, 9, 7, 13, 10], [19, 18, 28, 37, 58], [10, 7, 6, 8, 7]]
    found = compare(runs_of(sales), test="quade")
    assert (found.statistic, found.p_value) == approx((3.8293, 0.01519), rel=1e-4)


def test_kendalls_w_follows_from_the_mean_correlation_between_instances():
    table = noisy(6, 5)
    mean = np.mean([stats.spearmanr(a, b).statistic for a, b in itertools.combinations(table, 2)])
    assert compare(runs_of(table)).kendall_w == approx((mean * 5 + 1) / 6)


def test_one_instance_may_have_unequal_numbers_of_runs():
    groups = [noisy(1, 3, 9)[0, one, :count] for one, count in enumerate((9, 6, 4))]
    runs = [(name, "only", cost) for name, group in enumerate(groups) for cost in group]
    found, tukey = compare(runs, test="parametric"), stats.tukey_hsd(*groups).confidence_interval()
    assert (found.statistic, found.p_value) == approx(tuple(stats.f_oneway(*groups)))
    for one in found.pairs:
        place = int(one.worse), int(one.better)
        assert (one.low, one.high) == approx((tukey.low[place], tukey.high[place]))
    assert pair(found, 0, 2).p_value == approx(stats.mannwhitneyu(groups[0], groups[2]).pvalue)
    assert pair(compare(runs, pairwise="ks"), 0, 2).p_value == approx(stats.ks_2samp(*groups[::2]).pvalue)


def test_the_two_way_analysis_equals_least_squares():
    table = noisy(4, 3, 3)
    instance, candidate, _ = np.indices(table.shape).reshape(3, -1)

    def residual(*factors):
        design = np.hstack([np.eye(factor.max() + 1)[factor] for factor in factors])
        return ((design @ np.linalg.lstsq(design, table.ravel())[0] - table.ravel()) ** 2).sum()

    blocks, additive, full = (
        residual(instance),
        residual(instance, candidate),
        residual(instance * 3 + candidate),
    )
    found = compare(runs_of(table), test="parametric")
    assert found.statistic == approx((blocks - additive) / 2 / (full / 24))
    assert found.interaction_p == approx(stats.f.sf((additive - full) / 6 / (full / 24), 6, 24))
    assert found.minimum_difference == approx(
        stats.studentized_range.ppf(0.95, 3, 24) * math.sqrt(full / 24 / 12)
    )
    assert compare(runs_of(table), test="additive").statistic == approx(
        (blocks - additive) / 2 / (additive / 30)
    )


def test_permutations_within_instances_equal_a_count():
    table = noisy(4, 3)
    values = [
        (np.sum(rows, axis=0) ** 2).sum() for rows in itertools.product(*map(itertools.permutations, table))
    ]
    assert compare(runs_of(table), test="permutation").p_value == approx(
        np.mean(np.array(values) >= values[0] - 1e-7)
    )


def synchronised_p_values(table, choices):
    """`choices` holds, for each permutation, each instance's runs (of a pair's pool) that go to the first."""
    values = []
    for chosen in choices:
        main = interaction = 0
        for i, j in itertools.combinations(range(table.shape[1]), 2):
            pools = np.hstack([table[:, i], table[:, j]])
            gaps = [2 * pool[list(runs)].sum() - pool.sum() for pool, runs in zip(pools, chosen, strict=True)]
            main += sum(gaps) ** 2
            interaction += sum((a - b) ** 2 for a, b in itertools.combinations(gaps, 2))
        values.append((main, interaction))
    return tuple((np.array(values) >= np.array(values[0]) - 1e-7).mean(axis=0))


def test_constrained_permutations_equal_a_count():
    table = noisy(3, 3, 4)
    found = compare(runs_of(table), test="csp")
    choices = [[runs] * 3 for runs in itertools.combinations(range(8), 4)]
    assert (found.p_value, found.interaction_p) == approx(synchronised_p_values(table, choices))
    assert any("reject too often" in note for note in found.notes)


def test_unconstrained_permutations_come_close_to_a_count():
    table = noisy(3, 2, 3, seed=4)
    everything = itertools.product(itertools.combinations(range(6), 3), repeat=3)
    choices = [chosen for chosen in everything if len({sum(run > 2 for run in runs) for runs in chosen}) == 1]
    found = compare(runs_of(table), test="usp", permutations=40_000)
    assert (found.p_value, found.interaction_p) == approx(synchronised_p_values(table, choices), abs=0.01)


@pytest.mark.parametrize("shape", [(9, 2), (1, 2, 6), (3, 2, 6)])
def test_a_permutation_interval_ends_where_the_test_starts_to_reject(shape):
    table = noisy(*shape)
    found = compare(runs_of(table), test="permutation")
    table[:, 1] -= table[:, 1].mean() - table[:, 0].mean()

    def rejects(factor):
        moved = table.copy()
        moved[:, 1] += factor * found.minimum_difference
        return compare(runs_of(moved), test="permutation").p_value <= 0.05

    assert rejects(1.001) and rejects(-1.001)
    assert not (rejects(0.999) and rejects(-0.999))


def test_the_sign_test_counts_wins_and_leaves_ties_out():
    table = [[0, 1]] * 7 + [[1, 0], [2, 2]]
    assert compare(runs_of(table), pairwise="sign").pairs[0].p_value == approx(2 * 9 / 256)


def test_holm_multiplies_by_the_hypotheses_that_are_left():
    assert holm([0.04, 0.01, 0.03, 0.6]).tolist() == approx([0.09, 0.04, 0.09, 0.6])


def test_strict_intervals_are_tukeys_on_the_ranks():
    table = noisy(12, 5)
    on_ranks = compare(runs_of(stats.rankdata(table, axis=1)), test="parametric")
    assert compare(runs_of(table), strict=True).minimum_difference == approx(on_ranks.minimum_difference)


@pytest.mark.parametrize("test", ["rank", "parametric", "permutation"])
@pytest.mark.parametrize("shape", [(1, 3, 4), (5, 3), (3, 3, 2), (2, 3, 5)])
def test_equal_costs_differ_in_no_test(test, shape):
    found = compare(runs_of(np.full(shape, 0.1)), test=test, permutations=99)
    assert found.p_value == 1 and len(found.best) == 3


@given(st.integers(1, 4), st.integers(2, 4), st.integers(2, 3), st.integers(0, 999))
def test_ranks_ignore_order_direction_and_scale(instances, candidates, runs, seed):
    table = np.round(noisy(instances, candidates, runs, seed=seed))
    found = compare(runs_of(table))
    mirrored = compare(runs_of(-np.exp(table))[::-1], maximise=True)
    assert mirrored.p_value == approx(found.p_value) and scores(mirrored) == approx(scores(found))


def test_repeats_on_few_instances_are_not_said_to_generalise():
    rng = np.random.default_rng(0)
    for instances, generalises in ((1, False), (3, False), (12, True)):
        found = compare(runs_of(rng.normal(size=(instances, 2, 10)) + np.array([[0], [5]])))
        assert found.p_value < 0.001
        assert found.generalises == generalises
        assert ("significantly better than every other" in found.conclusion()) == generalises


def test_four_wins_of_four_are_not_called_significant():
    found = compare(runs_of([[1, 2]] * 4))
    assert found.p_value < 0.05 < stats.binomtest(4, 4).pvalue
    assert "an exact test does not find that significant" in found.conclusion()


def test_a_race_s_finalists_are_compared_over_instances(tmp_path):
    options = {"runs": 100, "jobs": 1, "report": False, "method": "classic", "first_test": 12}
    tune(lambda c, i, s: c["x"] + i, Space(Integer("x", 1, 2)), [1, 2, 3], out=tmp_path, **options)
    found = compare(tmp_path)
    assert (found.instances, found.p_value) == (3, approx(stats.chi2.sf(3, 1)))
