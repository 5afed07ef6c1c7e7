"""Any program as a target."""

import codecs
import os
import re
import shlex
import shutil
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

from slsrace.race.targets.jobs import Job, Result
from slsrace.race.targets.program import run_program
from slsrace.race.targets.runner import Runner, result_of
from slsrace.race.targets.words import fill, flagged_part, labelled_words, option_words, placeholders, written

NUMBER = re.compile(
    r"(?<![\w.])[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|(?:nan|inf|infinity)\b)", re.IGNORECASE | re.ASCII
)
_RESERVED = ("instance", "seed", "options", "cutoff", "steps", "candidate", "python", "switches")
_SHELL_OPERATORS = frozenset(["|", "||", "&&", ";", ">", ">>", "<", "2>", "2>&1"])
_NUMBER_WINDOW = 1 << 20


@dataclass(frozen=True)
class Command:
    """A program to tune, for `tune`. It runs without a shell.

    >>> Command("./solver --seed {seed} {options} {instance}", cost=r"Best (\\d+)").cost
    'Best (\\\\d+)'

    Attributes:
        line: The command, as text or as a list of words, with placeholders.
        cost: A regular expression whose last match gives the cost, or "time" for the run's wall time.
            By default the cost is the last number on standard output.
        option: How `{options}` writes each parameter.
        exit_codes: Those that mean success.
        folder: Where it runs.
    """

    line: str | Sequence[str]
    _: KW_ONLY
    cost: str | None = None
    option: str = "--{name} {value}"
    exit_codes: Sequence[int] = (0,)
    folder: str | os.PathLike[str] = "."


