"""Staged design, on a toy grammar whose best algorithm is known."""

import random

import pytest

from slsrace.spaces import Categorical, Real, Space
from slsrace.spaces.grammar import grammar_of

PLAIN = ["Annealing", "Tabu", "Descent"]
WRAPPERS = ["Relaxed", "Restarted"]


def search(name, when=None, depth=0):
    """A wrapper holds another search. The others have a setting and a neighbourhood."""
    wrappers = WRAPPERS if depth < 2 else []
    yield Categorical(name, PLAIN + wrappers, default="Annealing", when=when, slot="Search", families=True)
    for each in PLAIN:
        yield Real(f"{name}.{each.lower()}", 0, 1, default=0.5, when=f"{name} == '{each}'")
    yield Categorical(f"{name}.moves", ["Swap", "Kempe"], slot="Moves", when=f"{name} in {PLAIN}")
    if wrappers:
        yield from search(f"{name}.search", f"{name} in {wrappers}", depth + 1)


SPACE = Space(*search("search"))


def target(config, instance, seed):
    """Tabu search is best, but only once it is tuned. Relaxing pays once, and restarting does nothing."""
    fields = {name.rpartition(".")[2]: value for name, value in config.items()}
    cost = {"Annealing": 1.0, "Descent": 3.0}.get(fields["search"]) or 5 * abs(fields["tabu"] - 0.8)
    cost += ("Relaxed" not in config.values()) + 0.5 * (fields["moves"] == "Swap")
    return instance + cost + random.Random(f"{config} {seed}").gauss(0, 0.2)


@pytest.fixture(scope="module", params=[1, 2, 3])
def finished(request, race):
    return race(SPACE, target, seed=request.param).run(600)


def test_the_winner_has_the_parts_that_pay_and_no_others(finished):
    components = [value for value in finished.winner.values() if isinstance(value, str)]
    assert sorted(components) == ["Kempe", "Relaxed", "Tabu"]
    assert finished.winner["search.search.tabu"] == pytest.approx(0.8, abs=0.1)


def test_every_family_has_a_trial_before_any_is_dropped(finished):
    grammar = grammar_of(SPACE)
    first = [grammar.family_of(finished.config(run)) for run in finished.runs[:80]]
    assert min(first.count(family) for family in PLAIN + WRAPPERS) >= 5
    left = [len(stage.memory["families"]) for stage in finished.stages]
    assert (left[0], left[-1]) == (5, 1)


def test_the_best_algorithm_is_run_without_its_parts_on_shared_blocks(finished):
    memory = finished.stages[-1].memory
    configs = {number: each.config for number, each in finished.engine.candidates.items()}
    base = configs[memory["lean_base"]]
    assert memory["lean_trials"]
    for rival in map(configs.get, memory["lean_trials"].values()):
        assert len(rival) < len(base)
        assert len(finished.blocks(rival) & finished.blocks(base)) >= 5


@pytest.mark.parametrize("stop", [50, 170, 250])
def test_a_resumed_design_makes_the_same_runs(race, stop):
    whole = race(SPACE, target).run(300)
    resumed = race(SPACE, target).run(300, until=stop).reopen().run(300)
    assert (resumed.runs, resumed.configs) == (whole.runs, whole.configs)


def test_a_part_that_does_nothing_is_removed(race):
    """The race starts from the best algorithm, nearly tuned, but with restarts around it."""
    wrapped = SPACE.validate(
        {"search": "Restarted", "search.search": "Relaxed", "search.search.search": "Tabu"}
        | {"search.search.search.tabu": 0.74, "search.search.search.moves": "Kempe"}
    )
    finished = race(SPACE, target, candidates=[wrapped]).run(400)
    assert "Restarted" not in finished.winner.values()
    assert "Relaxed" in finished.winner.values()
