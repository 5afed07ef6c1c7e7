"""The real ConfigSpace allows the same configurations as we do, in what we write and in what we read.

Each side samples, and the other must accept every sample.
"""

import math
import random
import warnings

import numpy as np
import pytest

from slsrace.spaces import Boolean, Categorical, Integer, Real, Space, SpaceError, as_space
from slsrace.spaces.files import format_pcs, read_space
from slsrace.spaces.values import format_value

cs = pytest.importorskip("ConfigSpace")
# Its PCS reader is deprecated, and so are the calls that this makes of pyparsing.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning")


def loaded(text):
    with warnings.catch_warnings(action="ignore"):
        from ConfigSpace.read_and_write import pcs_new

        return pcs_new.read(text.splitlines())


def is_allowed(theirs, vector):
    """By ConfigSpace's own conditions and clauses. Its sampler takes short cuts that can break them."""
    given = {name for name, code in zip(theirs, vector, strict=True) if not math.isnan(code)}
    is_forbidden = any(clause.is_forbidden_vector(vector) for clause in theirs.forbidden_clauses)
    return theirs.get_active_hyperparameters(vector) == given and not is_forbidden


def check_both_ways(space, theirs, *, as_text=False):
    theirs.seed(1)
    allowed = [
        config for config in theirs.sample_configuration(150) if is_allowed(theirs, config.get_array())
    ]
    assert allowed
    for config in allowed:
        space.validate(dict(config))
    for config in space.samples(150, 1):
        vector = np.full(len(theirs), np.nan)
        for name, value in config.items():
            their_value = format_value(value) if as_text and not hasattr(theirs[name], "lower") else value
            assert theirs[name].legal_value(their_value)
            vector[theirs.index_of[name]] = theirs[name].to_vector(their_value)
        assert is_allowed(theirs, vector), config


def test_configspace_allows_what_a_written_space_does(seeds, random_space, caplog, write):
    refusals = []
    for seed in seeds:
        space = random_space(seed, for_pcs=True)
        try:
            text = format_pcs(space)
        except SpaceError as error:
            refusals.append(str(error))
            continue
        print(seed, space, text, sep="\n")
        theirs = loaded(text)
        check_both_ways(space, theirs, as_text=True)
        assert space.validate(dict(theirs.get_default_configuration())) == pytest.approx(space.default())
        check_both_ways(read_space(write(text, "space.pcs")), theirs)
    assert not caplog.messages
    # A rule holds only assignments, so it cannot ask whether a real has switched a parameter on.
    assert all(refusal.startswith("PCS cannot express active(") for refusal in refusals)
    assert len(refusals) <= len(seeds) // 30


@pytest.mark.parametrize(
    ("space", "warning"),
    [
        (Space(Categorical("a", ["x, y=", "z"])), "cannot read ['x, y='] in the line of 'a'"),
        (Space(Boolean("é")), "cannot read ['é']"),
        (Space(Categorical("a", ["z", "2opt"]), forbidden=["a == '2opt'"]), "'2opt' in a rule"),
        (Space(Real("x", 0, 1), forbidden=["x > 0.9"]), "cannot read the rule 'x > 0.9'"),
        (Space(Real("x", 1e-15, 1, log=True)), "rounds the bounds of 'x'"),
    ],
)
def test_what_configspace_cannot_read_gets_a_warning(space, warning, caplog):
    text = format_pcs(space)
    assert warning in caplog.text
    with pytest.raises(Exception, match=r"parse|Expected|log|Illegal|illegal"):
        loaded(text)


def test_a_rule_on_integers_is_written_value_by_value():
    space = Space(Boolean("on"), Integer("n", 1, 10**6), forbidden=["on and n > 999998"])
    assert format_pcs(space).splitlines()[-2:] == ["{on=True, n=999999}", "{on=True, n=1000000}"]


