"""`race init`: writes a scenario to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path(),
) -> None:
    """Write a starter scenario that runs as it is. No file is overwritten.

    \b
    Example:
      race init tuning
      race run tuning/scenario.toml --out results
    """
    from slsrace.race.starter import write_starter

    scenario = shlex.quote(str(write_starter(folder)))
    print(f"Wrote {scenario}, with a small solver and its instances. Next:")
    print(f"  race check {scenario}\n  race run {scenario} --out results")
