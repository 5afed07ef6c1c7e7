"""`race status`: the standings of a stored race."""

import json
from typing import Annotated

import typer

from slsrace.race.cli import flags


def status(
    folder: flags.Folder,
    as_json: flags.AsJson = False,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="How many candidates to list.")] = 10,
) -> None:
    """Show the standings of a race, running or not.

    \b
    Example:
      race status results
      race status results --json
    """
    from slsrace.race.output.summary import status_data, status_text
    from slsrace.race.store.snapshot import read_race

    race = read_race(folder)
    print(json.dumps(status_data(race, top), indent=2) if as_json else status_text(race, top))
