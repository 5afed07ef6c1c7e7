"""The real irace allows the same configurations as we do, in the files that we write and those that we read.

Each side samples, and the other must accept every sample. One R process serves all the tests.
"""

import logging
import os
import random
import shutil
import subprocess
from pathlib import Path

import pytest

from slsrace.spaces import Boolean, Categorical, Integer, Ordinal, Real, Space, SpaceError
from slsrace.spaces.files import format_configurations, format_irace, read_irace
from slsrace.spaces.files.irace_words import irace_names
from slsrace.spaces.values import format_value

N = Integer("n", 1, 4)
# irace loads these once they are changed, and samples only what the space allows.
CHANGED = {
    "large": (Space(Integer("n", 1, 10**10, log=True)), "cut from (1, 10000000000) to (1, 2147483646)"),
    "largest": (Space(Integer("n", 0, 2**31 - 1)), "to (0, 2147483646)"),
    "wide": (Space(Integer("n", -(2**31), 2**31)), "to (-1073741823, 1073741823)"),
    "negative": (Space(Integer("n", -(2**40), 5)), "to (-2147483641, 5)"),
    "decreasing": (Space(Ordinal("n", [3, 2, 1])), "'n' is written as categorical"),
    "log": (Space(N, Real("x", "n - 2", 9, log=True)), "'x' is sampled uniformly"),
    "whole": (Space(Real("x", 0, 9, digits=0)), "to 1 digits, which is finer than ['x'] ask for"),
    "name": (Space(Boolean("if"), Boolean("a-b", when="`if`")), "{'if': 'p_if', 'a-b': 'a_b'}"),
}
UNREADABLE = {
    "hash": (Space(Categorical("a", ["x#y", "z"])), "the value 'x#y' of 'a'"),
    "bar": (Space(Categorical("a", ["x|y", "z"])), "the value 'x|y' of 'a'"),
    "label": (Space(Integer("n", 1, 4, label='"x" ')), "the label '\"x\" ' of 'n'"),
    "choice": (Space(Ordinal("a", [1, 2]), Integer("n", 0, "a")), "bounds of 'n', which name a parameter"),
    "root": (Space(N, Real("x", 0, "n ** 0.5")), "bounds of 'x', which hold a power"),
    "huge": (Space(N, Integer("m", 0, "n * 1e10")), "a bound of 'm' is too large"),
}
CONSTANT = Space(N, Boolean("always", when="1 < 2"), Boolean("never", when="False"), forbidden=["2 < 1"])


def generated_file(seed):
    """Conditions as irace's users write them: with numbers and text mixed, and ordering text."""
    rng = random.Random(seed)
    domains = {
        "a": ("c", ["0", "5", "10", "20", "-1", "1.0", "100000", "0.0001", "auto"]),
        "b": ("c", ["low", "Medium", "high", "TRUE", "true", "5", "_x", "a\\\\b"]),
        "o": ("o", ["2", "5", "10", "1e+05"]),
    }
    constants = ["0", "1", "5", "10", "1e5", "0.0001", "-1", "TRUE", '"low"', '"5"', '"h"', '"M"', "'1.0'"]

    def test(names):
        name = rng.choice(names)
        sign = rng.choice(["==", "!=", "<", "<=", ">", ">="])
        if name == "n":
            return rng.choice([f"n {sign} 2", 'n == "2"', "n %in% 2:3", f"pmin(n, 2) {sign} n %% 3"])
        other = rng.choice([other for other in names if other != "n"])
        return rng.choice(
            [
                f"{name} {sign} {rng.choice(constants)}",
                f"{rng.choice(constants)} {sign} {name}",
                f"{name} %in% c({', '.join(rng.sample(constants, 3))})",
                f"as.numeric({name}) {sign} {rng.choice([1, 5, 10])}",
                f"{name} {sign} {other}",
                f"is.na({name})",
            ]
        )

    def condition(names):
        form = rng.choice(["{}", "!({})", "{} & {}", "{} | {}", "!({} | {})", "!({} & {})"])
        return form.format(test(names), test(names))

    lines = [f'{name} "" {kind} ({", ".join(values)})' for name, (kind, values) in domains.items()]
    lines[1] += ' | a != "5"'
    lines.append('n "" i (1, 4) | o != "2"')
    lines += [f'x{number} "" c (u, v) | {condition(["a", "b", "o", "n"])}' for number in range(4)]
    return "\n".join([*lines, "[forbidden]", f"n == 4 & ({condition(['a', 'b', 'o'])})", ""])


