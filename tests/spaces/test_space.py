import collections
import copy
import json
import math
import pickle
import pickletools

import cloudpickle
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slsrace import spaces
from slsrace.spaces import Boolean, Categorical, Integer, Ordinal, Real, Space, SpaceError

SPACE = Space(
    Integer("tenure", 1, 200, log=True, when="search.method in ['tabu']"),
    Categorical("search.method", ["annealing", "tabu"], default="annealing"),
    Real("cooling", 0.8, 0.999, digits=3, when="search.method == 'annealing'"),
    Integer("spread", 1, "tenure / 2"),
    Boolean("restarts"),
    Ordinal("effort", ["low", "medium", "high"], when="restarts"),
    forbidden=["tenure > 150"],
)


def is_valid(config):
    """SPACE, checked by hand."""
    names = {"search.method", "restarts"} | ({"effort"} if config["restarts"] else set())
    if config["search.method"] == "annealing":
        in_range = 0.8 <= config["cooling"] <= 0.999 and config["cooling"] == round(config["cooling"], 3)
        return set(config) == names | {"cooling"} and in_range
    in_range = 1 <= config["spread"] <= config["tenure"] // 2 <= 75 and type(config["tenure"]) is int
    return set(config) == names | {"tenure", "spread"} and in_range


def test_parents_come_first():
    assert [p.name for p in SPACE.parameters][:4] == ["search.method", "tenure", "cooling", "spread"]


def test_samples_are_valid_drawn_singly_or_together():
    rng = np.random.default_rng(1)
    configs = SPACE.samples(500, rng) + [SPACE.sample(rng) for _ in range(200)]
    assert all(is_valid(config) and SPACE.validate(config) == config for config in configs)


def test_arrays_agree_with_single_configurations():
    units = np.random.default_rng(2).random((300, len(SPACE)))
    codes = SPACE.arrays.from_units(units)
    columns = {parameter.name: column for column, parameter in enumerate(SPACE)}
    built = [SPACE.build(lambda p, row=row: p.value_at(row[columns[p.name]])) for row in units]
    assert SPACE.arrays.decode(codes) == built
    assert SPACE.arrays.forbidden(codes).tolist() == [SPACE.is_forbidden(config) for config in built]
    np.testing.assert_array_equal(SPACE.arrays.encode(built), codes)
    np.testing.assert_array_equal(SPACE.arrays.from_units(SPACE.arrays.to_units(codes)), codes)


def test_integers_are_uniform_and_log_scales_are_log_uniform():
    configs = Space(Integer("n", 1, 4), Real("x", 1e-4, 1, log=True)).samples(8000, 3)
    counts = collections.Counter(config["n"] for config in configs)
    assert all(1850 < counts[n] < 2150 for n in (1, 2, 3, 4))
    assert np.mean([config["x"] < 1e-3 for config in configs]) == pytest.approx(0.25, abs=0.02)


@given(st.floats(1e-9, 1e9), st.floats(0, 1e9), st.integers(0, 6), st.booleans(), st.floats(0, 1))
def test_rounding_never_leaves_the_bounds(low, width, digits, log, unit):
    parameter = Real("x", low, low + width, digits=digits, log=log)
    assert all(low <= parameter.value_at(place) <= low + width for place in (0.0, unit, 1.0))


def test_it_survives_json_and_pickle():
    assert Space.from_json(json.loads(json.dumps(SPACE.to_json()))) == SPACE
    assert pickle.loads(pickle.dumps(SPACE)).samples(5, 1) == SPACE.samples(5, 1)


@pytest.mark.parametrize("dumps", [pickle.dumps, cloudpickle.dumps])
def test_a_pickle_names_only_public_classes(dumps):
    for value in (SPACE, *SPACE):
        stored = dumps(value)
        words = {word for _, word, _ in pickletools.genops(stored) if isinstance(word, str)}
        ours = {word for word in words if "slsrace" in word}
        assert ours and ours <= {f"slsrace.spaces.{name}" for name in spaces.__all__}
        assert not any("cloudpickle" in word for word in words)  # so it holds no code
        assert pickle.loads(stored) == copy.copy(value) == copy.deepcopy(value) == value


def test_json_of_format_1_still_opens():
    data = {
        "format": 1,
        "parameters": [
            {"name": "on", "type": "boolean", "default": True},
            {"name": "x", "type": "real", "low": 0.1, "high": 10, "log": True, "digits": 2, "when": "on"},
        ],
        "forbidden": ["x > 9"],
    }
    assert Space.from_json(data).default() == {"on": True, "x": 1.0}


def test_grid_lists_each_allowed_configuration_once():
    small = Space(
        Integer("a", 1, 4), Integer("b", 2, "a"), Boolean("c", when="b > 2"), forbidden=["c and a == 3"]
    )
    expected = [{"a": a, "b": 2} for a in (2, 3, 4)] + [{"a": 3, "b": 3, "c": False}]
    expected += [{"a": 4, "b": b, "c": c} for b in (3, 4) for c in (False, True)]
    assert sorted(small.grid(), key=str) == sorted(expected, key=str)
    assert small.size() == 8


