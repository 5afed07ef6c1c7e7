"""`race verify`: the plain checker's verdict on a solution."""

import json
from pathlib import Path
from typing import Annotated

import typer

from slsrace.race.cli.problems import BlocksOption, ProblemOption, is_instance


def verify(
    instance: Annotated[Path, typer.Argument(help="An instance file. Its name tells the problem.")],
    solution: Annotated[Path, typer.Argument(help="A solution, from any solver.")],
    problem: ProblemOption = None,
    blocks: BlocksOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the verdict as JSON.")] = False,
) -> None:
    """Check a solution, and list what it violates. The exit code is 1 if it is not feasible.

    \b
    Example:
      race verify week.tim week.sln
    """
    from slsrace.race.cli.errors import FAILED
    from slsrace.race.cli.problems import chosen_problem, describe_verdict

    try:
        found = chosen_problem(instance, problem, blocks)
        verdict = found.verify(found.read(instance), solution)
    except ValueError:
        _refuse_misplaced_instance(instance, solution)
        raise
    if as_json:
        details = {**verdict.counts, "violations": list(verdict.violations)}
        print(json.dumps({"feasible": verdict.feasible, "cost": verdict.cost, **details}))
    else:
        print(describe_verdict(verdict, every_violation=True))
    if not verdict.feasible:
        raise typer.Exit(FAILED)


def _refuse_misplaced_instance(first: Path, second: Path) -> None:
    from slsrace.components.running.problems import find_problem, problem_names

    for problem in map(find_problem, problem_names()):
        if is_instance(second, problem):
            advice = (
                ""
                if is_instance(first, problem)
                else f" The instance goes first: race verify {second} {first}"
            )
            raise ValueError(f"{second} is an instance of {problem.name}, not a solution.{advice}") from None