def generated(seed):
    """A ConfigurationSpace with every kind of hyperparameter, condition and forbidden clause."""
    rng = random.Random(seed)
    while True:
        theirs = cs.ConfigurationSpace()
        parameters = [hyperparameter(rng, f"p:{number}") for number in range(rng.randint(3, 6))]
        theirs.add(parameters)
        try:
            for place, child in enumerate(parameters):
                if place and rng.random() < 0.6:
                    theirs.add(condition(rng, child, parameters[:place]))
            theirs.add([clause(rng, parameters) for _ in range(rng.randint(0, 2))])
            theirs.get_default_configuration()
        except ValueError:  # the default is forbidden, or the like
            continue
        return theirs


def hyperparameter(rng, name):
    return rng.choice(
        [
            cs.Categorical(name, rng.sample(["a", "b", "no", "1", "1e-3", "é"], 3)),
            cs.Categorical(name, [True, False]),
            cs.Categorical(name, [0.5, 2.0, 1e-9], weights=[1, 2, 3]),
            cs.OrdinalHyperparameter(name, ["low", "medium", "high"]),
            cs.OrdinalHyperparameter(name, rng.sample([1, 2, 10], 3)),
            cs.Constant(name, "fixed"),
            cs.Integer(name, (1, 5), log=rng.random() < 0.5),
            cs.Integer(name, (0, 4), distribution=cs.Normal(2, 2)),
            cs.Float(name, (1e-3, 4), log=rng.random() < 0.5),
            cs.Float(name, (0, 3), distribution=cs.Beta(2, 2)),
        ]
    )


def values_of(parameter):
    if isinstance(parameter, cs.Constant):
        return [parameter.value]
    return list(getattr(parameter, "choices", None) or getattr(parameter, "sequence", [1, 2]))


def condition(rng, child, parents, depth=2):
    if depth and rng.random() < 0.4:
        parts = [condition(rng, child, parents, depth - 1) for _ in range(2)]
        return rng.choice([cs.AndConjunction, cs.OrConjunction])(*parts)
    parent = rng.choice(parents)
    if rng.random() < 0.2:
        return cs.InCondition(child, parent, values_of(parent)[:2])
    ordered = [cs.LessThanCondition, cs.GreaterThanCondition] if parent.ORDERABLE else []
    kind = rng.choice([cs.EqualsCondition, cs.NotEqualsCondition, *ordered])
    return kind(child, parent, rng.choice(values_of(parent)))


def clause(rng, parameters, depth=1):
    if depth and rng.random() < 0.7:
        parts = [clause(rng, parameters, depth - 1) for _ in range(2)]
        return rng.choice([cs.ForbiddenAndConjunction, cs.forbidden.ForbiddenOrConjunction])(*parts)
    left, right = rng.sample(parameters, 2)
    if rng.random() < 0.3 and isinstance(values_of(left)[0], str) == isinstance(values_of(right)[0], str):
        word = rng.choice(["Equals", "LessThan", "GreaterThan", "LessThanEquals", "GreaterThanEquals"])
        return getattr(cs.forbidden, f"Forbidden{word}Relation")(left, right)
    if rng.random() < 0.3:
        return cs.ForbiddenInClause(left, values_of(left)[1:] or values_of(left))
    # Its sampler turns LessThanEquals round in version 1.2.2, so that one cannot serve as a reference.
    word = rng.choice(["Equals", *(["LessThan", "GreaterThan", "GreaterThanEquals"] * left.ORDERABLE)])
    return getattr(cs.forbidden, f"Forbidden{word}Clause")(left, rng.choice(values_of(left)))


def test_a_read_space_allows_what_configspace_does(seeds, tmp_path):
    for seed in seeds:
        theirs = generated(seed)
        print(seed, theirs)
        space = as_space(theirs)
        theirs.to_json(tmp_path / "space.json")
        theirs.to_yaml(tmp_path / "space.yaml")
        assert read_space(tmp_path / "space.json") == read_space(tmp_path / "space.yaml") == space
        assert space.default() == pytest.approx(dict(theirs.get_default_configuration()))
        check_both_ways(space, theirs)
