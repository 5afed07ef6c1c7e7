"""What holds for every race: budgets, repeatability, late entrants and small spaces."""

import random
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slsrace.race.engine import Engine, Outcome, Rules, minimum_budget
from slsrace.spaces import Boolean, Categorical, Integer, Ordinal, Real, Space

PLANE = Space(Real("x", 0, 1), Real("y", 0, 1))
LETTERS = Space(Categorical("letter", list("abcdef")))
TREE = Space(
    Categorical("method", ["a", "b"]),
    Real("x", 0, 1, digits=2, when="method == 'a'"),
    Integer("low", 1, 20, log=True, when="method == 'b'"),
    Integer("high", "low", 30, when="method == 'b'"),
    Ordinal("effort", ["little", "some", "much"]),
    forbidden=["effort == 'much' and x > 0.5"],
)
METHODS = ["guided", "classic"]


def luck(config, instance, seed):
    return random.Random(f"{sorted(config.items())} {instance} {seed}")


def bowl(config, instance, seed):
    return (config["x"] - 0.8) ** 2 + (config["y"] - 0.2) ** 2 + luck(config, instance, seed).gauss(0, 0.02)


def letters(config, instance, seed):
    return abs(ord(config["letter"]) - ord("d")) + luck(config, instance, seed).gauss(0, 0.5)


def erratic(config, instance, seed):
    return luck(config, instance, seed).choice([None, 0, 0, -1, 2.5, 1.7e308, -1.7e308, 1e-320, float("nan")])


@settings(max_examples=60)
@given(
    space=st.sampled_from([PLANE, LETTERS, TREE, Space(Integer("n", 1, 30)), Space(Boolean("on"))]),
    budget=st.integers(20, 90),
    method=st.sampled_from(["guided", *METHODS]),
    objective=st.sampled_from(["rank", "mean", "log-mean"]),
    instances=st.sampled_from([1, 2, 7, 5000]),
    deterministic=st.booleans(),
    maximise=st.booleans(),
    parallelism=st.sampled_from([8, 64]),
    seed=st.integers(0, 1000),
)
@pytest.mark.filterwarnings("error")
def test_any_race_keeps_its_budget_and_repeats_nothing(race, space, budget, **options):
    done = race(space, erratic, **options).run(budget)
    assert len(done.runs) == budget or (
        len(done.runs) < budget and (space.size() or options["method"] == "classic")
    )
    assert all(space.validate(config) == config for config in done.configs)
    assert len({frozenset(config.items()) for config in done.configs}) == len(done.configs)
    cells = [(run.candidate, run.instance, options["deterministic"] or run.seed) for run in done.runs]
    assert len(set(cells)) == len(cells)
    assert len({(run.block, run.instance, run.seed) for run in done.runs}) == len(
        {run.block for run in done.runs}
    )
    best = done.engine.standings()[0]
    assert best.runs > best.failures or all(
        outcome.cost is None for outcome in done.engine._history.outcomes.values()
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "classic"},
        {"capping": True, "objective": "mean"},
        {"deterministic": True, "instances": 3},
    ],
    ids=str,
)
def test_order_of_results_and_interruptions_change_nothing(race, options):
    def target(config, instance, seed):
        return 1 + config.get("x", 0.5) + luck(config, instance, seed).random()

    straight = race(TREE, target, **options).run(120)
    broken = race(TREE, target, **options)
    for moment in range(3, 120, 13):
        broken.run(120, until=moment, pick=random.Random(moment).choice).reopen()
    broken.run(120, pick=lambda pending: pending[-1])
    assert (broken.runs, broken.configs, broken.winner) == (straight.runs, straight.configs, straight.winner)


def test_another_seed_gives_other_runs(race):
    first, second = (race(PLANE, bowl, seed=seed).run(20) for seed in (1, 2))
    assert first.configs[1:] != second.configs[1:]
    assert not {run.seed for run in first.runs} & {run.seed for run in second.runs}


def test_a_race_resumes_whatever_another_version_of_the_model_stored(race):
    paused = race(PLANE, bowl).run(150, until=70)
    before = paused.runs
    paused.stages = [replace(each, memory={**each.memory, "scales": {"old": [1]}}) for each in paused.stages]
    assert paused.reopen().run(150).runs[: len(before)] == before
    assert paused.winner == pytest.approx({"x": 0.8, "y": 0.2}, abs=0.15)


def test_one_straggler_does_not_hold_up_the_plan():
    engine = Engine(PLANE, 10, Rules(seed=1))
    while engine.plan(1000):
        pass
    assert engine.planned > 16  # twice the usual workers, without any result


@pytest.mark.parametrize("method", METHODS)
def test_twenty_runs_improve_on_a_poor_default(race, method):
    space = Space(Real("x", 0, 1, default=0.0), Real("y", 0, 1, default=1.0))
    for seed in range(5):
        winner = race(space, bowl, method=method, seed=seed).run(20).winner
        assert bowl(winner, 0, 0) < bowl(space.default(), 0, 0) - 0.1