def test_grid_of_ranges_needs_levels():
    ranges = Space(Real("x", 1, 100, log=True), Integer("n", 0, 1))
    assert ranges.size() is None
    assert [c["x"] for c in ranges.grid(levels=3)] == pytest.approx([1, 1, 10, 10, 100, 100])
    with pytest.raises(SpaceError, match="levels"):
        ranges.grid()
    assert Space(*(Integer(f"n{i}", 0, 10**9) for i in range(300))).size() is None


def test_validate_reads_text_and_numpy_values():
    config = SPACE.validate(
        {
            "restarts": "true",
            "effort": "low",
            "search.method": "tabu",
            "tenure": "10",
            "spread": np.int64(2),
            "cooling": None,
        }
    )
    assert (
        json.dumps(config)
        == '{"search.method": "tabu", "tenure": 10, "spread": 2, "restarts": true, "effort": "low"}'
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tenure": 0}, "'tenure'.* 0 is outside"),
        ({"tenure": 2.5}, "whole number.*2.5"),
        ({"tenure": 160}, "forbidden by the rule 'tenure > 150'"),
        ({"spread": 6}, "6 is outside the range from 1 to 5"),
        ({"spread": None}, "'spread' is active"),
        ({"cooling": 0.9}, "'cooling' is set to 0.9, but is active only when"),
        ({"tenur": 1}, "Did you mean 'tenure'"),
        ({"search.method": "Tabu"}, "Did you mean 'tabu'"),
    ],
)
def test_validate_says_what_is_wrong(change, message):
    with pytest.raises(SpaceError, match=message):
        SPACE.validate({"search.method": "tabu", "tenure": 10, "spread": 2, "restarts": False} | change)


def test_complete_fills_defaults_and_drops_what_is_inactive():
    config = SPACE.complete({"search.method": "tabu", "tenure": 10, "cooling": 0.9})
    assert config == {"search.method": "tabu", "tenure": 10, "spread": 3, "restarts": False}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Real("x", 2, 1), "'x'.*2.0 is above.*1.0"),
        (lambda: Real("x", 0, 1, log=True), "'x'.*above 0"),
        (lambda: Real("x", 0, math.inf), "'x'.*inf"),
        (lambda: Real("x", 0, 1, default=math.nan), "'x'.*nan"),
        (lambda: Integer("n", 0, 5, default=7), "'n'.*default 7"),
        (lambda: Integer("n", 0.5, 5), "'n'.*0.5"),
        (lambda: Categorical("c", "abc"), "'c'.*list"),
        (lambda: Categorical("c", []), "'c'.*at least one"),
        (lambda: Categorical("c", [1, "1"]), "'c'.*twice"),
        (lambda: Categorical("c", [None]), "'c'.*None"),
        (lambda: Space(), "at least one"),
        (lambda: Space([Boolean("b")]), "Unpack"),
        (lambda: Space(Boolean("b"), Boolean("b")), "'b' is defined twice"),
        (lambda: Space(Boolean("a", when="b"), Boolean("b", when="a")), "cycle: 'a' needs 'b' needs 'a'"),
        (lambda: Space(Boolean("b"), forbidden=["b", "not b"]), "every configuration.*forbidden"),
        (lambda: Space(Boolean("b", default=True), forbidden=["b"]), "default configuration is forbidden"),
        (lambda: Space(Integer("a", 1, 3), Integer("b", 5, "a")), "bounds of 'b'"),
    ],
)
def test_a_bad_space_is_refused_when_built(build, message):
    with pytest.raises(SpaceError, match=message):
        build()


def test_undeclared_defaults_give_way_to_rules():
    default = Space(
        Real("a", 0, 1, default=0.9), Real("b", 0, 1), Real("c", 0, 1), forbidden=["a + b > 1"]
    ).default()
    assert (default["a"], default["c"]) == (0.9, 0.5) and 0.08 < default["b"] <= 0.1


def test_a_space_that_is_nearly_all_forbidden_still_yields_samples():
    tight = Space(*(Integer(f"n{i}", 0, 9) for i in range(20)), forbidden=[f"n{i} > 1" for i in range(20)])
    assert all(
        max(config.values()) <= 1 for config in [*tight.samples(50, 1), tight.sample(1), tight.default()]
    )


def test_tree_puts_each_parameter_below_its_parent():
    config = {"search.method": "tabu", "tenure": 10, "spread": 2, "restarts": False}
    assert SPACE.tree(config) == "search.method = tabu\n└── tenure = 10\n    └── spread = 2\nrestarts = False"


def test_a_family_is_drawn_again_as_the_whole_would_be():
    arrays = SPACE.arrays
    before, after = np.random.default_rng(1).random((2, 50, len(SPACE)))
    family = arrays.family(0)
    assert {"search.method", "tenure", "spread"} <= {SPACE.parameters[place].name for place in family}
    assert len(family) < len(SPACE)
    redrawn = arrays.redrawn(arrays.from_units(before), family, after[:, family])
    before[:, family] = after[:, family]
    np.testing.assert_array_equal(redrawn, arrays.from_units(before))


def test_a_derived_default_is_a_tidy_number_within_its_bounds():
    space = Space(Real("a", 0.1, 1000, log=True), Real("b", 0.1, 0.2), Real("c", 1 / 3, 1 / 3))
    assert space.default() == {"a": 10.0, "b": 0.15, "c": 1 / 3}
