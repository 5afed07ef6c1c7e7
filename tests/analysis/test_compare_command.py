import csv
import json
import xml.etree.ElementTree as xml

import pytest


@pytest.fixture
def table(tmp_path, awkward_names):
    rows = [(name, f"i{i}", -50.5 + place + i) for place, name in enumerate(awkward_names) for i in range(6)]
    with open(tmp_path / "results.csv", "w", newline="") as file:
        csv.writer(file).writerows([("candidate", "instance", "cost"), *rows])
    return tmp_path / "results.csv"


def test_json_has_the_p_value_and_the_ranking(race, table, awkward_names):
    found = json.loads(race("compare", table, "--json"))
    assert found["ranking"] == awkward_names and found["p_value"] == pytest.approx(1.4749e-5, rel=1e-4)
    assert json.loads(race("compare", table, "--json", "--maximise"))["ranking"] == awkward_names[::-1]


def test_json_has_null_where_an_interval_has_no_end(race, table):
    found = json.loads(race("compare", table, "--json", "--test", "permutation"), parse_constant=pytest.fail)
    assert found["minimum_difference"] is None and "too few permutations" in found["notes"][0]


def test_names_stay_text_in_the_terminal(race, table, awkward_names):
    shown = race("compare", table)
    assert "one run per instance" in shown and "Friedman's test" in shown
    for place, name in enumerate(awkward_names):
        assert [name, str(place + 1), str(place - 48), str(place - 48), "6"] in map(
            str.split, shown.splitlines()
        )


def test_control_characters_never_reach_the_terminal(race, write):
    shown = race("compare", write("instance,a\x1b[2J,b\ni,1,2\nj,1,2\n"))
    assert "\x1b" not in shown and r"a\x1b[2J" in shown


def test_names_stay_text_and_numbers_stay_numbers_in_latex(race, table):
    rows = race("compare", table, "--format", "latex").split("\\hline\n")[2].splitlines()
    assert [row.split(" & ")[0] for row in rows] == [
        r"\textbf{\textless{}script\textgreater{}}",
        "=1+1",
        "{[}bold{]}",
        r"\$x\$",
        r"a\_b\%",
        r"\_under\textbackslash{}line\{",
    ]
    assert rows[1] == r"=1+1 & $2$ & $-47$ & $-47$ & $6$ \\"


def test_names_stay_text_in_the_plot(race, table, tmp_path, awkward_names):
    race("compare", table, "--plot", tmp_path / "plot.SVG")
    texts = [element.text for element in xml.parse(tmp_path / "plot.SVG").iterfind(".//{*}text")]
    assert [text for text in texts if text in awkward_names] == awkward_names


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--plot", "plot.bmp"], "must end in .svg, .pdf or .png"),
        (["--test", "csp"], "is for several runs per instance, but the design here is one run per instance"),
        (["--only", "[bolt]", "--only", "$x$"], "Did you mean '[bold]'?"),
        (["--only", "$x$"], "takes 2 to 200 candidates, not 1"),
        (["--confidence", "95"], "below 1, not 95"),
        (["--cost-column", "cots"], "Did you mean 'cost'?"),
    ],
)
def test_bad_options_get_one_message(race, table, options, message):
    assert message in race("compare", table, *options, code=2)
