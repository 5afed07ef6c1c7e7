"""A slip with `race solve`, `verify` or `landscape` gets a sentence, and costs no file."""

from pathlib import Path

import pytest


@pytest.fixture
def files(cli):
    cli("generate", "timetabling", "--events", 40, "--count", 2, "--solutions", "--out", "w")
    cli("generate", "flat", "--vertices", 20, "--colours", 3, "--solutions", "--out", "w")
    for path in Path("w").iterdir():
        path.rename(path.name.replace("timetabling-0-", "week").replace("flat-0-1", "graph"))
    Path("won.json").write_text("{}")
    Path("mine.py").write_text("# my components")
    return lambda: {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("verify week1.sln week1.tim", "The instance goes first: race verify week1.tim week1.sln"),
        ("verify graph.sln graph.col --problem colouring", "The instance goes first"),
        ("verify week1.tim week2.tim", "week2.tim is an instance of timetabling, not a solution.\n"),
        ("solve w", "w is a folder, but this command takes one instance file"),
        ("solve week1.tim --config week2.tim", "week2.tim is an instance. --config takes a preset"),
        ("solve week1.tim --out week2.tim", "--out week2.tim holds an instance"),
        ("solve week1.tim --config won.json --out won.json", "is the configuration itself"),
        ("solve week1.tim --blocks mine.py --out mine.py", "is the file of --blocks itself"),
        ("landscape week1.tim --plot nowhere/plot.png", "there is no folder nowhere"),
    ],
)
def test_a_slip_is_named(cli, files, line, message):
    before = files()
    outcome = cli(*line.split())
    assert outcome.code == 2
    assert message in outcome.err
    assert files() == before


def test_an_earlier_solution_is_overwritten_even_if_it_is_named_like_an_instance(cli, files):
    Path("best.col").write_text("1\n" * 20)
    assert cli("solve", "graph.col", "--config", "exact", "--steps", 1000, "--out", "best.col").code == 0
    assert cli("verify", "graph.col", "best.col").code == 0