class CommandRunner(Runner):
    external = True

    def __init__(
        self,
        command: Command,
        parameters: Collection[str],
        *,
        cutoff: float | None = None,
        steps: int | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> None:
        self._command = command
        self._folder = os.path.abspath(command.folder)
        self._template = split_command(command.line)
        self._pattern = None if command.cost in (None, "time") else cost_pattern(str(command.cost))
        self._labels = labels
        self._used = set(placeholders(self._template))
        limits = {"cutoff": cutoff, "steps": steps}
        self._limits = {name: value for name, value in limits.items() if name in self._used}
        self._check_placeholders(parameters)
        self.obeys_bound = "cutoff" in self._used and command.cost != "time"

    @property
    def takes_instance(self) -> bool:
        return "instance" in self._used

    def _check_placeholders(self, parameters: Collection[str]) -> None:
        from slsrace.spaces.errors import suggestion  # workers start faster without numpy

        known = [*_RESERVED, *parameters]
        for name in sorted(self._used.difference(known)):
            hint = suggestion(name, known) or f" Write {{{{{name}}}}} for plain text."
            raise ValueError(
                f"the command has {{{name}}}, which is neither a parameter nor one of "
                f"{', '.join(_RESERVED)}.{hint}"
            )
        for name, value in self._limits.items():
            if value is None:
                raise ValueError(f"the command has {{{name}}}, but no {name} is set")
        if "switches" in self._used and self._labels is None:
            raise ValueError("the command has {switches}, which needs an irace parameters file as the space")
        if set(placeholders(self._command.option.split())) - {"name"} != {"value"}:
            raise ValueError(f"option must be made of {{name}} and {{value}}, not {self._command.option!r}")

    def _words(self, job: Job, instance: Any) -> list[str]:
        values: dict[str, str | list[str]] = {name: written(value) for name, value in job.config.items()}
        values |= {name: written(value) for name, value in self._limits.items()}
        values |= {
            "instance": written(instance),
            "seed": str(job.seed),
            "candidate": str(job.candidate),
            "python": sys.executable,
            "options": option_words(job.config, self._command.option),
            "switches": labelled_words(job.config, self._labels or {}),
        }
        if job.bound is not None:
            values["cutoff"] = written(job.bound)
        return fill(self._template, values)

    def command_line(self, job: Job, instance: Any) -> str:
        return shlex.join(self._words(job, instance))

    def run(self, job: Job, instance: Any) -> Result:
        output, errors = _CostReader(self._pattern), _CostReader(self._pattern)
        seconds, failure = run_program(
            self._words(job, instance),
            self._folder,
            output.feed,
            errors.feed if self._pattern else None,
            self._command.exit_codes,
        )
        if failure:
            return self._with_hint(failure)
        if self._command.cost == "time":
            return Result("ok", seconds, seconds)
        text = output.last()
        text = errors.last() if text is None else text
        if text is None:
            wanted = f"nothing that matches '{self._pattern.pattern}'" if self._pattern else "no number"
            return self._with_hint(Result("invalid", None, seconds, f"it printed {wanted}"))
        try:
            return result_of(float(text), seconds)
        except ValueError:
            return Result("invalid", None, seconds, f"the cost {text[:80]!r} is not a number")

    def _with_hint(self, failure: Result) -> Result:
        if operators := sorted(_SHELL_OPERATORS.intersection(self._template)):
            hint = f"no shell is used, so {operators[0]} was passed as text"
        elif failure.reason in ("exit code 10", "exit code 20"):
            hint = "if that means success, set exit_codes = [0, 10, 20]"
        else:
            return failure
        return failure._replace(reason=f"{failure.reason} ({hint})")

    def prepare(self, instances: Sequence[Any]) -> None:
        if not placeholders(self._template[:1]):
            check_program(self._template[0], self._folder)

    def identity(self) -> dict[str, Any]:
        return {"command": self._template, "cost": self._command.cost, **self._limits}

    def spelling(self) -> dict[str, Any]:
        if "switches" in self._used:
            return {"labels": self._labels}
        if "options" not in self._used and (part := flagged_part(self._template, _RESERVED)):
            return {"template": part}
        return {"option": self._command.option}


class _CostReader:
    """Finds the pattern's last match, or else the last number, in a stream of any length."""

    def __init__(self, pattern: re.Pattern[str] | None) -> None:
        self._pattern = pattern
        self._match: str | None = None
        self._window = ""

    def feed(self, text: str) -> None:
        self._window += text.replace("\r\n", "\n") if "\r" in text else text
        if len(self._window) > 2 * _NUMBER_WINDOW:
            if self._pattern:
                self._search(self._pattern)
            # The overlap lets a pattern span lines. It starts with a line, so that no number is cut.
            keep = len(self._window) - (10_000 if self._pattern else _NUMBER_WINDOW)
            self._window = self._window[max(keep, self._window.find("\n", keep, keep + 5000) + 1) :]

    def _search(self, pattern: re.Pattern[str]) -> None:
        for match in pattern.finditer(self._window):
            self._match = next((group for group in match.groups() if group is not None), match[0])

    def last(self) -> str | None:
        if self._pattern:
            self._search(self._pattern)
            return self._match
        for line in reversed(self._window.splitlines()):
            if numbers := NUMBER.findall(line):
                return str(numbers[-1])
        return None


def split_command(line: str | Sequence[str]) -> list[str]:
    try:
        words = shlex.split(line) if isinstance(line, str) else [os.fspath(word) for word in line]
    except (ValueError, TypeError) as error:
        raise ValueError(f"the command {line!r} cannot be split into words: {error}") from None
    if not words:
        raise ValueError("the command is empty")
    return words


def cost_pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text, re.MULTILINE)
    except (re.error, RecursionError, OverflowError) as error:
        raise ValueError(f"the cost pattern {text!r} is not a regular expression: {error}") from None


def check_program(program: str, folder: str) -> None:
    """Raise ValueError unless `program` can be started from `folder`."""
    if not os.path.isdir(folder):
        raise ValueError(f"{folder}: the folder to run in does not exist")
    path = Path(folder, program)
    if os.sep not in program:
        if shutil.which(program) is None:
            hint = f" Write ./{program} for the file in {folder}." if path.is_file() else ""
            raise ValueError(f"the program {program!r} is not on the PATH.{hint}")
    elif not path.is_file():
        raise ValueError(f"{path}: the program does not exist")
    elif not os.access(path, os.X_OK):
        raise ValueError(f"{path}: the program is not executable. Run: chmod +x {shlex.quote(str(path))}")
    elif os.access(path, os.R_OK):
        _check_first_line(path)


def _check_first_line(path: Path) -> None:
    """The system would say only "No such file or directory", of a script that is plainly there."""
    with path.open("rb") as file:
        line = file.readline(1000)
    if line.startswith(codecs.BOM_UTF8 + b"#!"):
        raise ValueError(f"{path}:1: a byte-order mark hides the #! line. Save the script without one.")
    if line.startswith(b"#!") and (words := os.fsdecode(line[2:]).split()):
        if line.endswith(b"\r\n") and (len(words) == 1 or words[0].endswith("/env")):
            raise ValueError(f"{path}:1: the script has Windows line endings. Save it with Unix ones.")
        if os.path.isabs(words[0]) and not os.path.exists(words[0]):
            raise ValueError(f"{path}:1: the script's interpreter, {words[0]}, does not exist")
