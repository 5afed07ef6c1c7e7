"""`race anytime`: quality over time, run-time distributions and restarts."""

import json
from pathlib import Path
from typing import Annotated

import typer

from slsrace.race.cli import flags
from slsrace.race.cli.signals import interruptible


def anytime(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE", help="A race's folder, or a table of candidate, run, seconds and cost."
        ),
    ],
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A candidate; repeat it for each.  [default: winner and default]"),
    ] = None,
    instance: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The instance to show.  [default: the one with the most runs]"),
    ] = None,
    target: Annotated[
        float | None, typer.Option(metavar="COST", help="To reach.  [default: the worst median final cost]")
    ] = None,
    runs: Annotated[
        int, typer.Option(min=0, metavar="N", help="First run each candidate of a race N more times.")
    ] = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also save the curves: .svg, .pdf or .png.")
    ] = None,
    maximise: Annotated[
        bool, typer.Option("--maximise", "--maximize", help="In a table, higher is better.")
    ] = False,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="A table's decimal mark, if unclear.")
    ] = None,
    jobs: flags.Jobs = None,
    cluster: flags.Cluster = None,
    as_json: flags.AsJson = False,
) -> None:
    """Show quality over time, and whether restarts would pay.

    \b
    Example:
      race anytime results --runs 50 --plot time.svg
      race anytime improvements.csv --target 120 --json
    """
    from slsrace.race.analysis import anytime_analysis, plots

    if plot is not None:
        plots.plot_format(plot)
    with interruptible():
        found = anytime_analysis.anytime(
            source,
            only=only,
            instance=instance,
            target=target,
            runs=runs,
            maximise=maximise,
            decimal=decimal,
            jobs=jobs,
            cluster=cluster,
        )
    if plot is not None:
        found.plot(plot)
    print(json.dumps(found.to_json()) if as_json else found)
