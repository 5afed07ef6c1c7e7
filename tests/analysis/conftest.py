import random

import pytest

from slsrace.race import tune
from slsrace.race.cli import main
from slsrace.spaces import Boolean, Categorical, Integer, Real, Space


@pytest.fixture
def race(capsys):
    """Runs a command, and returns what it printed: its result, or its error if one is expected."""

    def run(*words, code=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as end:
            main([str(word) for word in words])
        printed = capsys.readouterr()
        assert end.value.code == code, printed.err
        return printed.err if code else printed.out

    return run


@pytest.fixture
def write(tmp_path):
    def write(content, name="results.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture(scope="session")
def awkward_names():
    return ["<script>", "=1+1", "[bold]", "$x$", "a_b%", "_under\\line{"]


@pytest.fixture(scope="session")
def awkward_race(tmp_path_factory, awkward_names):
    """A finished race with negative costs, failures and traces, in which every name is awkward.

    `<script>` is best at itself and always fails at `[bold]`. `a_b%` is best at its lower bound, `$x$` at
    0.3, and `=1+1` does nothing.
    """

    def target(config, instance, seed):
        if config["<script>"] == "[bold]":
            raise RuntimeError(f"<b>bad</b> move {seed}")
        cost = -100 + 6 * awkward_names.index(config["<script>"]) + 60 * (config["$x$"] - 0.3) ** 2
        cost += config.get("a_b%", 3) + awkward_names.index(instance) + random.Random(seed).gauss(0, 0.1)
        return {"cost": cost, "seconds": 1, "trace": [(0.01, cost + 9), (0.5, cost)]}

    space = Space(
        Categorical("<script>", awkward_names, default="$x$"),
        Real("$x$", 0, 1),
        Integer("a_b%", 1, 3, when="`<script>` in ['<script>', '=1+1']"),
        Boolean("=1+1"),
    )
    folder = tmp_path_factory.mktemp("awkward") / "race"
    failing = [{"<script>": "[bold]", "$x$": place / 10} for place in range(6)]
    best = {"<script>": "<script>", "$x$": 0.3, "a_b%": 1}
    options = {"runs": 500, "method": "classic", "jobs": 1, "report": False}
    others = space.samples(50, 1)
    tune(
        target,
        space,
        awkward_names,
        test=awkward_names,
        out=folder,
        candidates=[*failing, best, *others],
        **options,
    )
    return folder
