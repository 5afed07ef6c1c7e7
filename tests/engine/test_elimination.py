import numpy as np
import pytest

from slsrace.race.engine import Rules
from slsrace.race.engine.racing.elimination import survivors


@pytest.mark.parametrize("objective", ["rank", "mean"])
@pytest.mark.parametrize("candidates", [2, 20])
def test_identical_candidates_are_rejected_at_about_the_nominal_rate(objective, candidates):
    rng, rules = np.random.default_rng(1), Rules(seed=1, objective=objective)
    rejected = [not survivors(rng.normal(size=(12, candidates)), rules).all() for _ in range(400)]
    assert 0.02 <= np.mean(rejected) <= 0.08


@pytest.mark.parametrize("objective", ["rank", "mean"])
def test_a_poor_candidate_and_one_that_always_fails_are_dropped(objective):
    close = np.tile([[0.0, 0.1], [0.1, 0.0]], (5, 1))
    table = np.column_stack([close, close[:, 0] + 3, np.full(10, np.inf)]) + np.arange(10)[:, None]
    assert survivors(table, Rules(seed=1, objective=objective)).tolist() == [True, True, False, False]
