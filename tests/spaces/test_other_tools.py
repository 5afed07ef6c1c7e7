"""ConfigSpace's files and Optuna's distributions, without ConfigSpace itself."""

import json
import re

import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

from slsrace.race import tune
from slsrace.spaces import Categorical, Integer, Ordinal, Real, Space, SpaceError, as_space
from slsrace.spaces.files import read_space

YAML = """\
hyperparameters:
- {name: rule, type: categorical, choices: [first, bést], default_value: first}
- {name: depth, type: uniform_int, lower: 1, upper: 9, default_value: 3}
- {name: rate, type: uniform_float, lower: 1e-5, upper: 0.5, log: true}
conditions:
- {type: EQ, child: rate, parent: rule, value: first}
forbiddens:
- type: AND
  clauses:
  - {type: EQUALS, name: rule, value: bést}
  - {type: IN, name: depth, values: !!python/tuple [8, 9]}
"""
SPACE = Space(
    Categorical("rule", ["first", "bést"], default="first"),
    Integer("depth", 1, 9, default=3),
    Real("rate", 1e-5, 0.5, log=True, when="rule == 'first'"),
    forbidden=["rule == 'bést' and depth in [8, 9]"],
)


def test_yaml_reads_alike_however_it_is_saved(write, saved_as):
    def without_tabs(content):  # YAML forbids them as indentation
        return content.replace(b"\n\t\n", b"\n\n").replace(b"\t", b"  ")

    assert read_space(write(without_tabs(saved_as(YAML)), "SPACE.YML")) == SPACE


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("uniform_int", "uniform", ":3: parameter 'depth' has the type 'uniform', not one of"),
        ("upper: 9", "uper: 9", ":3: parameter 'depth' has the unknown key 'uper'. Did you mean 'upper'?"),
        ("upper: 9", "upper: 9, upper: 8", ":3: the key 'upper' appears twice"),
        ("upper: 0.5", "upper: depth", ":4: parameter 'rate' needs numbers as its bounds"),
        ("log: true", "log: 'false'", ":4: parameter 'rate' needs true or false as its 'log'"),
        ("[first, bést]", "[first, bést, null]", ":2: parameter 'rule': a value must be text"),
        ("parent: rule", "parent: rules", ":6: the condition has 'rules' as its 'parent'"),
        ("value: first}\nforb", "value: last}\nforb", ":6: the condition tests parameter 'rule': the value"),
        ("python/tuple", "python/object:os.PathLike", ":11: this is not plain, valid YAML"),
        ("forbiddens", "forbidden", ": the space has the unknown key 'forbidden'"),
    ],
)
def test_a_slip_is_named_with_its_line(write, old, new, message):
    with pytest.raises(SpaceError, match=re.escape("space.yaml" + message)):
        read_space(write(YAML.replace(old, new), "space.yaml"))


def test_a_prior_or_a_step_is_dropped_with_a_warning(write, caplog):
    entries = [
        {"name": "a", "type": "categorical", "choices": ["x", "y"], "probabilities": [0.9, 0.1]},
        {"name": "n", "type": "uniform_int", "lower": 0, "upper": 8, "q": 2, "default": 4},
    ]
    space = read_space(write(json.dumps({"hyperparameters": entries}, indent=1), "space.json"))
    assert space == Space(Categorical("a", ["x", "y"]), Integer("n", 0, 8, default=4))
    assert "space.json:3: parameter 'a' has a prior" in caplog.text
    assert "parameter 'n' has the step q = 2" in caplog.text


@pytest.mark.parametrize(
    ("distribution", "parameter"),
    [
        (CategoricalDistribution(["a", 1]), Categorical("p", ["a", 1])),
        (IntDistribution(1, 64, log=True), Integer("p", 1, 64, log=True)),
        (FloatDistribution(0, 1, step=0.01), Real("p", 0, 1, digits=2)),
        (FloatDistribution(0, 0.6, step=0.2), Ordinal("p", [0.0, 0.2, 0.4, 0.6])),
    ],
)
def test_a_distribution_keeps_its_values(distribution, parameter):
    assert as_space({"p": distribution}) == Space(parameter)


def test_tune_takes_another_tools_space():
    def target(config, instance, seed):
        return instance * abs(config["width"] - 24)

    space = {"width": IntDistribution(8, 32, step=8)}
    assert tune(target, space, [1, 2, 3], runs=40, jobs=1).winner == {"width": 24}