class Messages(logging.Handler):
    def __init__(self):
        super().__init__()
        self.text = ""

    def emit(self, record):
        self.text += record.getMessage() + "\n"


class Case:
    """A space, and the folder in which irace is given its parameter file and some of its configurations."""

    def __init__(self, folder, space, text=None, *, samples=60):
        self.folder = folder
        self.space = space
        self.configs = list({str(config): config for config in space.samples(samples, 1)}.values())
        messages = Messages()
        logging.getLogger("slsrace").addHandler(messages)
        folder.mkdir(exist_ok=True)
        self.text = text or format_irace(space)
        (folder / "parameters.txt").write_text(self.text, encoding="utf-8")
        if samples:
            table = format_configurations(self.configs, space)
            (folder / "configurations.txt").write_text(table, encoding="utf-8")
        logging.getLogger("slsrace").removeHandler(messages)
        self.warnings = messages.text

    def error(self):
        path = self.folder / "error"
        return path.read_text() if path.exists() else ""

    def check_its_samples(self):
        assert (self.folder / "sampled.tsv").exists(), self.error() + self.text
        header, *rows = (self.folder / "sampled.tsv").read_text(encoding="utf-8").splitlines()
        own_names = {written: name for name, written in irace_names(self.space).items()}
        names = [own_names[written] for written in header.split("\t")]
        assert rows
        for row in rows:
            cells = zip(names, row.split("\t"), strict=True)
            config = {name: cell for name, cell in cells if cell != "<inactive>"}
            try:
                valid = self.space.validate(config)
            except SpaceError as error:
                pytest.fail(f"{error}\n{config}\n{self.space}\n{self.text}")
            choices = [name for name in config if not isinstance(self.space[name], Real)]
            assert all(format_value(valid[name]) == config[name] for name in choices)

    def check_both_ways(self):
        self.check_its_samples()
        assert not self.error(), f"{self.space}\n{self.text}"
        assert int((self.folder / "accepted").read_text()) == len(self.configs), self.text


def with_bounds_after_parents(space):
    """irace reads configurations only for such a file, and `format_configurations` warns of any other."""
    if any(getattr(parameter, "dependent", False) for parameter in space):
        return Space(*space.parameters, forbidden=space.forbidden)
    return space


@pytest.fixture(scope="module")
def cases(tmp_path_factory, seeds, random_space):
    rscript = os.environ.get("RSCRIPT") or shutil.which("Rscript")
    if not rscript:
        pytest.skip("needs R with irace: put Rscript on PATH, or name it in RSCRIPT")
    root = tmp_path_factory.mktemp("irace")
    cases = {"constant": Case(root / "constant", CONSTANT)}
    for name, (space, _) in (CHANGED | UNREADABLE).items():
        cases[name] = Case(root / name, space, samples=0)
    for seed in seeds:
        space = with_bounds_after_parents(random_space(seed))
        cases["written", seed] = Case(root / f"written{seed}", space)
        source = root / f"{seed}.txt"
        source.write_text(generated_file(seed))
        cases["read", seed] = Case(root / f"read{seed}", read_irace(source), source.read_text())
    script = Path(__file__).with_name("in_irace.R")
    environment = os.environ | {"LC_ALL": "C.UTF-8"}
    done = subprocess.run([rscript, script, root], capture_output=True, text=True, env=environment)
    if "there is no package called" in done.stderr:
        pytest.skip("needs irace 4 in R")
    assert done.returncode == 0, done.stderr
    return cases


def test_irace_allows_what_a_written_space_does(cases, seeds):
    for seed in seeds:
        cases["written", seed].check_both_ways()
    cases["constant"].check_both_ways()


def test_a_read_space_allows_what_irace_does(cases, seeds):
    for seed in seeds:
        cases["read", seed].check_both_ways()


@pytest.mark.parametrize("name", CHANGED)
def test_what_irace_cannot_express_is_changed_with_a_warning(cases, name):
    assert CHANGED[name][1] in cases[name].warnings
    cases[name].check_its_samples()


@pytest.mark.parametrize("name", UNREADABLE)
def test_what_irace_cannot_read_gets_a_warning(cases, name):
    assert UNREADABLE[name][1] in cases[name].warnings
    assert cases[name].error()
