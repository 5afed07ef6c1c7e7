"""TOML and Python scenarios, lists of instances and files of configurations, however they were saved."""

import codecs
import json
import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slsrace.race import load_config
from slsrace.race.builtin_problems import CATALOGUE
from slsrace.race.scenarios.instances import file_instances
from slsrace.race.scenarios.loading import load_scenario
from slsrace.race.scenarios.scenario import Request
from slsrace.race.text.durations import format_duration, parse_duration

FORMS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "tabs": lambda text: text.replace(" ", "\t").replace("\n", "\t\n\t").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n \n")).encode(),
    "no final newline": lambda text: text.rstrip("\n").encode(),
    "upper-case extension": str.encode,
}
COMMAND = 'command = "echo {x}"\n'
SPACE = "[space]\nx = [1, 2]\n"


@pytest.fixture(params=FORMS)
def saved(request, tmp_path):
    def saved(name, text):
        path = tmp_path / name
        path = path.with_suffix(path.suffix.upper()) if request.param == "upper-case extension" else path
        path.write_bytes(FORMS[request.param](text))
        return path

    return saved


def loaded(path):
    return load_scenario(Request(what=str(path)), CATALOGUE)


def test_a_toml_scenario_in_any_form(saved, write):
    write("données/un", "")
    text = 'command = ["echo", "{x}"]\ntrain = ["données"]\ntimeout = "1m"\n[space]\nx = ["é", "ü"]\n'
    scenario = loaded(saved("scenario.toml", text))
    assert [one.name for one in scenario.train] == ["données/un"]
    assert scenario.options.timeout == 60
    assert scenario.space.grid() == [{"x": "é"}, {"x": "ü"}]


def test_a_list_of_instances_in_any_form(saved, write, tmp_path):
    files = [write(name, "") for name in ("zèbre.tsp", "more/a.tsp", "more/b.tsp")]
    listed = saved("train.txt", '# the hard ones\n"zèbre.tsp"\nmore/*.tsp\n')
    assert [one.value for one in file_instances([f"@{listed}"], Path("/"))] == [*map(str, files)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("tuned.json", '{\n "format": 1,\n "config": {"x": "é", "y": 0.5, "z": true}\n}\n'),
        ("plain.json", '{"x": "é", "y": 0.5, "z": true}\n'),
        ("tuned.toml", 'format = 1\n[config]\nx = "é"\ny = 0.5\nz = true\n'),
    ],
)
def test_an_exported_configuration_in_any_form(name, text, saved):
    assert load_config(saved(name, text)) == {"x": "é", "y": 0.5, "z": True}


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("c.json", '{\n"x": 1,\n"y": ', "c.json:3: this is not valid JSON"),
        ("c.json", '{"x": 1, "x": 2}', "'x' is set twice"),
        ("c.json", '{"x": [1]}', "'x' must be a number"),
        ("c.json", '{"format": 2, "config": {"x": 1}}', "format 2"),
        ("c.json", "[" * 100_000, "nested too deeply"),
        ("c.json", " " * 17 * 2**20, "limit of 16 MB"),
        ("c.toml", "x = " + "[" * 100_000, "nested too deeply"),
        ("c.toml", "x." * 100_000 + "x = 1", "nested too deeply"),
        ("c.toml", " " * 5 * 2**20, "limit of 4 MB"),
        ("c.toml", "", "expected parameters"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_configuration_names_its_file_and_cause(name, text, complaint, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=name) as error:
        load_config(tmp_path / name)
    assert complaint in str(error.value)


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (COMMAND + "rusn = 5\n" + SPACE, ["scenario.toml:2", "Did you mean 'runs'"]),
        (COMMAND + 'runs = "many"\n' + SPACE, ["scenario.toml:2", "'many'"]),
        (COMMAND + "\ntimeout = -1\n" + SPACE, ["scenario.toml:3", "-1"]),
        (COMMAND + 'memory = "lots"\n' + SPACE, ["scenario.toml:2", "'lots'"]),
        (COMMAND + 'cost = "Best (\\d+)"\n' + SPACE, ["scenario.toml:2", "single quotes"]),
        (COMMAND + "cost = 'Best ('\n" + SPACE, ["scenario.toml:2", "regular expression"]),
        (COMMAND + 'train = ["absent/*.tsp"]\n' + SPACE, ["scenario.toml:2", "absent/*.tsp"]),
        (COMMAND + 'train = "@list.txt"\n' + SPACE, ["list.txt:2", "gone.tsp"]),
        (COMMAND + 'space = "absent.py"', ["scenario.toml:2", "absent.py"]),
        (COMMAND + 'space = "broken.py"', ["broken.py:2", "ZeroDivisionError"]),
        (COMMAND + SPACE + "runs = 5", ["scenario.toml:4", "'runs'", "put that table last"]),
        (COMMAND + SPACE + 'y = {type = "real", low = 2, high = 1}', ["scenario.toml:4", "'y'"]),
        (COMMAND + SPACE + 'y = {type = "real", low = 0, hihg = 1}', ["scenario.toml:4", "hihg"]),
        (COMMAND + "candidates = [{x = 7}]\n" + SPACE, ["scenario.toml:2", "7"]),
        (COMMAND, ["no `space`"]),
        (SPACE, ["no `target`, `command` or `problem`"]),
        ('command = "echo {sede}"\n' + SPACE, ["scenario.toml:1", "Did you mean 'seed'"]),
        ('command = "echo {cutoff}"\n' + SPACE, ["scenario.toml:1", "no cutoff is set"]),
        ('command = "echo {instance}"\n' + SPACE, ["no instances"]),
        ('command = "echo \'{x}"\n' + SPACE, ["scenario.toml:1", "closing quotation"]),
        ('command = "no-such-solver {x}"\n' + SPACE, ["'no-such-solver' is not on the PATH"]),
        ('command = "./list.txt {x}"\n' + SPACE, ["chmod +x"]),
        ('target = "fine.py:rnu"\ntrain = [1]\n' + SPACE, ["scenario.toml:1", "Did you mean 'run'"]),
    ],
)
def test_a_mistake_gets_one_message_and_no_folder(text, parts, race, write, monkeypatch):
    monkeypatch.syspath_prepend("")
    write("list.txt", "list.txt\ngone.tsp\n")
    write("broken.py", "x = 1\nx /= 0\n")
    write("fine.py", "def run(config, instance, seed): return 1")
    write("scenario.toml", text)
    answer = race.run(code=2)
    assert all(part in answer.err for part in parts), answer.err
    assert (answer.out, answer.err.count("error:")) == ("", 1)
    assert not os.path.exists("out")


