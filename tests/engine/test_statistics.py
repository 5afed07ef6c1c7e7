import json

import numpy as np
import pytest
from scipy import stats

from slsrace.race.statistics.friedman import friedman, mid_ranks
from slsrace.race.statistics.paired import paired_t_p, wilcoxon_p


@pytest.fixture(scope="module")
def reference(shared):
    return json.loads((shared / "reference" / "statistics.json").read_text())


def test_one_run_per_block_equals_r_and_irace(reference):
    assert len(reference["one_run_per_block"]) == 24
    for case in reference["one_run_per_block"]:
        costs = np.array(case["costs"])
        result = friedman(costs)
        assert result.statistic == pytest.approx(case["friedman"], rel=1e-9)
        assert result.p_value == pytest.approx(case["p"], rel=1e-9)
        assert result.survivors(0.95).tolist() == case["irace_keeps"]
        assert wilcoxon_p(costs[:, 0], costs[:, 1]) == pytest.approx(case["wilcoxon_p_first_two"], rel=1e-9)


def test_several_runs_per_block_equals_r(reference):
    assert len(reference["several_runs_per_block"]) == 16
    for case in reference["several_runs_per_block"]:
        result = friedman(case["costs"])
        assert result.statistic == pytest.approx(case["friedman"], rel=1e-9)
        assert result.p_value == pytest.approx(case["p"], rel=1e-9)
        assert result.mean_ranks == pytest.approx(case["mean_ranks"], rel=1e-9)
        assert result.minimum_difference(0.95) == pytest.approx(case["msd_of_mean_ranks"], rel=1e-9)


def test_one_instance_is_the_kruskal_wallis_test(reference):
    for case in reference["one_instance"]:
        result = friedman(np.array(case["costs"]).T[None])
        assert (result.statistic, result.p_value) == pytest.approx((case["kruskal_wallis"], case["p"]))


@pytest.mark.parametrize("seed", range(20))
def test_tied_tables_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(0, 2 + seed**3, (rng.integers(6, 70), rng.integers(3, 9))).astype(float)
    assert (mid_ranks(costs) == stats.rankdata(costs, axis=1)).all()
    assert friedman(costs).p_value == pytest.approx(stats.friedmanchisquare(*costs.T).pvalue)
    first, second = costs[:, 0], costs[:, 1]
    assert paired_t_p(first, second) == pytest.approx(stats.ttest_rel(first, second).pvalue)
    gaps = np.abs(first - second)
    method = "exact" if len(gaps) < 50 and gaps.all() and len(set(gaps)) == len(gaps) else "asymptotic"
    expected = stats.wilcoxon(first, second, method=method, correction=True).pvalue
    assert wilcoxon_p(first, second) == pytest.approx(expected)


def test_identical_candidates_all_survive():
    result = friedman(np.ones((8, 4)))
    assert (result.statistic, result.p_value, result.survivors().all()) == (0, 1, True)
    assert wilcoxon_p([1, np.inf], [1, np.inf]) == paired_t_p([1, 2], [1, 2]) == 1


def test_unanimous_blocks_leave_only_the_best():
    assert friedman([[2, 1, np.inf]] * 5).survivors().tolist() == [False, True, False]


def test_t_test_ignores_the_scale_of_costs():
    first, second = np.array([1.0, 2, 4, 7]), np.array([2.0, 2, 7, 8])
    for scale in (1e-200, 1e200):
        assert paired_t_p(first * scale, second * scale) == pytest.approx(paired_t_p(first, second))


@pytest.mark.parametrize("costs", [[], [1, 2], [[1], [2]], [[1, np.nan]]])
def test_malformed_tables_are_refused(costs):
    with pytest.raises(ValueError, match="Friedman"):
        friedman(costs)
