"""A candidate that answers wrongly never wins, whatever the target."""

import random
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slsrace.race import Answer, Race, tune
from slsrace.spaces import Boolean, Integer, Space

SPACE = Space(Boolean("shortcut"), Integer("size", 0, 5))
QUICK = {"runs": 60, "jobs": 1, "report": False}


def target_wrong_on(instances, *, checked=False):
    """The optimum of an instance is its number. The shortcut is by far the fastest."""

    def target(config, instance, seed):
        value = instance + (config["shortcut"] and instance in instances)
        cost = (1 if config["shortcut"] else 10) + config["size"]
        return {"cost": cost, "answer": Answer(objective=value, bound=value, checked=checked)}

    return target


@given(st.integers(-50, 50), st.booleans(), st.lists(st.integers(0, 9), min_size=4, max_size=4))
def test_true_claims_agree_and_a_bound_beyond_a_solution_does_not(optimum, maximise, slacks):
    worse = -1 if maximise else 1
    one, other = (
        Answer(
            objective=optimum + worse * found, bound=optimum - worse * proved, maximise=maximise, checked=True
        )
        for found, proved in (slacks[:2], slacks[2:])
    )
    assert not one.contradicts(other)
    beyond = Answer(bound=one.objective + worse, maximise=maximise)
    assert one.refutes(beyond) and beyond.contradicts(one) and not beyond.refutes(one)


def test_whole_optima_agree_exactly_and_others_within_a_tolerance():
    assert Answer.optimum(10**9).contradicts(Answer.optimum(10**9 + 1))
    assert not Answer.optimum(1e9).contradicts(Answer.optimum(1e9 + 1))


@pytest.mark.parametrize("checked", [False, True])
@pytest.mark.parametrize("seed", range(1, 5))
def test_a_shortcut_that_is_seen_to_be_wrong_never_wins(seed, checked):
    wrong = random.Random(seed).sample(range(6), [6, 3, 1, 1][seed - 1])
    result = tune(target_wrong_on(wrong, checked=checked), SPACE, range(6), seed=seed, **QUICK)
    assert not any(config["shortcut"] for config in result.top(1))
    caught = [run for run in result.history() if run["status"] == "wrong"]
    assert all(run["config"]["shortcut"] and int(run["instance"]) in wrong for run in caught)
    assert "To repeat the run:\n    target({'shortcut': True" in str(result)


def test_a_shortcut_that_is_right_wins():
    assert tune(target_wrong_on([]), SPACE, range(6), **QUICK).winner == {"shortcut": True, "size": 0}


def test_a_winner_that_is_wrong_only_in_the_test_gives_way(tmp_path, cli):
    result = tune(target_wrong_on([8]), SPACE, range(4), test=[7, 8], out=tmp_path / "out", **QUICK)
    assert not result.winner["shortcut"]
    assert result.verdict.winner_mean >= 10
    assert "it answered 'objective 9', but the default answered 'objective 8'" in str(result)
    assert cli("export", "out").json()["config"] == result.winner


def test_race_test_says_if_the_winner_is_wrong(tmp_path, cli):
    tune(target_wrong_on([8]), SPACE, range(4), out=tmp_path / "out", **QUICK)
    outcome = cli("test", "out", 7, 8, "--jobs", 1)
    assert outcome.code == 1
    assert "the winner answered wrongly" in outcome.err


def test_a_checked_solution_rules_out_even_the_default():
    def target(config, instance, seed):
        answer = Answer("SAT", checked=True) if config["shortcut"] else Answer("UNSAT")
        return {"cost": 1 + config["shortcut"] + config["size"], "answer": answer}

    assert tune(target, SPACE, range(4), **QUICK).winner["shortcut"]


def test_a_target_s_own_check_rules_a_candidate_out():
    def target(config, instance, seed):
        fault = "the tour misses a city" if config["shortcut"] and instance == 2 else None
        return {"cost": 9 - config["shortcut"], "answer": Answer(objective=5, fault=fault)}

    result = tune(target, SPACE, range(4), **QUICK)
    assert not result.winner["shortcut"]
    assert "but the tour misses a city" in str(result)
    assert "All have shortcut = true." in str(result)


def test_a_dispute_that_nothing_settles_is_reported():
    def target(config, instance, seed):
        verdict = None if config == SPACE.default() else str(config["shortcut"])
        return {"cost": config["size"], "answer": Answer(verdict)}

    result = tune(target, SPACE, range(2), **QUICK)
    assert "Nothing shows which is wrong" in str(result)
    assert {run["status"] for run in result.history()} == {"ok"}


def test_other_values_under_the_key_answer_are_still_ignored():
    result = tune(lambda config, *_: {"cost": config["size"], "answer": str(config)}, SPACE, [1], **QUICK)
    assert result.winner["size"] == 0


def test_answers_outlast_restarts_and_may_be_told_in_any_order(tmp_path):
    target = target_wrong_on([1, 4])
    rng = random.Random(0)
    while True:
        with Race(SPACE, range(6), runs=60, out=tmp_path, resume=True, report=False) as race:
            runs = list(iter(race.ask, None))
            for run in rng.sample(runs, min(len(runs), 9)):
                race.tell(run, target(run.config, run.instance, run.seed))
            if race.finished:
                break
    assert not race.result().winner["shortcut"]
    assert "Ruled out for a wrong answer" in str(race.result())


def test_a_command_s_answer_is_read_by_a_pattern(cli):
    Path("solver.sh").write_text(
        'if [ "$1" = yes ]; then echo s UNSAT; echo 1; else echo s SAT; echo 9; fi\n'
    )
    Path("scenario.toml").write_text(
        'command = "sh solver.sh {shortcut} {instance}"\nanswer = "^s (SAT|UNSAT)"\ntrain = [1, 2, 3]\n'
        '[space]\nshortcut = ["no", "yes"]\n'
    )
    outcome = cli("run", "scenario.toml", "--runs", 12, "--jobs", 1, "--out", "out")
    assert "shortcut = no" in outcome.out
    assert "it answered 'UNSAT', but the default answered 'SAT'" in outcome.out
    assert "    sh solver.sh yes " in outcome.out
    page = Path("out/report.html").read_text()
    assert "Ruled out for a wrong answer: 1 candidate" in page and "sh solver.sh yes " in page
