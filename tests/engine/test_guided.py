"""The guided method on what real targets do."""

import math
import random
import statistics

import pytest

from slsrace.race.engine import Settings
from slsrace.spaces import Categorical, Integer, Real, Space

CUBE = Space(*(Real(name, 0, 1) for name in "xyz"))
BEST = {"x": 0.8, "y": 0.2, "z": 0.7}


def distance(config):
    return math.dist([config[name] for name in BEST], BEST.values())


def luck(config, instance, seed):
    return random.Random(f"{sorted(config.items())} {instance} {seed}")


def bowl(config, instance, seed):
    return distance(config) + luck(config, instance, seed).gauss(0, 0.05)


AWKWARD = {
    "scales": lambda *run: 10.0 ** (run[1] % 9 - 4) * (3 + bowl(*run)),
    "negative": lambda *run: bowl(*run) - 1000,
    "heavy tails": lambda *run: distance(run[0]) + 0.03 * math.tan(math.pi * (luck(*run).random() - 0.5)),
    "ties and zeros": lambda *run: max(round(8 * bowl(*run)), 0),
}


@pytest.mark.parametrize(
    ("kind", "objective"),
    [
        *((kind, "rank") for kind in AWKWARD),
        ("scales", "mean"),
        ("negative", "log-mean"),
        ("ties and zeros", "log-mean"),
    ],
)
def test_awkward_costs(race, kind, objective):
    # A random configuration is within 0.15 of the best one time in 70.
    winners = [race(CUBE, AWKWARD[kind], objective=objective, seed=seed).run(200).winner for seed in range(5)]
    assert statistics.median(map(distance, winners)) < 0.15


def test_the_winner_has_raced_the_default_and_its_rivals(race):
    done = race(CUBE, bowl).run(300)
    rivals = [done.engine.candidates[number].config for number in done.stages[-2].survivors]
    for rival in [CUBE.default(), *rivals]:
        assert len(done.blocks(done.winner) & done.blocks(rival)) >= 5


def test_a_default_that_is_best_wins(race):
    def target(config, instance, seed):
        return bowl(config, instance, seed) - 5 * (config == CUBE.default())

    assert race(CUBE, target).run(200).winner == CUBE.default()


def test_a_region_that_crashes_is_avoided(race):
    done = race(CUBE, lambda config, *block: None if config["y"] > 0.4 else bowl(config, *block)).run(250)
    late = [done.outcomes[number].cost is None for number in range(120, 220)]
    assert sum(late) < 25  # at random it would be 60
    assert distance(done.winner) < 0.15


def test_the_best_numbers_may_depend_on_the_branch(race):
    centres = {"a": 0.1, "b": 0.5, "c": 0.85}
    space = Space(
        Categorical("method", list(centres)),
        Real("x", 0, 1),
        Integer("size", 1, 1000, log=True, when="method == 'c'"),
        forbidden=["x > 0.95"],
    )

    def target(config, instance, seed):
        extra = abs(math.log10(config["size"]) - 2) / 3 if "size" in config else 0.3
        return (
            abs(config["x"] - centres[config["method"]]) + extra + luck(config, instance, seed).gauss(0, 0.03)
        )

    winner = race(space, target).run(300).winner
    assert winner == {"method": "c", "x": pytest.approx(0.85, abs=0.08), "size": pytest.approx(110, abs=60)}


def test_a_good_default_is_improved_among_hundreds_of_parameters(race):
    space = Space(*(Real(f"p{place}", 0, 1, default=0.3) for place in range(200)))

    def loss(config):
        return 5 * (config["p7"] - 0.8) ** 2 + sum(
            (config[f"p{place}"] - 0.3) ** 2 for place in range(100, 200)
        )

    winner = (
        race(space, lambda config, *block: loss(config) + luck(config, *block).gauss(0, 0.05)).run(200).winner
    )
    assert loss(winner) < 0.8 * loss(space.default())  # a random configuration costs ten times the default


def test_with_one_exact_run_each_the_best_seen_wins(race):
    done = race(CUBE, lambda config, *block: distance(config), instances=1, deterministic=True).run(100)
    assert len(done.configs) == 100
    assert done.winner == min(done.configs, key=distance)
    assert distance(done.winner) < 0.06


def test_the_mean_avoids_a_rare_disaster_that_ranks_ignore(race):
    def target(config, instance, seed):
        chance = luck(config, instance, seed)
        return 2 - config["x"] + chance.gauss(0, 0.1) + 100 * (config["x"] > 0.5 and chance.random() < 0.2)

    space = Space(Real("x", 0, 1, default=0.0))
    by_rank, by_mean = (race(space, target, objective=name).run(400).winner["x"] for name in ("rank", "mean"))
    assert 0.2 < by_mean <= 0.5 < by_rank


