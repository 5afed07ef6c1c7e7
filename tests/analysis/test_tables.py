"""Tables of results, however they were saved."""

import csv
import io
import math
import re
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slsrace.race.analysis import compare, read_results

COSTS = {("café", "i1"): -1.5, ("b", "i1"): 1200.25, ("café", "i2"): 3.0, ("b", "i2"): 0.125}
LONG = "candidate,instance,cost\ncafé,i1,-1.5\nb,i1,1200.25\ncafé,i2,3\nb,i2,0.125\n"
WIDE = "instance,café,b\ni1,-1.5,1200.25\ni2,3,0.125\n"
TURNED = "Algorithm,i1,i2\ncafé,-1.5,3\nb,1200.25,0.125\n"
FORMS = {
    "plain": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n,,\n"),
    "no final newline": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "thousands": lambda text: text.replace("1200.25", '"1,200.25"'),
    "german thousands": lambda text: text.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "title": lambda text: "Results, March 2020\n\n" + text,
    "padded title": lambda text: "Results, so far;;\n;;\n" + text.replace(",", ";"),
    "declared separator": lambda text: "sep=|\n" + text.replace(",", "|"),
    "spaces": lambda text: text.replace(",", "   "),
    "padding": lambda text: text.replace(",", " , ").replace("\n", ",\n"),
    "second column": lambda text: re.sub("(?m)^(?=.)", ",", text),
    "typographic minus": lambda text: text.replace("-", "\u2212"),
    "separate accents": lambda text: text.replace("é", "e\u0301", 1),
    "code fence": lambda text: f"```csv\n{text}```\n",
    "footnote": lambda text: text + "\nSource: our own runs\n",
}


def costs_in(path, **options):
    return {(entry.candidate, entry.instance): entry.cost for entry in read_results(path, **options).entries}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("text", [LONG, WIDE, TURNED], ids=["long", "wide", "turned"])
def test_every_layout_reads_alike_however_it_was_saved(write, text, form):
    assert costs_in(write(FORMS[form](text), "RESULTS.CSV")) == COSTS


def test_columns_may_have_other_names_and_any_order(write):
    text = "Gap,note,Map,Who\n" + "".join(f"{cost},x,{where},{who}\n" for (who, where), cost in COSTS.items())
    assert costs_in(write(text), candidate="who", instance="Map", cost="gap") == COSTS


def test_row_numbers_of_r_and_pandas_and_repeated_headers_are_passed_over(write):
    header, *rows = LONG.splitlines()
    numbered = "".join(f"{place + 1},{row}\n" for place, row in enumerate(rows))
    assert costs_in(write(f"{header}\n{numbered}")) == costs_in(write(f",{header}\n{numbered}")) == COSTS
    assert costs_in(write("\n".join([header, *rows[:2], header, *rows[2:]]))) == COSTS


def test_a_summary_row_is_left_out_with_a_note(write):
    path = write(WIDE + "Mean,0.75,600.2\n")
    assert costs_in(path) == COSTS and "Line 4 ('Mean')" in compare(path).notes[0]


def test_a_column_of_remarks_is_left_out_with_a_note(write):
    path = write("instance,café,,b,remarks\ni1,-1.5,,1200.25,checked\ni2,3,,0.125,\n")
    assert costs_in(path) == COSTS and "'remarks' holds no numbers" in compare(path).notes[0]


def test_columns_of_numbers_alone_are_runs_on_one_instance(write):
    found = compare(write("a,b\n3,9\n1,8\n4,7\n"))
    assert (found.design, found.ranking) == ("one instance", ["a", "b"])


