"""Quality over time, run-time distributions and restarts."""

import json
import math
import shutil
import xml.etree.ElementTree as xml

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from slsrace.race.analysis import Traces, anytime

RUNS = st.lists(
    st.lists(st.tuples(st.integers(0, 9), st.integers(-5, 5)), max_size=4), min_size=1, max_size=5
)
TABLE = "candidate,run,seconds,cost\ncafé,1,0.5,9\ncafé,1,2,4\ncafé,2,1,5.5\nb,1,1,8\nb,2,1.5,7\nb,2,3,6\n"


def reaching(times, cutoff=math.inf):
    """Runs that go from a cost of 1 to 0 at these times, unless they are cut off first."""
    runs = [[(0, 1), (time, 0)] if time <= cutoff else [(0, 1)] for time in times]
    return Traces(runs, durations=np.minimum(times, cutoff).tolist()).run_times(0)


@given(RUNS, st.sampled_from([0, 0.25, 0.5, 1]))
def test_attainment_is_what_that_share_of_runs_has_reached(runs, level):
    def attained(moment):
        best = [min((cost for time, cost in run if time <= moment), default=math.inf) for run in runs]
        return min(cost for cost in best if sum(other <= cost for other in best) >= level * len(runs))

    expected = [attained(moment) for moment in range(10)]
    assert Traces(runs).quality(range(10), level=level) == expected
    corners = Traces(runs).attainment(level)
    assert corners == [(t, cost) for t, cost in enumerate(expected) if cost < [math.inf, *expected][t]]
    mirrored = Traces([[(time, -cost) for time, cost in run] for run in runs], maximise=True)
    assert mirrored.quality(range(10), level=level) == [-cost for cost in expected]


def test_runs_that_end_early_count_only_as_long_as_they_lasted():
    found = Traces([[(1, 0)], [(0, 5)], [(3, 0)], [(0, 5)]], durations=[4, 2, 4, 4]).run_times(0)
    assert (found.reached, found.seconds, found.chances) == (2, [1, 3], approx([1 / 4, 1 - 3 / 4 / 2]))
    assert (found.median_seconds, found.expected_seconds) == (3, (1 + 2 + 3 + 4) / 2)
    assert found.exponential is None and found.restarts is None


def test_the_fits_find_the_law_behind_censored_runs():
    rng = np.random.default_rng(1)
    memoryless = reaching(1 + rng.exponential(2, 400), cutoff=4)
    assert (memoryless.exponential.delay, memoryless.exponential.scale) == approx((1, 2), rel=0.1)
    assert memoryless.weibull.shape == approx(1, abs=0.12) and memoryless.exponential.distance < 0.06
    ageing = reaching(3 * rng.weibull(2.5, 400), cutoff=4)
    assert (ageing.weibull.scale + ageing.weibull.delay, ageing.weibull.shape) == approx((3, 2.5), rel=0.15)
    assert ageing.weibull.distance < 0.06 < 0.15 < ageing.exponential.distance


def test_restarts_pay_where_runs_stagnate_and_not_where_they_are_memoryless():
    rng = np.random.default_rng(2)
    stagnating = reaching(np.where(np.arange(60) % 2, rng.uniform(0.5, 1, 60), 99), cutoff=20)
    # A whole run takes 10.4 s on average, and one that is cut at 1 s takes 0.9 s. Half of each succeed.
    assert stagnating.restarts.pay and stagnating.restarts.after == approx(1, abs=0.1)
    assert stagnating.restarts.speedup == approx(10.375 / 0.875, rel=0.1)
    assert not reaching(rng.weibull(3, 60)).restarts.pay
    assert sum(reaching(rng.exponential(1, 30), cutoff=2).restarts.pay for _ in range(10)) <= 2


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("cp1252"),
        lambda text: ("Our runs\n\n" + text.replace(",", "\t").rstrip()).encode("utf-16"),
    ],
)
def test_a_table_of_improvements_gives_each_candidates_curves(race, write, saved):
    found = json.loads(race("anytime", write(saved(TABLE), "T.CSV"), "--json"), parse_constant=pytest.fail)
    assert found["target"] == 6
    curves = found["candidates"]["café"]["attainment"]
    assert curves["best"] == [[0.5, 9], [1, 5.5], [2, 4]] and curves["worst"] == [[1, 9], [2, 5.5]]
    assert [one["run_times"]["reached"] for one in found["candidates"].values()] == [2, 1]


def test_names_stay_text_in_the_tables_and_the_plot(race, write, tmp_path, awkward_names):
    rows = "".join(f"{name},{run},{run},-{run}.5\n" for name in awkward_names for run in (1, 2, 3))
    shown = race("anytime", write("candidate,run,time,cost\n" + rows), "--plot", tmp_path / "plot.svg")
    texts = [element.text for element in xml.parse(tmp_path / "plot.svg").iterfind(".//{*}text")]
    assert [text for text in texts if text in awkward_names] == awkward_names
    assert all(f"\n{name}: " in shown for name in awkward_names) and "a cost of -2.5" in shown


def test_a_race_gets_further_runs_of_its_winner_and_default(awkward_race, tmp_path):
    folder = shutil.copytree(awkward_race, tmp_path / "race")
    instance = "$x$ (test 4)"
    before, after = (anytime(folder, instance=instance, runs=runs, jobs=1) for runs in (0, 5))
    assert [name.split()[1] for name in after.traces] == ["(winner)", "(default)"]
    assert [len(traces) for found in (before, after) for traces in found.traces.values()] == [2, 2, 7, 7]
    assert next(iter(after.traces.values())).quality([0.1, 1]) == approx([-87, -96], abs=0.3)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("candidate,cost\na,1\n", [], "results.csv:1: expected the columns run, seconds and cost"),
        (TABLE + "b,2,-1,5\n", [], "results.csv:8: expected seconds (0 or more) and a cost, not '-1'"),
        (TABLE + "b,2,4\n", [], "results.csv:8: expected seconds"),
        (TABLE, ["--only", "cafe"], "Did you mean 'café'?"),
        (TABLE, ["--runs", 3], "further runs need a race's folder"),
        (TABLE, ["--target", "nan"], "must be a finite cost"),
    ],
)
def test_bad_input_gets_one_message(race, write, text, options, message):
    assert message in race("anytime", write(text), *options, code=2)
