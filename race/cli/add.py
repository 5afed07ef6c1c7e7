"""`race add`: enters candidates into a stored race."""

from typing import Annotated

import typer

from slsrace.race.cli import flags


def add(
    folder: flags.Folder,
    configs: Annotated[
        list[str],
        typer.Argument(
            metavar="CONFIG...", help="A JSON, TOML or irace file, JSON itself, name=value,... or a preset."
        ),
    ],
) -> None:
    """Enter candidates into a paused, finished or running race.

    They catch up on the race's instances before they are tested. What is left out takes its default.

    \b
    Example:
      race add results method=tabu,tenure=12 tuned.json
      race resume results --runs 1200
    """
    from slsrace.race.builtin_problems import named_candidates
    from slsrace.race.output.summary import state_of
    from slsrace.race.store.snapshot import read_race
    from slsrace.race.store.writer import add_entries
    from slsrace.race.text.formatting import counted

    race = read_race(folder)
    entrants = named_candidates(configs, race.space, race.problem)
    add_entries(folder, entrants)
    advice = {
        "running": "The race takes them in at its next stage.",
        "finished": f"Give them runs: `race resume {folder} --runs {len(race.runs) + 100 * len(entrants)}`.",
    }.get(state_of(race), f"Go on with `race resume {folder}`.")
    print(f"Added {counted(len(entrants), 'candidate')}. {advice}")
