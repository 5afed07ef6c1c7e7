"""The space that a scenario or a command line names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from slsrace.race.scenarios.scenario import Catalogue
from slsrace.race.scenarios.solver import is_solver
from slsrace.race.solvers import find_solver, solver_names
from slsrace.race.targets.modules import Reference, load_module, split_reference
from slsrace.spaces import Space, SpaceError, as_space
from slsrace.spaces.conversion import ACCEPTED, is_space
from slsrace.spaces.errors import excerpt, suggestion
from slsrace.spaces.parameters import KINDS


def is_builtin(text: Any, base: Path, catalogue: Catalogue) -> bool:
    """A file of that name comes first, so that users' own scenarios never load the built-in problems."""
    if not isinstance(text, str) or "/" in text or "." in text or (base / text).is_file():
        return False
    return text in catalogue.names()


def no_such_source(text: str, base: Path, catalogue: Catalogue) -> ValueError:
    if (base / text).is_dir():
        return ValueError(f"{base / text} is a folder. Name the file in it.")
    if "/" in text or "." in text:
        return ValueError(f"{base / text}: no such file")
    names = catalogue.names()
    solvers = solver_names()
    return ValueError(
        f"{text!r} is neither a file nor a built-in space ({', '.join(names)}) "
        f"nor a solver ({', '.join(solvers)}).{suggestion(text, [*names, *solvers])}"
    )


def space_of(value: Any, base: Path, catalogue: Catalogue) -> Space:
    """From what `as_space` takes, a table of parameters, a built-in name, `file.py[:name]` or a file."""
    if is_space(value):
        return as_space(value)
    if isinstance(value, Mapping):
        return Space(*(_parameter(name, table) for name, table in value.items()))
    if not isinstance(value, str | Path):
        raise ValueError(f"expected a space, a built-in name or a file, not {excerpt(value)}")
    text = str(value)
    if reference := split_reference(text, base):
        return _space_in_python(*reference)
    if is_solver(text, base):
        return find_solver(text).space()
    if is_builtin(text, base, catalogue):
        return catalogue.space(text)
    if not (base / text).is_file():
        raise no_such_source(text, base, catalogue)
    from slsrace.spaces.files import read_space

    return read_space(base / text)


def _parameter(name: str, table: Any) -> Any:
    if isinstance(table, list):
        table = {"type": "categorical", "values": table}
    if not isinstance(table, Mapping) or str(table.get("type")) not in KINDS:
        raise ValueError(
            f"{name!r} must be a list of values, or a table whose type is one of {', '.join(KINDS)}, "
            f"not {excerpt(table)}. Every key below [space] is a parameter, so put that table last."
        )
    try:
        return KINDS[table["type"]](name, **{key: value for key, value in table.items() if key != "type"})
    except TypeError as error:
        raise ValueError(f"parameter {name!r}: {str(error).partition('() ')[2] or error}") from None


def _space_in_python(path: Path, name: str | None) -> Space:
    if name is None:
        names = vars(load_module(path))
        spaces = [key for key, value in names.items() if isinstance(value, Space)]
        # A Space comes first, since the file may have made it from another library's.
        spaces = spaces or [key for key, value in names.items() if is_space(value)]
        if "space" not in names and len(spaces) != 1:
            several = f"several ({', '.join(spaces)}): choose one with {path.name}:NAME" if spaces else "none"
            raise ValueError(f"{path} should define one Space, and has {several}")
        name = "space" if "space" in names else spaces[0]
    space = Reference(path, name).resolve()
    if not is_space(space):
        raise ValueError(f"{path}: {name} must be {ACCEPTED}, not {excerpt(space)}")
    try:
        return as_space(space)
    except SpaceError as error:
        raise SpaceError(f"{path}: {error}") from None
