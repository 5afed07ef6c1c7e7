"""`race generate`: random instances of the built-in problems."""

import importlib
import inspect
import sys
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer


class _Kind(NamedTuple):
    package: str
    generator: str
    suffix: str
    write_solution: str = ""


_KINDS = {
    "timetabling": _Kind("timetabling", "generate", ".tim", "write_timetable"),
    "uniform": _Kind("colouring", "uniform", ".col", "write_colouring"),
    "geometric": _Kind("colouring", "geometric", ".col", "write_colouring"),
    "weight-biased": _Kind("colouring", "weight_biased", ".col", "write_colouring"),
    "flat": _Kind("colouring", "flat", ".col", "write_colouring"),
    "quasigroup": _Kind("colouring", "quasigroup", ".col", "write_colouring"),
    "t-uniform": _Kind("t_colouring", "uniform", ".col"),
    "t-geometric": _Kind("t_colouring", "geometric", ".col"),
}
_ALIASES = {"colouring": "uniform", "hidden": "flat", "t-colouring": "t-geometric"}


def generate(
    kind: Annotated[str, typer.Argument(help=f"One of {', '.join([*_KINDS, *_ALIASES])}.")],
    count: Annotated[int, typer.Option(min=1, help="How many instances.")] = 1,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives other instances.")] = 0,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write them in.")] = Path(),
    solutions: Annotated[bool, typer.Option("--solutions", help="Also write each planted solution.")] = False,
    events: Annotated[int | None, typer.Option(help="timetabling  [default: 400]")] = None,
    rooms: Annotated[int | None, typer.Option(help="timetabling  [default: one for 40 events]")] = None,
    features: Annotated[int | None, typer.Option(help="timetabling  [default: 8]")] = None,
    students: Annotated[int | None, typer.Option(help="timetabling  [default: 25 for each room]")] = None,
    unavailable: Annotated[
        float | None, typer.Option(help="timetabling: the share of slots closed to each event.")
    ] = None,
    precedences: Annotated[int | None, typer.Option(help="timetabling: pairs of events in order.")] = None,
    vertices: Annotated[int | None, typer.Option(help="graphs")] = None,
    density: Annotated[float | None, typer.Option(help="graphs: the share of pairs joined.")] = None,
    colours: Annotated[int | None, typer.Option(help="graphs: hide a colouring with so many.")] = None,
    variability: Annotated[
        float | None, typer.Option(help="graphs: how hidden classes vary in size.")
    ] = None,
    weight: Annotated[int | None, typer.Option(help="weight-biased: each pair's first weight.")] = None,
    order: Annotated[int | None, typer.Option(help="quasigroup: the side of the square.")] = None,
    holes: Annotated[int | None, typer.Option(help="quasigroup: the cells left open.")] = None,
    demand: Annotated[int | None, typer.Option(help="T-colouring: the most colours a vertex needs.")] = None,
    separation: Annotated[int | None, typer.Option(help="T-colouring: the widest separation.")] = None,
) -> None:
    """Write random instances. A timetabling instance always has a timetable without penalties.

    \b
    Example:
      race generate timetabling --count 10 --seed 1 --out train
      race generate uniform --vertices 500 --density 0.1 --out graphs
    """
    sizes = {name: value for name, value in locals().items() if name in _SIZES and value is not None}
    import numpy as np

    from slsrace.spaces.errors import suggestion

    if (chosen := _KINDS.get(_ALIASES.get(kind, kind))) is None:
        known = [*_KINDS, *_ALIASES]
        raise ValueError(
            f"the kind must be one of {', '.join(known)}, not {kind!r}.{suggestion(kind, known)}"
        )
    package = importlib.import_module(f"slsrace.instances.{chosen.package}")
    generator = getattr(package, chosen.generator)
    _refuse_foreign(kind, sizes, generator)
    if variability and colours is None:
        print("warning: --variability has no effect without --colours", file=sys.stderr)
    paths = [
        out / f"{kind}-{seed}-{number:0{len(str(count))}}{chosen.suffix}" for number in range(1, count + 1)
    ]
    for path in paths:
        for file in [path, path.with_suffix(".sln")] if solutions else [path]:
            if file.exists():
                raise ValueError(f"{file} already exists. Give another --out or --seed.")
    for path, own_seed in zip(
        paths, np.random.SeedSequence(seed).generate_state(count).tolist(), strict=True
    ):
        made = generator(seed=own_seed, **sizes)
        instance, planted = made if chosen.write_solution else (made, None)
        if solutions and planted is None:
            raise ValueError(f"--solutions: these {kind} instances have no planted solution")
        out.mkdir(parents=True, exist_ok=True)
        package.write_instance(instance, path)
        if solutions:
            getattr(package, chosen.write_solution)(planted, path.with_suffix(".sln"))
        print(path)


_SIZES = set(inspect.signature(generate).parameters) - {"kind", "count", "seed", "out", "solutions"}


def _refuse_foreign(kind: str, sizes: dict[str, Any], generator: Any) -> None:
    own = [name for name in inspect.signature(generator).parameters if name in _SIZES]
    for name in sizes:
        if name not in own:
            raise ValueError(f"{kind} has no --{name}. Its options are --{', --'.join(own)}.")
