"""Within `components`, a package imports only those in the layers below its own."""

import re
from pathlib import Path

import pytest

COMPONENTS = Path(__file__).resolve().parents[2] / "components"
LAYERS = [
    ["jit"],
    ["framework"],
    ["kernels"],
    ["operators"],
    ["searches"],
    ["solvers"],
    ["running"],
    ["landscape", "graphs"],
    ["colouring", "t_colouring", "timetabling"],
]


@pytest.mark.parametrize("package", sorted(path.parent.name for path in COMPONENTS.glob("*/__init__.py")))
def test_imports_run_downwards(package):
    (level,) = [level for level, layer in enumerate(LAYERS) if package in layer]
    allowed = {package}.union(*LAYERS[:level])
    for path in (COMPONENTS / package).glob("*.py"):
        imported = re.findall(r"(?:from|import) slsrace\.components\.?(\w*)", path.read_text())
        assert set(imported) <= allowed, path
