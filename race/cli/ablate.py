"""`race ablate`: which changes from the default earned the gain."""

import json
from typing import Annotated

import typer

from slsrace.race.cli import flags
from slsrace.race.cli.signals import interruptible


def ablate(
    folder: flags.Folder,
    runs: Annotated[
        int | None,
        typer.Option(metavar="N", help="At most so many runs.  [default: 60 to 240 for each change]"),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the instances and seeds.")] = 0,
    jobs: flags.Jobs = None,
    cluster: flags.Cluster = None,
    as_json: flags.AsJson = False,
    quiet: flags.Quiet = False,
) -> None:
    """Find which changes from the default earned the gain.

    This walks to the winner one change at a time, with real runs.
    The runs are kept, so an interrupted ablation goes on where it stopped. This runs the target that the
    folder names, so ablate only a folder that you trust.

    \b
    Example:
      race ablate results
      race ablate results --runs 500 --json
    """
    from slsrace.race.analysis import ablation

    with interruptible():
        found = ablation.ablate(folder, runs=runs, seed=seed, jobs=jobs, cluster=cluster, progress=not quiet)
    print(json.dumps(found.to_json(), indent=2) if as_json else found)
