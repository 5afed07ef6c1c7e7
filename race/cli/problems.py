"""What the commands on a single instance share."""

import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from slsrace.components import Assessment, Problem, Run

ProblemOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The problem, if the file does not tell it.")
]
BlocksOption = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE.py", help="A file that registers your components or problem."),
]

_VIOLATIONS_SHOWN = 20


def load_blocks(files: Sequence[Path] | None) -> None:
    from slsrace.race.targets.modules import load_module

    for file in files or ():
        load_module(file)


def chosen_problem(instance: Path, name: str | None, blocks: Sequence[Path] | None) -> "Problem":
    from slsrace.components.running.problems import find_problem, problem_of

    load_blocks(blocks)
    if name is None and instance.is_dir():
        raise ValueError(f"{instance} is a folder, but this command takes one instance file")
    return problem_of(instance) if name is None else find_problem(name)


def is_instance(path: Path, problem: "Problem") -> bool:
    """Whether a file is named as the problem's instances are, and reads as one."""
    try:
        if path.is_file() and problem.recognises(path):
            problem.read(path)
            return True
    except Exception:  # a user's reader may meet a foreign file with any error
        pass
    return False


def refuse_unwritable(flag: str, path: Path | None) -> None:
    """Checked first, so that a long search is not lost to a slip in the name."""
    if path is None:
        return
    if path.is_dir():
        raise ValueError(f"{flag} {path} is a folder. Give the name of a file.")
    if not path.parent.is_dir():
        raise ValueError(f"{flag} {path}: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ValueError(f"{flag} {path}: there is no permission to write it")


def describe_verdict(assessment: "Assessment", *, every_violation: bool = False) -> str:
    lines = [f"{'Feasible' if assessment.feasible else 'Not feasible'}. Cost: {assessment.cost:.12g}"]
    lines += [f"  {name.replace('_', ' ')}: {count}" for name, count in assessment.counts.items() if count]
    shown = assessment.violations if every_violation else assessment.violations[:_VIOLATIONS_SHOWN]
    if shown:
        lines += ["Violations:", *(f"  {violation}" for violation in shown)]
    if hidden := len(assessment.violations) - len(shown):
        lines.append(f"  and {hidden:,} more, which `race verify` lists")
    return "\n".join(lines)


@contextmanager
def compiling_announced() -> Iterator[None]:
    """Says once that kernels are being compiled, lest a first run seem to hang."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                print("Compiling kernels, which later runs will reuse.", file=sys.stderr)
            self.said = True

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield


@contextmanager
def stopped_by_signals(run: "Run") -> Iterator[list[int]]:
    """The first Ctrl-C or SIGTERM ends the run, and joins the list. A second Ctrl-C interrupts at once."""
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        if received and number == signal.SIGINT:
            raise KeyboardInterrupt
        received.append(number)
        run.stop()

    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM) if is_main}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
