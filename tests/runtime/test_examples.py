"""The examples of tuning programs, on small budgets. The manual's snippets run examples/irace."""

import runpy
import shutil
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def example(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend("")
    return lambda name: shutil.copytree(EXAMPLES / name, tmp_path, dirs_exist_ok=True)


@pytest.mark.skipif(not shutil.which("minisat"), reason="needs minisat")
def test_minisat(example, race, monkeypatch):
    example("minisat")
    monkeypatch.setattr("sys.argv", ["formulas.py", "--variables", "60"])
    runpy.run_path("formulas.py", run_name="__main__")
    status = race.run("--runs", 30, "-j", 1, "--test", "formulas/test/0*", "--json").json()
    assert (status["runs"], status["failures"], status["test"]["instances"]) == (30, 0, 9)


def test_differential_evolution_beats_its_defaults(example, race):
    example("function")
    status = race.run("--runs", 40, "-j", 1, "--json", scenario="differential_evolution.py").json()
    assert (status["failures"], status["test"]["conclusion"]) == (0, "better")


def test_a_user_s_blocks_and_their_compiled_helpers_race_on_two_workers(race, write, apart):
    """In a file that `import` cannot find, which leaves the workers only its path."""
    source = (EXAMPLES / "assignment" / "quadratic_assignment.py").read_text()
    source = source.partition('if __name__ == "__main__"')[0].replace(
        "return float(change)", "return real(change)"
    )
    helper = "from slsrace.components import inline\n\n@inline\ndef real(value):\n    return float(value)\n"
    assert "real(change)" in source
    write("my problem.py", helper + source + "train = [random_plant(12, seed) for seed in range(3)]\n")
    racing = apart(
        "run", "my problem.py", "--steps", 300, "--runs", 16, "-j", 2, "--out", "out", "--no-report"
    )
    assert racing.wait(600) == 0, racing.printed
    assert [run["status"] for run in race.runs()] == ["ok"] * 16
    assert "BusiestFirst" in race("status", "out").out
