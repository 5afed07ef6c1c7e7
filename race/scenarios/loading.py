"""Tells a built-in name and the three kinds of scenario file apart."""

import os
from dataclasses import replace
from pathlib import Path

from slsrace.race.scenarios.declared import Declared, declared_in_python, declared_in_toml
from slsrace.race.scenarios.native import declared_space, native_scenario, with_problem
from slsrace.race.scenarios.scenario import Catalogue, Request, Scenario
from slsrace.race.scenarios.space import is_builtin, no_such_source, space_of
from slsrace.spaces import Space


def load_scenario(request: Request, catalogue: Catalogue) -> Scenario:
    path = Path(request.what)
    builtin = is_builtin(request.what, Path(), catalogue)
    if builtin:
        declared = Declared({"problem": request.what}, Path(), lambda key: request.what)
        scenario = native_scenario(declared, request, catalogue)
    elif not path.is_file():
        raise no_such_source(request.what, Path(), catalogue)
    elif in_file := _declared(path):
        scenario = native_scenario(in_file, request, catalogue)
    else:
        from slsrace.race.scenarios.irace.scenario import irace_scenario

        scenario = irace_scenario(path, request)
    # Kept with globs expanded and paths absolute, to mean the same from any folder on any day.
    scenario.request = replace(
        request,
        what=request.what if builtin else os.path.abspath(path),
        train=[str(instance.file) for instance in scenario.train] if request.train else [],
        test=[str(instance.file) for instance in scenario.test] if request.test else [],
    )
    if shared := {one.file for one in scenario.train if one.file} & {one.file for one in scenario.test}:
        scenario.notes.append(
            f"{len(shared)} of the test instances are raced on too, which flatters the winner."
        )
    return scenario


def load_space(text: str, catalogue: Catalogue) -> Space:
    """The space of anything that has one: a built-in name, `file.py[:name]`, a scenario or a space's file."""
    path = Path(text)
    if path.is_file():
        declared = _declared(path)
        if declared and (not declared.is_python or declared.values.keys() & {"space", "problem"}):
            return declared_space(with_problem(declared, catalogue), catalogue)
        from slsrace.race.scenarios.irace.reader import is_scenario, read_scenario

        if not declared and path.suffix.lower() not in (".json", ".pcs") and is_scenario(path):
            return read_scenario(path).space()
    return space_of(text, Path(), catalogue)


def _declared(path: Path) -> Declared | None:
    reader = {".toml": declared_in_toml, ".py": declared_in_python}.get(path.suffix.lower())
    return reader(path) if reader else None
