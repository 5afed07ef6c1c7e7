"""Folders of version 0.1.0 that hold a user's own components, or prepared instances, still resume."""

import csv
import io
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from slsrace.components.released import MOVED

KEPT = Path(__file__).with_name("kept")


def runs_in(text):
    return [{**row, "seconds": None} for row in csv.DictReader(io.StringIO(text))]


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the folders hold the bytecode of Python 3.11")
@pytest.mark.parametrize("name", ["own", "prepared"])
def test_a_folder_resumes_and_keeps_its_runs(name, tmp_path):
    def race(*words):
        """In a process of its own, since the folder registers its components."""
        done = subprocess.run(
            [sys.executable, "-m", "slsrace.race", *words], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    shutil.copytree(KEPT / name, tmp_path / name)
    stored = runs_in((KEPT / f"{name}.csv").read_text())

    race("resume", name, "--runs", "48", "--jobs", "1")

    resumed = runs_in(race("export", name, "--format", "runs"))
    assert resumed[: len(stored)] == stored
    assert len(resumed) > len(stored)
    assert {run["status"] for run in resumed} == {"ok"}


def test_every_moved_name_is_where_the_table_says():
    for new in MOVED.values():
        assert pkgutil.resolve_name(new).__name__ == new.rpartition(":")[2]
