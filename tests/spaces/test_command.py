import json

import pytest

from slsrace.race.cli import main
from slsrace.spaces.files import read_configurations, read_space

PARAMETERS = 'method "--" c (anneal, tabu)\ntenure "--tenure " i (1, 4) | method == "tabu"\n'


@pytest.fixture
def race(capsys):
    def run(*words, code=0):
        with pytest.raises(SystemExit) as end:
            main(["space", *map(str, words)])
        printed = capsys.readouterr()
        assert end.value.code == code, printed.err
        return printed.err if code else printed.out

    return run


def test_the_tree_counts_the_configurations(race, write):
    shown = race(write(PARAMETERS))
    assert "└── tenure: integer [1, 4]" in shown and "configurations: 5" in shown


@pytest.mark.parametrize(("form", "name"), [("json", "s.json"), ("irace", "s.txt"), ("pcs", "s.pcs")])
def test_a_converted_space_has_the_same_configurations(race, write, form, name):
    source = write(PARAMETERS)
    assert read_space(write(race(source, "--format", form), name)).grid() == read_space(source).grid()


def test_samples_are_the_same_in_both_forms(race, write):
    source = write(PARAMETERS)
    lines = race(source, "--sample", 30, "--seed", 1, "--json").splitlines()
    table = write(race(source, "--sample", 30, "--seed", 1, "--format", "irace"), "configurations.txt")
    assert read_configurations(table, read_space(source)) == [json.loads(line) for line in lines]
    assert len(set(lines)) == 5


def test_bad_input_gets_one_message(race, write):
    assert "parameters.txt:1: the domain of 'a'" in race(write('a "" r (0, 1'), code=2)
    assert "PCS has no form" in race(write(PARAMETERS), "--sample", 1, "--format", "pcs", code=2)