def test_an_export_of_runs_keeps_its_failures_and_its_names(write):
    text = "candidate,instance,seed,cost,seconds,status,x\n'=1+1,i,1,,0.1,crash,1\n2,i,1,-4,0.1,ok,2\n"
    assert costs_in(write(text)) == {("=1+1", "i"): None, ("2", "i"): -4}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG + "c,i1,fast\n", ":6: 'fast' under 'cost' is not a number"),
        (LONG + "c,i1,1e999\n", ":6: '1e999' under 'cost' is not a number"),
        (LONG + 'c,i1,"1,5"\n', ":6: '1,5' under 'cost' has another decimal mark"),
        (LONG + "c,i1,1,5\n", ":6: the row has 4 cells, but the header has 3"),
        (LONG + ",i1,1\n", ":6: the row has nothing under 'candidate'"),
        (LONG + '"c,i1,1\n', ":6: a quote is never closed"),
        (LONG + "caf", ":6: the row has nothing under 'instance'"),
        (
            'instance,a,b\ni,"1,234",987\n',
            ":2: '1,234' under 'a' may have a decimal mark or a thousands mark",
        ),
        ("instance;a;b\ni;1.234;987\n", ":2: '1.234' under 'a' may have a decimal mark or a thousands mark"),
        ("candidate,instance,cost,cost\na,i,1,2\n", ":1: the column 'cost' appears twice"),
        ("candidate,instance,gap,time\na,i,1,2\n", ":1: no column is called 'cost'"),
        ("who,instance,cost\na,i,1\n", ":1: no column names the candidate"),
        ("candidate,map,cost\na,i,1\na,j,2\n", ":1: no column is called 'instance'"),
        ("instance,a,a\ni,1,2\n", ":1: column 3 needs a name of its own"),
        ("n,a,b\n1,5,6\n2,5,6\n3,5,6\n", ":1: 'n' numbers the rows"),
        ("i1,1.5,2.5\ni2,3.5,4.5\n", ":1: the first row holds numbers"),
        (
            "candidate,instance,seed,cost\na,i,1,5\na,i,1,5\n",
            ":3: the run ('a', 'i', '1') is already on line 2",
        ),
        ("candidate,instance,cost\n", ": expected a header"),
        ("", ": expected a header"),
        (b"PK\3\4...", ": this is a workbook"),
        pytest.param("," * 5_000_001, ": the table has more than the limit", id="cells"),
        pytest.param(
            ("a," * 25_001 + "\n") + "1," * 25_001, ":1: the table has more than the limit", id="columns"
        ),
    ],
)
def test_a_fault_is_named_with_its_line(write, text, message):
    with pytest.raises(ValueError, match=re.escape("results.csv" + message)):
        read_results(write(text))


def test_the_decimal_mark_may_be_given(write):
    path = write("instance;a;b\ni;1.234;987\n")
    assert [costs_in(path, decimal=mark)["a", "i"] for mark in ".,"] == [1.234, 1234]


INCOMPLETE = "instance,a,b,c\ni1,1,2,3\ni2,1,,3\ni3,1,2,3\ni4,2,1,3\n"


def test_missing_cells_are_named_whatever_is_done_about_them(write):
    path, gap = write(INCOMPLETE), "'b' on 'i2' has no cost (line 3)"
    with pytest.raises(ValueError, match=re.escape(gap)):
        compare(path)
    dropped, worst = compare(path, missing="drop"), compare(path, missing="worst")
    assert (dropped.instances, worst.instances) == (3, 4)
    assert [c.score for c in worst.candidates] == [1.25, 2, 2.75]
    assert gap in dropped.notes[0] and gap in worst.notes[0]
    assert compare(path, only=["c", "a"]).ranking == ["a", "c"]


def test_absent_rows_and_unequal_runs_are_named():
    runs = [(name, instance, cost) for name in "ab" for instance in "ijk" for cost in (1, 3)]
    with pytest.raises(ValueError, match="'b' on 'k' is missing"):
        compare(runs[:-2])
    with pytest.raises(ValueError, match="'b' on 'k' has 1 run where others have 2"):
        compare(runs[:-1])
    assert compare(runs[:-1], missing="average").candidates[0].mean == pytest.approx(5 / 3)


def test_a_table_that_is_nearly_all_gaps_is_refused_before_they_are_listed():
    with pytest.raises(ValueError, match="lacks 1,194,000 runs"):
        compare([(place % 200, place, 1) for place in range(6000)], missing="worst")


NAMES = st.lists(
    st.text("ab ,;\"'é$<-", min_size=1, max_size=5).map("x{}y".format), min_size=2, max_size=3, unique=True
)


@given(NAMES, NAMES, st.sampled_from(",;\t"), st.data())
def test_what_the_csv_module_writes_is_read_back(candidates, instances, separator, data):
    costs = {(c, i): data.draw(st.floats(-1e30, 1e30)) for c in candidates for i in instances}
    text = io.StringIO()
    rows = [("candidate", "instance", "cost"), *((*key, cost) for key, cost in costs.items())]
    csv.writer(text, delimiter=separator).writerows(rows)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "t.csv").write_bytes(text.getvalue().encode())
        assert costs_in(Path(folder, "t.csv")) == costs


@given(
    st.sampled_from([LONG, WIDE, TURNED]),
    st.integers(0, 70),
    st.integers(0, 9),
    st.text(',;"\n1.a', max_size=4),
)
def test_a_damaged_table_is_compared_or_refused_by_name(text, start, length, insertion):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "t.csv")
        path.write_bytes((text[:start] + insertion + text[start + length :]).encode())
        try:
            assert math.isfinite(compare(path).p_value)
        except ValueError as error:
            assert str(error).startswith(str(path))
