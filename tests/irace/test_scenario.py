import os
import re
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slsrace.race.scenarios.irace.instances import Instance
from slsrace.race.scenarios.irace.reader import is_scenario, read_scenario

SCENARIO = """\
## Scénario
.scale <- 10; .here = getwd()
maxExperiments = 2 * (.scale +
    40)  # on two lines
execDir <- 'café # 1'
targetRunner = "bin\\run.bat"
seed = NA
deterministic = TRUE
testType = "t-test-holm"
mu = 5
trainInstancesFile = "list.txt"
"""


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def scenario(text, files=None):
        for name, content in {"scenario.txt": text, **(files or {})}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_scenario(tmp_path / "scenario.txt")

    return scenario


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_options_are_plain_values(scenario, tmp_path, encoding, newline):
    def saved(text):
        return text.rstrip().replace("\n", newline).encode(encoding)

    found = scenario(saved(SCENARIO), {"list.txt": saved('# list\n\né.tsp\t--size 5\n"a b.tsp" # c\n')})
    expected = {
        "max_experiments": 100,
        "exec_dir": str(tmp_path / "café # 1"),
        "target_runner": str(tmp_path / "bin\\run.bat"),
        "parameter_file": str(tmp_path / "parameters.txt"),
        "seed": None,
        "deterministic": True,
        "test_type": "t-test-holm",
        "first_test": 5,
        "caps_runs": False,
    }
    assert {name: getattr(found.options, name) for name in expected} == expected
    assert (found.no_effect, found.place("execDir")) == (["mu"], f"{found.path}:5")
    assert found.instances("train") == [Instance("é.tsp", ("--size", "5")), Instance("a b.tsp")]
    assert found.instances("test") == []


def test_a_time_budget_with_a_bound_turns_on_capping_and_the_t_test(scenario):
    options = scenario("maxTime = 600\nboundMax = 5\nmaxExperiments = 0").options
    assert options.caps_runs and options.compares_means
    assert not scenario("maxTime = 600\nboundMax = 5\ncapping = 0").options.compares_means


def test_a_launcher_gets_the_runner_and_keeps_its_link(scenario, tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "elsewhere")
    options = scenario('targetRunnerLauncher = "./link"\ntargetCmdline = "{seed}"').options
    assert (options.target_runner_launcher, options.command_line) == (
        str(tmp_path / "link"),
        "{targetRunner} {seed}",
    )
    options = scenario(
        'targetRunnerLauncher = "julia"\ntargetRunnerLauncherArgs = "-q {targetRunner} {targetRunnerArgs}"'
    ).options
    assert options.target_runner_launcher == "julia"
    assert options.command_line.startswith("-q {targetRunner} {configurationID} {instanceID}")


def test_instances_come_from_directories_lists_and_vectors(scenario, tmp_path):
    files = {"Instances/b c": "", "Instances/a/z": "", "Instances/.hidden": "", "list.txt": "b c\nmissing 3"}

    def train(text):
        return [
            (os.path.relpath(path, tmp_path), *words)
            for path, words in scenario(text, files).instances("train")
        ]

    assert train("") == [("Instances/a/z",), ("Instances/b c",)]
    assert train('trainInstancesFile = "list.txt"') == [("Instances/b c",), ("Instances/missing", "3")]
    assert scenario('trainInstancesDir = ""').instances("train") == []
    assert scenario('testInstances = c(1:2, "x y")').instances("test") == [
        ("1", ()),
        ("2", ()),
        ("x", ("y",)),
    ]


def test_a_list_of_version_4_is_not_put_below_the_old_default_directory(scenario):
    found = scenario('trainInstancesFile = "list.txt"', {"Instances/a": "", "list.txt": "Instances/a"})
    assert found.instances("train") == [Instance("Instances/a")]


