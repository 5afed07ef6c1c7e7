"""`race landscape`: the search landscape of a neighbourhood."""

import ast
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from slsrace.race.cli.problems import BlocksOption, ProblemOption

if TYPE_CHECKING:
    from slsrace.components import Neighbourhood, Problem


def landscape(
    instance: Annotated[Path, typer.Argument(help="An instance file. Its name tells the problem.")],
    neighbourhood: Annotated[
        str | None,
        typer.Option(
            "--neighbourhood",
            "--neighborhood",
            metavar="NAME",
            help="A name, or 'Name(setting=value)'.  [default: the problem's preferred one]",
        ),
    ] = None,
    walk: Annotated[int, typer.Option(min=10, max=10**7, help="The moves of the random walk.")] = 100_000,
    optima: Annotated[int, typer.Option(min=2, help="How many local optima to sample.")] = 50,
    plateau_limit: Annotated[int, typer.Option(min=2, help="Stop counting a plateau at this size.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another sample.")] = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also save the plots: .svg, .pdf or .png.")
    ] = None,
    problem: ProblemOption = None,
    blocks: BlocksOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Measure a landscape: ruggedness, local optima and plateaux.

    \b
    Example:
      race landscape week.tim --neighbourhood KempeChain --plot landscape.png
    """
    from slsrace.components.landscape import survey_landscape
    from slsrace.race.analysis import landscapes
    from slsrace.race.analysis.plots import plot_format
    from slsrace.race.cli.problems import chosen_problem, compiling_announced, refuse_unwritable

    if plot is not None:
        plot_format(plot)
        refuse_unwritable("--plot", plot)
    found = chosen_problem(instance, problem, blocks)
    block = None if neighbourhood is None else _named_neighbourhood(neighbourhood, found)
    with compiling_announced():
        measured = survey_landscape(
            found, instance, block, walk=walk, optima=optima, plateau_limit=plateau_limit, seed=seed
        )
    if plot is not None:
        landscapes.plot(measured, plot)
    print(json.dumps(landscapes.figures(measured), indent=2) if as_json else landscapes.describe(measured))


def _named_neighbourhood(text: str, problem: "Problem") -> "Neighbourhood":
    from dataclasses import replace
    from typing import cast

    from slsrace.components import Neighbourhood
    from slsrace.components.framework.fields import fields_of
    from slsrace.components.framework.registry import Place, default_block
    from slsrace.components.running.catalogue import reachable
    from slsrace.spaces.errors import suggestion

    name, bracket, arguments = text.strip().partition("(")
    known = {cls.__name__: cls for cls in reachable(problem) if issubclass(cls, Neighbourhood)}
    known.pop("Union", None)  # its slots cannot be filled here
    if name not in known:
        choices = ", ".join(sorted(known))
        raise ValueError(f"--neighbourhood must be one of {choices}, not {name!r}.{suggestion(name, known)}")
    try:
        call = ast.parse(f"f({arguments if bracket else ')'}"[:1000], mode="eval").body
        if not isinstance(call, ast.Call) or call.args:
            raise SyntaxError
        settings = {str(each.arg): ast.literal_eval(each.value) for each in call.keywords}
    except (SyntaxError, ValueError, TypeError):
        raise ValueError(f"--neighbourhood: expected {name}(setting=value, ...), not {text!r}") from None
    if unknown := sorted(settings.keys() - {field.name for field in fields_of(known[name])}):
        raise ValueError(f"--neighbourhood: {name} has no setting {unknown[0]!r}")
    block = default_block(Place(Neighbourhood, known[name].works_on), known[name])
    return cast(Neighbourhood, replace(block, **settings))
