"""Every example in a docstring runs, and prints what it shows."""

import doctest
import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SOURCES = [
    path.relative_to(ROOT)
    for package in ("components", "instances", "race", "spaces")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("source", SOURCES, ids=str)
def test_the_examples_run(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = ".".join(["slsrace", *source.with_suffix("").parts]).removesuffix(".__init__")
    failed, attempted = doctest.testmod(importlib.import_module(name), verbose=False)
    assert not failed
    # doctest passes over a docstring that it cannot reach, such as that of a compiled function.
    lines = (ROOT / source).read_text(encoding="utf-8").splitlines()
    assert attempted == sum(line.lstrip().removeprefix('"""').startswith(">>> ") for line in lines)