def test_a_long_race_repeats_newcomers_rather_than_grow_the_model(race):
    done = race(CUBE, bowl, settings=Settings(model_rows=100)).run(500)
    assert len(done.configs) < 200
    assert distance(done.winner) < 0.1


@pytest.mark.parametrize("method", ["guided", "classic"])
def test_capping_halves_the_time_and_keeps_the_answer(race, method):
    def seconds(config, instance, seed):
        return (1 + instance) * 300 ** bowl(config, instance, seed)

    plain, capped = (
        race(CUBE, seconds, method=method, objective="mean", capping=capping).run(200)
        for capping in (False, True)
    )
    spent = [sum(outcome.cost for outcome in done.outcomes.values()) for done in (plain, capped)]
    assert spent[1] < 0.5 * spent[0]
    assert distance(capped.winner) < distance(plain.winner) + 0.1
    assert not any(
        capped.outcomes[run.number].capped for run in capped.runs[-20:] if capped.config(run) == capped.winner
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_mean_avoids_a_branch_whose_timeouts_begin_after_the_warm_up(race, seed):
    order = {}

    def seconds(config, instance, seed):
        place = order.setdefault(instance, len(order))
        usual = {"steady": 3.0, "risky": 90.0 if place > 6 and place % 3 == 0 else 1.0}[config["style"]]
        return usual * (1 + config["x"] / 3) * luck(config, instance, seed).uniform(0.95, 1.05)

    space = Space(Categorical("style", ["risky", "steady"]), Real("x", 0, 1))
    done = race(space, seconds, instances=20, seed=seed, objective="mean").run(300)
    assert done.winner["style"] == "steady"


@pytest.mark.parametrize("capping", [False, True])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_mean_avoids_a_branch_that_is_faster_but_sometimes_times_out(race, seed, capping):
    def seconds(config, instance, seed):
        usual = {"steady": 3.0, "risky": 90.0 if instance % 6 == 0 else 1.0}[config["style"]]
        return usual * (1 + config["x"] / 3) * luck(config, instance, seed).uniform(0.9, 1.1)

    space = Space(Categorical("style", ["risky", "steady"]), Real("x", 0, 1))
    done = race(space, seconds, instances=24, seed=seed, objective="mean", capping=capping).run(300)
    assert done.winner["style"] == "steady"
    assert len(done.blocks(done.winner)) >= 15


def test_winners_lose_changes_that_earn_nothing(race):
    idle = [Categorical(f"switch{place}", ["a", "b", "c"], default="b") for place in range(4)]
    idle += [Real(f"knob{place}", 0, 1, default=0.2) for place in range(4)]
    space = Space(Real("x", 0, 1, default=0.1), *idle)

    def target(config, *block):
        return luck(config, *block).gauss(abs(config["x"] - 0.7), 0.1)

    def changes(settings):
        winners = [race(space, target, seed=seed, settings=settings).run(200).winner for seed in range(4)]
        assert [winner["x"] for winner in winners] == pytest.approx([0.7] * 4, abs=0.1)
        return sum(len(winner.items() - space.default().items()) for winner in winners)

    assert changes(Settings()) < changes(Settings(lean_share=0))


def test_poor_defaults_in_a_large_space_are_left_behind(race):
    space = Space(*(Real(f"p{place}", 0, 1, default=0.15) for place in range(24)))

    def loss(config):
        return sum((value - 0.7) ** 2 for value in config.values())

    result = race(space, lambda config, *block: loss(config) + luck(config, *block).gauss(0, 0.1)).run(300)
    assert loss(result.winner) < 0.15 * loss(space.default())  # a random configuration costs 0.4 of it


def test_a_parameter_left_at_its_default_keeps_that_very_value(race):
    defaults = {f"p{place}": (place + 1) / 1000 for place in range(30)}
    space = Space(
        *(Real(name, 1e-4, 7, log=True, default=value) for name, value in defaults.items()),
        Real("below", 0, "p2", default=0.003),
    )
    engine = race(space, lambda config, *block: config["p0"] + luck(config, *block).random()).run(150).engine
    configs = [space.validate(candidate.config) for candidate in engine.candidates.values()]
    gaps = [abs(config[name] / defaults[name] - 1) for config in configs for name in defaults if name != "p2"]
    assert gaps.count(0) > 10 * len(defaults)
    assert not [gap for gap in gaps if 0 < gap < 1e-9]
