"""Users' own problems and blocks, each in a process of its own, as the examples tell it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

SCRIPT = """
from quadratic_assignment import *
from slsrace.components import inline, kernel
from slsrace.race import tune

@inline
def later(item, option):
    return item + option + 1

class NextOnly(NamedTuple):
    all: Exchanges

    def items(self): return self.all.items() - 1
    def options(self, item): return later(0, 0)
    def delta(self, item, option): return self.all.delta(item, option)
    def apply(self, item, option): self.all.apply(item, option)

@component
class Adjacent(Neighbourhood):
    works_on, moves = Layout, NextOnly

    def bind(self, solution):
        return NextOnly(Exchange().bind(solution))

if __name__ == "__main__":
    space = design_space("quadratic-assignment", blocks=[Adjacent])
    target = AlgorithmTarget("quadratic-assignment", steps=300)
    tune(target, space, [random_plant(9, 1)], runs=20, jobs=2, out="out")
"""


@pytest.fixture
def shell(tmp_path):
    for example in ("assignment", "neighbourhood"):
        shutil.copytree(ROOT / "examples" / example, tmp_path, dirs_exist_ok=True)

    def run(line, **environment):
        words = [sys.executable, *line.replace("race ", "-m slsrace.race ", 1).split()]
        done = subprocess.run(
            words, cwd=tmp_path, env={**os.environ, **environment}, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_quadratic_assignment_races_on_two_workers_and_its_winner_solves(shell, tmp_path):
    shell("quadratic_assignment.py plants")
    raced = "race run quadratic_assignment.py plants/train --steps 20000 --runs 30 --jobs 2 --no-report"
    assert json.loads(shell(f"{raced} --out out --json"))["failures"] == 0
    (tmp_path / "won.json").write_text(shell("race export out --format json"))
    solved = "race solve plants/test/plant10.dat --blocks quadratic_assignment.py --config won.json"
    cost = json.loads(shell(f"{solved} --steps 50000 --out plant.sln --json"))["cost"]
    numbers = [int(word) for word in (tmp_path / "plants/test/plant10.dat").read_text().split()]
    size, at = numbers[0], [int(word) for word in (tmp_path / "plant.sln").read_text().split()]
    flows, distances = numbers[1 : 1 + size**2], numbers[1 + size**2 :]
    assert sorted(at) == list(range(size))
    pairs = [(i, j) for i in range(size) for j in range(size)]
    assert cost == sum(flows[i * size + j] * distances[at[i] * size + at[j]] for i, j in pairs)


def test_one_more_neighbourhood_for_timetabling(shell):
    shell("race generate timetabling --events 80 --count 2 --out train")
    shell("race run evenings.py train --steps 20000 --runs 40 --jobs 1 --no-report --out out")
    runs = shell("race export out --format runs").splitlines()[1:]
    assert [line.split(",")[5] for line in runs] == ["ok"] * 40
    assert any("ClearEvenings" in line for line in runs)
    assert not any("TabuSearch" in line for line in runs)


def test_blocks_of_a_script_reach_the_workers(shell, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    shell("script.py")
    assert json.loads(shell("race status out --json"))["failures"] == 0


def test_an_installed_package_registers_through_its_entry_point(shell, tmp_path):
    metadata = tmp_path / "plants-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: plants\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[slsrace.components]\nplants = quadratic_assignment\n")
    assert "BusiestFirst" in shell("race components quadratic-assignment", PYTHONPATH=str(tmp_path))


def test_the_manual_s_catalogue_is_current(shell):
    assert shell("race components --format markdown") == (ROOT / "docs" / "blocks.md").read_text()
