"""Conditions, narrowing and both writers, against a plain evaluator on all of a small space."""

import itertools
import operator
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slsrace.spaces import Boolean, Categorical, Integer, Ordinal, Space, SpaceError
from slsrace.spaces.expressions import parse, render
from slsrace.spaces.files import format_irace, format_pcs, read_space
from slsrace.spaces.files.irace_words import irace_names

LEVELS = ["low", "mid", "high"]
BASE = (
    Categorical("method", ["a", "b", "c"]),
    Integer("n", 1, 3, when="method != 'a'"),
    Ordinal("level-1", LEVELS, when="method in ['a', 'b']"),
    Boolean("on"),
    Categorical("size", [2, 10], when="on"),
)
BASE_CONFIGS = [
    {
        name: value
        for name, value in zip(["method", "n", "level-1", "on", "size"], row, strict=True)
        if value is not None
    }
    for method, on in itertools.product("abc", [False, True])
    for row in itertools.product(
        [method],
        [None] if method == "a" else [1, 2, 3],
        [None] if method == "c" else LEVELS,
        [on],
        [2, 10] if on else [None],
    )
]
COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def atom(text, names, test):
    """A condition's text, and its truth on a configuration: True, False or None."""
    return text, lambda c: test(*(c[n] for n in names)) if all(n in c for n in names) else None


def negated(part):
    return f"not ({part[0]})", lambda c: None if part[1](c) is None else not part[1](c)


def joined(word, first, second):
    def truth(config):
        results = [first[1](config), second[1](config)]
        return word == "or" if (word == "or") in results else None if None in results else word == "and"

    return f"({first[0]}) {word} ({second[0]})", truth


SIMPLE = [
    atom("on", ["on"], bool),
    atom("method == 'b'", ["method"], lambda m: m == "b"),
    atom("method not in ['a', 'c']", ["method"], lambda m: m == "b"),
    atom("n in [1, 3]", ["n"], lambda n: n != 2),
    atom("`level-1` in ['low', 'high']", ["level-1"], lambda level: level != "mid"),
    atom("size > 3", ["size"], lambda size: size > 3),
    *(atom(f"2 {s} n", ["n"], lambda n, f=f: f(2, n)) for s, f in COMPARISONS.items()),
    *(
        atom(f"`level-1` {s} 'mid'", ["level-1"], lambda v, f=f: f(LEVELS.index(v), 1))
        for s, f in COMPARISONS.items()
    ),
]
ARITHMETIC = [
    atom("n * 2 + 1 > size", ["n", "size"], lambda n, size: n * 2 + 1 > size),
    atom("(size - n) * 3 % 2 == 0", ["n", "size"], lambda n, size: (size - n) * 3 % 2 == 0),
    atom("-n ** 2 < max(-5, -size)", ["n", "size"], lambda n, size: -(n**2) < max(-5, -size)),
    atom(
        "(method == 'c') + (n > 1) + on >= 2",
        ["method", "n", "on"],
        lambda m, n, on: (m == "c") + (n > 1) + on >= 2,
    ),
]
ACTIVE = [("active(n)", lambda c: "n" in c)]


def conditions(atoms):
    def extend(parts):
        return st.builds(negated, parts) | st.builds(joined, st.sampled_from(["and", "or"]), parts, parts)

    return st.recursive(st.sampled_from(atoms), extend, max_leaves=5)


ANY = conditions(SIMPLE + ARITHMETIC + ACTIVE)


def space_and_grid(condition, rule):
    """The rule spares one value of `free`, so that the space is never all forbidden."""
    parameters = (*BASE, Categorical("child", ["x"], when=condition[0]), Categorical("free", ["p", "q"]))
    grid = [
        config | {"free": free} | ({"child": "x"} if condition[1](config) else {})
        for config in BASE_CONFIGS
        for free in ("p" if rule[1](config) else "pq")
    ]
    return Space(*parameters, forbidden=[f"free == 'q' and ({rule[0]})"]), grid


def as_text(configs, names=None):
    return sorted(sorted((names[n] if names else n, str(v)) for n, v in config.items()) for config in configs)


def read_back(text, name):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_text(text)
        return read_space(Path(folder, name))


