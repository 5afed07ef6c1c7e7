"""`race space`: shows, samples and converts a space."""

import json
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from slsrace.spaces import Space


class Format(StrEnum):
    tree = "tree"
    json = "json"
    irace = "irace"
    pcs = "pcs"


def space(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SPACE",
            help="A built-in name, file.py[:name], a scenario, or an irace, PCS, JSON or YAML file.",
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="The same as --format json.")] = False,
    form: Annotated[Format | None, typer.Option("--format", help="How to write it.  [default: tree]")] = None,
    sample: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Write N random configurations instead.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Makes the sample repeatable.")] = None,
) -> None:
    """Show a space as a tree, draw samples from it, or convert it.

    \b
    Example:
      race space timetabling
      race space parameters.txt --sample 5 --json
      race space solver.pcs --format irace > parameters.txt
    """
    from slsrace.race.builtin_problems import load_space

    if as_json and form not in (None, Format.json):
        raise ValueError(f"--json and --format {form} ask for different things. Give one of them.")
    form = Format.json if as_json else form or Format.tree
    if sample is None:
        print(_space_text(load_space(source), form), end="")
    else:
        _print_samples(load_space(source), form, sample, seed)


def _space_text(space: "Space", form: Format) -> str:
    from slsrace.spaces.files import format_irace, format_pcs

    if form == Format.json:
        data = {**space.to_json(), "default": space.default(), "size": space.size()}
        return json.dumps(data, indent=2) + "\n"
    if form != Format.tree:
        return format_irace(space) if form == Format.irace else format_pcs(space)
    conditional = sum(bool(space.parents(parameter.name)) for parameter in space)
    counts = [
        f"Parameters: {len(space)}",
        f"conditional: {conditional}",
        f"forbidden rules: {len(space.forbidden)}",
    ]
    if space.size() is not None:
        counts.append(f"configurations: {space.size():,}")
    return f"{space.tree()}\n\n{', '.join(counts)}\n"


def _print_samples(space: "Space", form: Format, count: int, seed: int | None) -> None:
    import numpy as np

    from slsrace.spaces.files import format_configurations

    if form == Format.pcs:
        raise ValueError("PCS has no form for configurations. Use --sample with --json or --format irace.")
    rng = np.random.default_rng(seed)
    batches = (space.samples(min(1000, count - start), rng) for start in range(0, count, 1000))
    configs = (config for batch in batches for config in batch)
    if form == Format.irace:
        print(format_configurations(configs, space), end="")
        return
    for config in configs:
        print(json.dumps(config) if form == Format.json else space.tree(config) + "\n")
