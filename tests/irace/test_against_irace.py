"""irace 4.4 races generated scenarios, and we make each of its runs again from the same files and flags.

The runner and the evaluator must see the same folder and arguments, and we must read the same costs.
SLSRACE_RSCRIPT names an Rscript that is not on the PATH. SLSRACE_IRACE_SCENARIOS says how many to generate.
"""

import csv
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from slsrace.race.builtin_problems import CATALOGUE
from slsrace.race.cli.flags import irace_options
from slsrace.race.cli.irace_flags import with_irace_flags
from slsrace.race.scenarios.irace.assignments import read_assignments
from slsrace.race.scenarios.irace.invocation import FLAGS
from slsrace.race.scenarios.irace.options import HONOURED, NO_EFFECT, UNSUPPORTED
from slsrace.race.scenarios.irace.r_values import r_text
from slsrace.race.scenarios.loading import load_new_scenario
from slsrace.race.scenarios.scenario import Request
from slsrace.race.targets.jobs import Job
from slsrace.spaces import Integer, Real

from .generated import FIELD, RECORD, Generated, environment

COUNT = int(os.environ.get("SLSRACE_IRACE_SCENARIOS", "8"))


@pytest.fixture(scope="module")
def rscript():
    program = shutil.which(os.environ.get("SLSRACE_RSCRIPT", "Rscript"))
    is_recent = "quit(status = packageVersion('irace') < '4.4')"
    if program is None or subprocess.run([program, "-e", is_recent], capture_output=True).returncode:
        pytest.skip("needs Rscript, with irace 4.4 or later, on the PATH or in SLSRACE_RSCRIPT")

    def rscript(*words, **options):
        return subprocess.run(
            [program, *words], check=True, stdout=subprocess.PIPE, text=True, **options
        ).stdout

    return rscript


@pytest.fixture(scope="module")
def raced(rscript, tmp_path_factory):
    root = tmp_path_factory.mktemp("irace").resolve()
    scenarios = [Generated(root, seed) for seed in range(COUNT)]
    for scenario in scenarios:
        (scenario.start / "flags.txt").write_text("".join(f"{flag}\n" for flag in scenario.flags))
    # The scenarios have a home of their own, where R would not find the user's packages.
    libraries = rscript("-e", "cat(.libPaths(), sep = ':')")
    variables = {**os.environ, **environment(root), "R_LIBS": libraries, "LC_ALL": "C.UTF-8"}
    rscript(Path(__file__).with_name("under_irace.R"), *(one.start for one in scenarios), env=variables)
    return scenarios


def table(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def calls_in(path):
    return [record.split(FIELD)[:-1] for record in path.read_text(encoding="utf-8").split(RECORD)[:-1]]


def as_config(row, space):
    config = {}
    for parameter in space.declared:
        if (text := row[parameter.name]) != "NA":
            number = {Integer: lambda text: int(float(text)), Real: float}.get(type(parameter))
            config[parameter.name] = number(text) if number else text
    return config


@pytest.mark.parametrize("seed", range(COUNT))
def test_the_runner_sees_what_it_sees_under_irace(raced, seed, monkeypatch):
    start = raced[seed].start
    assert not (start / "error.txt").exists(), (start / "error.txt").read_text()
    monkeypatch.chdir(start)
    for name, value in (environment(start.parent) | {"CALLS": str(start / "calls-by-us")}).items():
        monkeypatch.setenv(name, value)
    _, *settings, what = with_irace_flags([*raced[seed].flags, "--check"])
    flags = irace_options([setting.removeprefix("--irace=") for setting in settings])
    scenario = load_new_scenario(Request(what=what), CATALOGUE, flags)
    scenario.prepare()

    options = scenario.options
    assert table("settled.csv")[0] == {
        "train": str(len(scenario.train)),
        "test": str(len(scenario.test)),
        "capping": r_text(options.capping),
        "testType": {"rank": "friedman", "mean": "t.none"}[options.objective],
        "shuffle": r_text(options.shuffle),
        "maxExperiments": str(options.runs or 0),
        "maxTime": r_text(options.target_time or 0),
    }

    theirs = calls_in(start / "calls-by-irace")
    configs = {row[".ID."]: as_config(row, scenario.space) for row in table("configurations.csv")}
    runs = table("runs.csv")
    assert len(runs) >= 4
    for run in runs:
        role = "test" if run["instance"].endswith("t") else "train"
        position = int(run["instance"].removesuffix("t")) - 1
        instance = scenario.instances[role][position].value
        config = configs[run["configuration"]]
        scenario.space.validate(config)
        bound = None if run["bound"] == "NA" else float(run["bound"])
        job = Job(1, int(run["configuration"]), config, role, position, int(run["seed"]), bound)
        result = scenario.runner.run(job, instance)
        if run["time"] != "NA":
            assert result.seconds == float(run["time"])
        for call in theirs:
            if call[0] == "evaluator" and call[2:5] == [run["configuration"], run["instance"], run["seed"]]:
                peers = tuple(map(int, call[6 + len(instance) :]))
                result = scenario.runner.run(job._replace(peers=peers), instance)
        assert (result.cost, result.reason) == (pytest.approx(float(run["cost"]), rel=1e-14), "")
    assert sorted(calls_in(start / "calls-by-us")) == sorted(theirs)


def test_every_option_and_flag_of_irace_is_known(rscript):
    listing = "write.csv(irace:::.irace.params.def[c('name', 'short', 'long')], row.names = FALSE)"
    options = [row for row in csv.DictReader(rscript("-e", listing).splitlines()) if row["name"][0] != "."]
    assert len(options) > 60
    for option in options:
        assert option["name"] in (*HONOURED, *NO_EFFECT, *UNSUPPORTED)
        for flag in {option["short"], option["long"]} - {"", "-q", "--quiet"}:
            assert FLAGS[flag] == option["name"]


EXPRESSIONS = """
    paste0("a", 1:3, c("x", "y"))
    paste("a", 2.50, TRUE, sep = "_")
    paste(1:3, "b", collapse = "+")
    paste0(c(1e5, 120000, 123456, 0.0001, 0.001, 1/3, 1e15, -2.5e-7, 0, 2^31))
    paste0(99999:100001)
    file.path("a", c("b", "c"), 1e5)
    dirname(c("a/b/", "a", "/", "/a", "~/x"))
    basename(c("a/b/", "a", "a/b.c"))
    c(round(2.5), round(3.5), floor(-1.5), ceiling(1.2), as.integer(-2.7), as.integer("12"))
    c(max(1, 2:4), min(3, 7) * 2, length(3:9), 7 %/% 2, -7 %% 3, as.numeric("1e3"))
    c(5:3, seq(2, 4), 1.5:3)
    base::file.path(getwd(), normalizePath("."), Sys.getenv("UNSET", "x"), path.expand("~"))
"""


def test_harmless_r_has_the_values_that_r_gives_it(rscript, tmp_path):
    expressions = [line.strip() for line in EXPRESSIONS.strip().splitlines()]
    (tmp_path / "print.R").write_text(
        "".join(f'writeLines(paste({one}, collapse = "|"))\n' for one in expressions)
    )
    (tmp_path / "scenario.txt").write_text("".join(f"v{n} = {one}\n" for n, one in enumerate(expressions)))
    ours = ["|".join(map(r_text, one.value)) for one in read_assignments(tmp_path / "scenario.txt").values()]
    assert ours == rscript("print.R", cwd=tmp_path).splitlines()