@given(ANY, ANY)
def test_logic_has_three_values(condition, rule):
    space, grid = space_and_grid(condition, rule)
    assert as_text(space.grid()) == as_text(grid)
    assert all(space.validate(config) == config for config in grid[::5])
    assert parse(render(parse(condition[0]))) == parse(condition[0])


@given(ANY, ANY)
def test_irace_files_keep_the_meaning(condition, rule):
    space, grid = space_and_grid(condition, rule)
    assert as_text(read_back(format_irace(space), "p.txt").grid()) == as_text(grid, irace_names(space))


@given(conditions(SIMPLE), conditions(SIMPLE + ARITHMETIC))
def test_pcs_files_keep_the_meaning(condition, rule):
    space, grid = space_and_grid(condition, rule)
    if any("child" in config for config in grid):
        assert as_text(read_back(format_pcs(space), "p.pcs").grid()) == as_text(grid)


@given(
    ANY,
    ANY,
    st.fixed_dictionaries(
        {},
        optional={
            "method": st.lists(st.sampled_from("abc"), min_size=1),
            "level-1": st.lists(st.sampled_from(LEVELS), min_size=1),
            "on": st.lists(st.booleans(), min_size=1),
            "n": st.sampled_from([(1, 2), (2, 3), (2, 2), (3, 3)]),
        },
    ),
)
def test_narrowing_keeps_exactly_the_configurations_inside(condition, rule, domains):
    space, grid = space_and_grid(condition, rule)
    inside = [c for c in grid if all(c[name] in values for name, values in domains.items() if name in c)]
    assert as_text(space.narrow(domains).grid()) == as_text(inside)


def test_narrowing_drops_what_can_no_longer_be_active():
    space = Space(*BASE, Integer("m", 0, "n"), Boolean("big", when="n > 2"), forbidden=["n == 2 and on"])
    narrow = space.narrow({"method": "a", "on": False})
    assert ([p.name for p in narrow], narrow.forbidden) == (["method", "level-1", "on"], ())
    assert "big" not in space.narrow({"n": (1, 2)})
    assert max(config.get("m", 0) for config in space.narrow({"m": (0, 1)}).grid()) == 1
    with pytest.raises(SpaceError, match=r"'n'.*4 is outside"):
        space.narrow({"n": (1, 4)})


def test_narrowing_moves_a_default_that_becomes_forbidden():
    space = Space(Integer("a", 0, 1, default=0), Integer("b", 0, 1, default=1), forbidden=["a + b == 2"])
    assert space.narrow({"a": 1}).default() == {"a": 1, "b": 0}


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        (
            "metod == 'a'",
            "the condition on 'x' names 'metod', which is not a parameter. Did you mean 'method'",
        ),
        ("method == a", "put it in quotes"),
        ("method == 'd'", "'d', which is not one of its values"),
        ("method > 'a'", "no order"),
        ("method + 1 > 2", "uses 'method' as a number"),
        ("n == 'many'", "'many' where a number is needed"),
        ("n", "where a test is needed"),
        ("n = 2", "cannot be read"),
        ("", "cannot be read"),
        ("open('file', 'w')", "cannot be read"),
        ("method.upper() == 'A'", "cannot be read"),
        ("[n for n in on]", "cannot be read"),
        pytest.param("(" * 10_000 + "on" + ")" * 10_000, "nested deeper", id="brackets"),
        pytest.param("not " * 10_000 + "on", "nested deeper", id="negations"),
        pytest.param("n + " * 10_000 + "1 > 0", "nested deeper", id="sums"),
        pytest.param("on or " * 100_000 + "on", "longer than", id="length"),
    ],
)
def test_a_bad_condition_is_refused(condition, message):
    with pytest.raises(SpaceError, match=message):
        Space(*BASE, Boolean("x", when=condition))


def test_names_may_be_keywords_or_hold_dots_and_digits():
    space = Space(Integer("lambda", 0, 1), Integer("a.0.in", 0, 1), Boolean("x", when="lambda > a.0.in"))
    assert [c for c in space.grid() if c.get("x")] == [{"lambda": 1, "a.0.in": 0, "x": True}]
