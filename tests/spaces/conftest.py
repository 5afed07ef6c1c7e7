import os
import random

import numpy as np
import pytest

from slsrace.spaces import Boolean, Categorical, Integer, Ordinal, Real, Space, SpaceError

ENCODINGS = {
    "utf-8-bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be-unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old-mac": lambda text: text.replace("\n", "\r").encode(),
    "blank-lines": lambda text: ("\n \n" + text.replace("\n", "\n\t\n")).encode(),
    "tabs": lambda text: text.replace("  ", "\t").encode(),
    "no-final-newline": lambda text: text.rstrip().encode(),
}


@pytest.fixture(params=ENCODINGS)
def saved_as(request):
    return ENCODINGS[request.param]


@pytest.fixture
def write(tmp_path):
    def write(content, name="parameters.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture(scope="session")
def seeds():
    """One seed for each generated space that is tried in another tool. SPACES=200 asks for more."""
    return range(int(os.environ.get("SPACES", "15")))


@pytest.fixture(scope="session")
def random_space():
    return generated_space


def generated_space(seed, *, for_pcs=False):
    """A space of every kind of parameter and test. PCS gets no dependent bounds or arithmetic on reals."""
    rng = random.Random(seed)
    while True:
        parameters = []
        for number in range(rng.randint(3, 6)):
            name = rng.choice(["p", "a.b", "max-depth", "x_"]) + str(number)
            conditional = parameters and rng.random() < 0.6
            when = _condition(rng, parameters, for_pcs) if conditional else None
            parameters.append(_parameter(rng, name, when, parameters, for_pcs))
        rules = [_condition(rng, parameters, for_pcs, is_rule=True) for _ in range(rng.randint(0, 2))]
        rng.shuffle(parameters)
        try:
            space = Space(*parameters, forbidden=rules)
        except SpaceError:  # the rules forbid everything
            continue
        # Other tools sample by rejection, so a fair share must be allowed.
        codes = space.arrays.from_units(np.random.default_rng(seed).random((300, len(space))))
        allowed = codes[~space.arrays.forbidden(codes)]
        if len(allowed) > 60 and not np.isnan(allowed).all(axis=0).any():
            return space


def _parameter(rng, name, when, earlier, for_pcs):
    words = ["a", "B", "low", "x-1", "TRUE", "a\\b", "none"] + (
        [] if for_pcs else ["a, b", "it's", "", "(é)"]
    )
    low = rng.randint(-3, 3)
    options = [
        Categorical(name, rng.sample(words, rng.randint(1, 4)), when=when),
        Categorical(name, rng.sample([0, 5, 10, 100000, 0.0001, -2], 3), when=when),
        Ordinal(name, ["low", "medium", "high"], when=when),
        Ordinal(name, [2, 10, 30], when=when),
        Boolean(name, when=when),
        Integer(name, low, low + rng.randint(0, 4), when=when),
        Integer(name, 1, rng.choice([9, 9 if for_pcs else 2_000_000]), log=True, when=when),
        Real(name, low, low + rng.choice([0, 0.5, 3]), when=when),
        Real(name, 1e-6, 2.5, log=True, when=when),
    ]
    ranges = [p for p in earlier if isinstance(p, Integer | Real) and p.low != p.high]
    if ranges and not for_pcs and rng.random() < 0.3:
        parent = f"`{rng.choice(ranges).name}`"
        high = rng.choice(["{}", "({} + 3) / 2", "abs({})", "min({}, 4) ** 2", "2 - ({} - 1)"]).format(parent)
        return rng.choice([Integer, Real])(name, rng.choice([-1, 1]), high, when=when)
    return rng.choice(options)


def _condition(rng, parameters, for_pcs, *, is_rule=False, depth=2):
    if depth and rng.random() < 0.6:
        first, second = (
            _condition(rng, parameters, for_pcs, is_rule=is_rule, depth=depth - 1) for _ in range(2)
        )
        return rng.choice([f"({first}) and ({second})", f"({first}) or ({second})", f"not ({first})"])
    parameter = rng.choice(parameters)
    name = f"`{parameter.name}`"
    sign = rng.choice(["==", "!=", "<", "<=", ">", ">="])
    tests = [f"active({name})"]
    if isinstance(parameter, Integer) or (isinstance(parameter, Real) and not (for_pcs and is_rule)):
        tests += [f"{name} {sign} {rng.choice([-1, 0, 1, 2, 2.5, 4])}"] * 3 + [f"{name} in [0, 2, 3]"]
    if not isinstance(parameter, Integer | Real):
        values = rng.sample(parameter.values, rng.randint(1, len(parameter.values)))
        tests += [f"{name} in {values}", f"{name} == {values[0]!r}", f"{name} != {values[0]!r}"]
        others = [p for p in parameters if isinstance(p, Categorical | Ordinal) and p is not parameter]
        tests += [f"{name} == `{other.name}`" for other in others[:1]]
        if isinstance(parameter, Ordinal):
            tests += [f"{name} {sign} {values[0]!r}"]
            tests += [f"{name} {sign} `{other.name}`" for other in others if other.values == parameter.values]
    if for_pcs and is_rule and isinstance(parameter, Real):
        return "False"
    numbers = [f"`{p.name}`" for p in parameters if _is_number(p) and not (for_pcs and isinstance(p, Real))]
    if name in numbers:
        form = rng.choice(["{} + {}", "{} * {}", "max({}, {})", "-{} % 3 - {}", "({} > 1) + min({}, 1)"])
        tests += [f"{form.format(name, rng.choice(numbers))} {sign} {rng.randint(0, 4)}"] * 2
    return rng.choice(tests)


def _is_number(parameter):
    return not any(isinstance(value, str) for value in getattr(parameter, "values", ()))