def test_the_space_takes_the_scenarios_digits_rules_and_configurations(scenario, tmp_path):
    files = {"parameters.txt": 'x "" r (0, 1)', "no.txt": "x > 0.2", "start.txt": "x\n0.1"}
    found = scenario('digits = 1\nforbiddenFile = "no.txt"\nconfigurationsFile = "start.txt"', files)
    assert {config["x"] for config in found.space().samples(200, 1)} == {0.0, 0.1, 0.2}
    assert found.configurations(found.space()) == [{"x": 0.1}]
    assert is_scenario(found.path) and not is_scenario(tmp_path / "parameters.txt")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "\nmaxExperiment = 5",
            ":2: 'maxExperiment' is not an option of irace. Did you mean 'maxExperiments'?",
        ),
        ("firstTest = 2.5", ":1: firstTest must be a whole number of at least 1, not 2.5"),
        ("confidence = 95", ":1: confidence must be a number above 0 and below 1, not 95"),
        ("execDir = run", ":1: the value of execDir uses 'run'"),
        ('execDir = system("touch a")', ":1: the value of execDir uses R's system()"),
        ('.a = tempdir()\nexecDir = file.path(.a, "b")', ":1: the value of .a uses R's tempdir()"),
        ('.old = setwd("..")', ":1: the value of .old uses R's setwd()"),
        ("instances = seq(1, 9, by = 2)", ":1: the value of instances gives seq() arguments that are not"),
        ('execDir = paste0("a", NA)', ":1: the value of execDir pastes NULL or NA"),
        ('parallel = as.integer("many")', ":1: the value of parallel does arithmetic on 'many'"),
        ("seed = c(1, 2)", ":1: seed must be a whole number of at least -2147483647, not 1, 2"),
        ('include.scenario("scenario.txt")', ":1: scenarios include one another"),
        ('include.scenario("gone.txt")', ":1: the included scenario"),
        pytest.param(
            '.a = "text"\n' + ".a = paste0(.a, .a)\n" * 50 + "execDir = .a",
            ":24: the value of .a is longer than the limit",
            id="doubling",
        ),
        ("targetRunner <- function(experiment) {\n}", ":1: this R is not supported"),
        ('seed = 1\nlibrary("x")', ":2: this R is not supported"),
        ('seed = 1\nexecDir = "cut', ":2: the quote"),
        ("seed = (1 +", ":1: the file ends in the middle"),
        ('batchmode = "slurm"', ":1: batchmode is not supported"),
        ("capping = 1", ":1: capping needs boundMax"),
        ("maxTime = 5\nmaxExperiments = 5", ":1: set either"),
        ("instances = 1:1e12", ":1: the value of instances is longer than the limit"),
        (".a = 1:6e5\n.b = .a\nseed = 1", ":3: the limit is 1,000 statements, with 1,000,000 entries"),
        pytest.param("seed = 1\n" * 1001, ":1001: the limit is 1,000 statements", id="long"),
        ('\n\ntestInstancesDir = "gone"', ":3: testInstancesDir is"),
        pytest.param(
            "seed = " + "(" * 10_000 + "1" + ")" * 10_000, ":1: the value of seed is nested", id="deep"
        ),
    ],
)
def test_an_error_names_its_line(scenario, text, message):
    with pytest.raises(ValueError, match=re.escape("scenario.txt" + message)):
        scenario(text).instances("test")


@given(st.integers(0, len(SCENARIO)), st.integers(0, 8), st.text("=<-()\"'#;,1c.\n{", max_size=4))
def test_a_damaged_scenario_is_read_or_refused_by_line(start, length, insertion):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenario.txt")
        path.write_text(SCENARIO[:start] + insertion + SCENARIO[start + length :], encoding="utf-8")
        try:
            assert read_scenario(path).options.first_test == 5
        except ValueError as error:
            assert re.match(rf"{re.escape(str(path))}:\d+: ", str(error))


def test_public_scenarios_parse_or_name_their_line_of_r(shared):
    paths = sorted(shared.glob("data/irace/**/scenario.txt"))
    for path in paths:
        if path.parent.name in ("matlab", "matlabr"):
            with pytest.raises(
                ValueError, match=r"scenario.txt:5: this R is not supported: 'require\(matlabr"
            ):
                read_scenario(path)
        else:
            found = read_scenario(path)
            assert found.options.max_experiments or found.options.max_time, path
            assert all(found.space().validate(config) for config in found.configurations(found.space()))
    assert len(paths) == 19


def test_a_configurations_file_that_lists_none_gets_a_note(scenario):
    files = {"parameters.txt": 'size "--size " i (1, 9)\n', "first.txt": ""}
    found = scenario('configurationsFile = "first.txt"', files)
    assert found.configurations(found.space()) == []
    assert "first.txt lists no configurations" in found.notes[-1]