def test_minimum_budget_covers_a_first_test_and_the_given_candidates():
    assert minimum_budget(PLANE, Rules(seed=1)) == 10
    assert minimum_budget(PLANE, Rules(seed=1), candidates=30) == 31


@pytest.mark.parametrize("method", METHODS)
def test_a_small_space_is_raced_whole(race, method):
    done = race(LETTERS, letters, instances=2, method=method).run(200)
    assert done.winner == {"letter": "d"}
    assert all(len(done.blocks(config)) >= 5 for config in LETTERS.grid())


def test_a_small_space_gets_more_seeds_while_budget_remains(race):
    done = race(LETTERS, letters, instances=2).run(200)
    assert len(done.runs) == 200
    assert len(done.blocks({"letter": "d"})) > 50


@pytest.mark.parametrize("method", METHODS)
def test_a_small_deterministic_race_ends_early_with_the_exact_best(race, method):
    table = {letter: [random.Random(f"{letter}{i}").random() for i in range(3)] for letter in "abcdef"}
    options = {"instances": 3, "deterministic": True, "method": method, "objective": "mean"}
    done = race(LETTERS, lambda config, instance, seed: table[config["letter"]][instance], **options).run(500)
    assert len(done.runs) == 18
    assert done.winner["letter"] == min(table, key=lambda letter: sum(table[letter]))


def test_blocks_go_through_the_instances_in_whole_passes(race):
    done = race(LETTERS, lambda *run: 0, instances=7, method="classic").run(6 * 21)
    order = [run.instance for run in done.runs if run.candidate == 1]
    assert [sorted(order[start : start + 7]) for start in (0, 7, 14)] == [list(range(7))] * 3
    assert order[:7] != list(range(7))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("objective", "best"), [("rank", "often"), ("mean", "never"), ("log-mean", "hugely")]
)
def test_each_objective_has_its_own_winner(race, method, objective, best):
    costs = {"often": [9, 9, 9, 9, 90], "never": [10] * 5, "hugely": [1e-6, 30, 30, 30, 30]}
    space = Space(Categorical("wins", list(costs)))
    options = {"instances": 5, "method": method, "objective": objective}
    done = race(space, lambda config, instance, seed: costs[config["wins"]][instance], **options).run(300)
    assert done.winner == {"wins": best}


@pytest.mark.parametrize("method", METHODS)
def test_maximising_mirrors_minimising(race, method):
    low = race(PLANE, bowl, method=method, objective="mean").run(80)
    high = race(PLANE, lambda *run: -bowl(*run), method=method, objective="mean", maximise=True).run(80)
    assert (high.configs, high.winner) == (low.configs, low.winner)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("moment", [30, 100, 150])
def test_an_added_candidate_catches_up_and_can_win(race, method, moment):
    needle = {"x": 0.123, "y": 0.987}
    going = race(PLANE, lambda config, *block: bowl(config, *block) - 5 * (config == needle), method=method)
    going.run(150, until=moment)
    before = {run.block for run in going.runs}
    going.engine.add([needle, needle])
    going.run(250)
    assert going.winner == needle
    assert going.configs.count(needle) == 1
    assert len(going.blocks(needle) & before) >= min(len(before), 3)


@pytest.mark.parametrize("method", METHODS)
def test_a_finished_race_can_be_extended(race, method):
    done = race(PLANE, bowl, method=method).run(40)
    before, known = done.runs, len(done.configs)
    done.reopen().run(200)
    assert (done.runs[:40], len(done.runs)) == (before, 200)
    assert len(done.configs) > known


def test_classic_races_only_the_given_candidates(race):
    given = [{"x": 0.8, "y": 0.2}, {"x": 0.1, "y": 0.9}]
    done = race(PLANE, bowl, method="classic", candidates=given).run(500)
    assert (done.configs, done.winner) == ([PLANE.default(), *given], given[0])
    assert Counter(run.candidate for run in done.runs)[3] < 20


@pytest.mark.parametrize("method", METHODS)
def test_a_rejected_candidate_never_wins(race, method):
    def target(config, instance, seed):
        if config["letter"] == "d" and instance == 3:
            return Outcome(None, rejected=True)
        return letters(config, instance, seed)

    assert race(LETTERS, target, instances=5, method=method).run(100).winner["letter"] in "ce"


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"method": "best"}, "method must be one of guided, classic, not 'best'"),
        ({"objective": "median"}, "objective must be one of"),
        ({"confidence": 95}, "between 0 and 1, not 95"),
        ({"first_test": 1}, "first_test must be at least 2, not 1"),
        ({"capping": True, "maximise": True}, "cannot go with maximise"),
    ],
)
def test_bad_rules_are_refused(rules, message):
    with pytest.raises(ValueError, match=message):
        Engine(PLANE, 5, Rules(seed=1, **rules))
