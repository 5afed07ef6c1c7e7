"""`race components`: the components and the presets."""

import json
from typing import Annotated, Literal

import typer

from slsrace.race.cli.problems import BlocksOption


def components(
    problem: Annotated[str | None, typer.Argument(help="Only what this problem can use.")] = None,
    blocks: BlocksOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="The same as --format json.")] = False,
    form: Annotated[
        Literal["text", "json", "markdown"], typer.Option("--format", help="How to write them.")
    ] = "text",
) -> None:
    """List the components, their slots and ranges, and the presets.

    \b
    Example:
      race components timetabling
    """
    from slsrace.components.running import catalogue
    from slsrace.components.running.problems import find_problem, problem_names
    from slsrace.race.cli.problems import load_blocks

    load_blocks(blocks)
    described = catalogue.catalogue(
        [find_problem(name) for name in ([problem] if problem else problem_names())]
    )
    if as_json or form == "json":
        print(json.dumps(described, indent=2, default=repr))
    else:
        print((catalogue.as_markdown if form == "markdown" else catalogue.as_text)(described), end="")
