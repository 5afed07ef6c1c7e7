import itertools

import pytest

_numbers = itertools.count()


@pytest.fixture
def add_solver(tmp_path, monkeypatch):
    """Installs a package that adds a solver by its entry point."""

    def add_solver(name, kind, source):
        module = f"added_solver_{next(_numbers)}"
        folder = tmp_path / ".site"
        information = folder / f"{module}-1.0.dist-info"
        information.mkdir(parents=True)
        (information / "METADATA").write_text(f"Name: {module}\nVersion: 1.0\n")
        (information / "entry_points.txt").write_text(f"[slsrace.solvers]\n{name} = {module}:{kind}\n")
        (folder / f"{module}.py").write_text(source)
        monkeypatch.syspath_prepend(folder)

    return add_solver
