"""irace's target runners and evaluators, called as irace calls them."""

import json
import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from slsrace.race.targets.command import check_program
from slsrace.race.targets.jobs import Job, Result
from slsrace.race.targets.program import run_program
from slsrace.race.targets.runner import Runner
from slsrace.race.targets.words import fill, labelled_words, option_words, written

PLACEHOLDERS = (
    "configurationID",
    "instanceID",
    "seed",
    "instance",
    "bound",
    "targetRunnerArgs",
    "targetRunner",
)
_LONGEST_OUTPUT = 10_000


@dataclass(kw_only=True)
class IraceRunner(Runner):
    runner: str
    folder: str
    labels: Mapping[str, str]
    line: Sequence[str]
    launcher: str | None = None
    evaluator: str | None = None
    longest_run: float | None = None
    bound_digits: int = 0
    shortest_time: float = 0.01
    needs_time: bool = False
    aclib: bool = False

    external = True
    obeys_bound = True

    def __post_init__(self) -> None:
        self.has_evaluator = self.evaluator is not None

    def _bound(self, job: Job) -> list[str]:
        if self.longest_run is None:
            return []
        scale = 10**self.bound_digits
        rounded_up = math.ceil(round((job.bound or self.longest_run) * scale, 6)) / scale
        return [written(min(rounded_up, self.longest_run))]

    def _words(self, job: Job, instance: Sequence[str]) -> list[str]:
        """An instance is its path, which stays one argument, and any further words of its line."""
        instance_id = f"{job.instance + 1}{'t' if job.role == 'test' else ''}"
        instance_words = list(instance)
        if job.peers and self.evaluator:
            heading = [str(job.candidate), instance_id, str(job.seed), *instance_words]
            return [self.evaluator, *heading, str(len(job.peers)), *map(str, job.peers)]
        program = [self.launcher or self.runner]
        if self.aclib:
            cutoff = [word for bound in self._bound(job) for word in ("--cutoff", bound)]
            heading = [*cutoff, "--instance", *instance_words, "--seed", str(job.seed), "--config"]
            config = {
                label.strip().lstrip("-") or name: job.config[name]
                for name, label in self.labels.items()
                if name in job.config
            }
            return [
                *program,
                *([self.runner] if self.launcher else []),
                *heading,
                *option_words(config, "-{name} {value}"),
            ]
        values: dict[str, str | list[str]] = {
            "configurationID": str(job.candidate),
            "instanceID": instance_id,
            "seed": str(job.seed),
            "instance": instance_words if len(instance) > 1 else instance[0],
            "bound": self._bound(job),
            "targetRunnerArgs": labelled_words(job.config, self.labels),
            "targetRunner": self.runner,
        }
        return program + fill(self.line, values)

    def command_line(self, job: Job, instance: Any) -> str:
        return shlex.join(self._words(job, instance))

    def run(self, job: Job, instance: Any) -> Result:
        printed = ""

        def keep(text: str) -> None:
            nonlocal printed
            printed = (printed + text)[-_LONGEST_OUTPUT:]

        seconds, failure = run_program(self._words(job, instance), self.folder, keep)
        if failure:
            return failure
        if self.aclib:
            return self._read_aclib(printed, seconds)
        # irace refuses any other output. A last line that holds the answer is plain enough.
        last_line = (printed.strip().splitlines() or [""])[-1]
        try:
            numbers = [float(word) for word in last_line.split()]
        except ValueError:
            numbers = [math.nan] * 3
        if self.has_evaluator and not job.peers:
            return self._read_time(numbers, last_line, seconds)
        return self._read_cost(numbers, last_line, seconds, needs_time=self.needs_time and not job.peers)

    def _read_time(self, numbers: list[float], line: str, seconds: float) -> Result:
        if len(numbers) > 1 or not all(0 <= number < math.inf for number in numbers):
            reason = f"with an evaluator the runner must print its time or nothing, not {line[:80]!r}"
            return Result("invalid", None, seconds, reason)
        return Result("unevaluated", None, max(numbers[0], self.shortest_time) if numbers else seconds)

    def _read_cost(self, numbers: list[float], line: str, seconds: float, *, needs_time: bool) -> Result:
        if len(numbers) in (1, 2) and math.isinf(numbers[0]):
            return Result("rejected", None, seconds, f"the runner printed {line.strip()[:80]}")
        well_formed = len(numbers) == 2 or (len(numbers) == 1 and not needs_time)
        if not well_formed or not all(map(math.isfinite, numbers)) or min(numbers[1:], default=0) < 0:
            wanted = "'cost time'" if needs_time else "'cost' or 'cost time'"
            return Result("invalid", None, seconds, f"it must print {wanted}, not {line[:80]!r}")
        if len(numbers) == 2:
            return Result("ok", numbers[0], max(numbers[1], self.shortest_time))
        return Result("ok", numbers[0], 0.0 if self.has_evaluator else seconds)

    def _read_aclib(self, printed: str, seconds: float) -> Result:
        """AClib's wrappers end with `Result of this algorithm run: {"status": ..., "cost": ...}`."""
        _, found, rest = printed.rpartition("Result of this algorithm run:")
        try:
            answer, _ = json.JSONDecoder().raw_decode(rest.strip())
            status = answer["status"]
            numbers = [
                float(answer.get("cost", answer.get("runtime"))),
                float(answer.get("runtime", seconds)),
            ]
        except (ValueError, TypeError, KeyError, AttributeError):
            found = ""
        if not found:
            return Result("invalid", None, seconds, "it printed no 'Result of this algorithm run: {...}'")
        if status in ("CRASHED", "ABORT"):
            return Result("error", None, seconds, f"the wrapper reported {status}")
        return self._read_cost(numbers, rest, seconds, needs_time=False)

    def prepare(self, instances: Sequence[Any]) -> None:
        check_program(self.launcher or self.runner, self.folder)
        if self.evaluator:
            check_program(self.evaluator, self.folder)

    def identity(self) -> dict[str, Any]:
        return {"targetCmdline": list(self.line), "labels": dict(self.labels), "boundMax": self.longest_run}

    def spelling(self) -> dict[str, Any]:
        return {"labels": dict(self.labels)}