VALUES = st.recursive(
    st.booleans()
    | st.integers(-5, 5)
    | st.floats(-9, 9)
    | st.sampled_from(["", "x", "1s", "{x}", ".", "real"]),
    lambda inner: st.lists(inner, max_size=2),
    max_leaves=3,
)
KEYS = (
    "command target cost option exit_codes train test candidates forbidden runs cutoff memory method space.y"
)


@given(st.dictionaries(st.sampled_from(KEYS.split()), VALUES, min_size=1, max_size=2))
def test_a_value_of_any_type_is_taken_or_refused_by_name(tmp_path_factory, values):
    path = tmp_path_factory.mktemp("any") / "scenario.toml"
    values = {"command": "echo {x}", "space.x": [1, 2], **values}
    path.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in values.items()))
    try:
        assert "x" in loaded(path).space
    except ValueError as error:
        assert "scenario.toml" in str(error)


def test_a_python_scenario_is_raced_on_two_workers(race, write, monkeypatch):
    monkeypatch.syspath_prepend("")
    write("study/neighbour_of_the_scenario.py", "BEST = 3")
    text = """
        import threading, time
        from neighbour_of_the_scenario import BEST
        from slsrace.spaces import Integer, Space

        lock = threading.Lock()
        space = Space(Integer("x", 0, 4))
        instances = range(1, 4)
        runs = 500

        def target(config, instance, seed):
            with lock:
                return instance * abs(config["x"] - BEST)
    """
    write("study/my scenario.py", text)
    status = race.run("-j", 2, "--runs", 40, "--json", scenario="study/my scenario.py").json()
    assert (status["winner"], status["runs"]) == ({"x": 3}, 40)


def test_instances_are_files_folders_and_globs_in_a_fixed_order(write, tmp_path):
    for name in ("d/b.tim", "d/a.TIM.gz", "d/notes.txt", "d/.hidden.tim", "d/deep/c.tim", "x[1].tim"):
        write(name, "")
    found = file_instances(["x[1].tim", "d", "d/*.tim"], tmp_path, [".tim"])
    assert [one.name for one in found] == ["x[1].tim", "d/a.TIM.gz", "d/b.tim", "d/deep/c.tim"]


def test_a_test_glob_that_the_shell_expanded_is_not_raced_on(race, scenario, write):
    names = [write(f"data/{name}", "").relative_to(Path.cwd()) for name in ("01", "02", "11", "12", "13")]
    scenario(script="echo $1")
    status = race.run(*names[:2], "--test", *names[2:], "--runs", 20, "-j", 1, "--json").json()
    assert status["test"]["instances"] == 3
    assert {run["instance"] for run in race.runs()} == {"data/01", "data/02"}


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("0.5s", 0.5), ("10m", 600), ("2H", 7200), ("90", 90), ("1h 30m", 5400), ("5ms", 0.005)],
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@given(st.floats(1e-3, 1e8))
def test_a_duration_reads_back(seconds):
    assert parse_duration(format_duration(seconds)) == pytest.approx(seconds, rel=0.06)
