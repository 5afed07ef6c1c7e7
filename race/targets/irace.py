"""irace's target runners and evaluators, called as irace calls them."""

import math
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from slsrace.race.targets import shell
from slsrace.race.targets.command import check_program
from slsrace.race.targets.irace_answers import AclibAnswer, Answer, Transcript
from slsrace.race.targets.jobs import Job, Result
from slsrace.race.targets.program import run_program
from slsrace.race.targets.runner import Runner
from slsrace.race.targets.spelling import Spelling
from slsrace.race.targets.words import labelled_text, written

PLACEHOLDERS = (
    "configurationID",
    "instanceID",
    "seed",
    "instance",
    "bound",
    "targetRunnerArgs",
    "targetRunner",
)
_PLACEHOLDER = re.compile(rf"\{{({'|'.join(PLACEHOLDERS)})\}}")
# With one of these, text could make a shell run something.
_ACTIVE = re.compile(r"[;&|<>()`\n]")


@dataclass(kw_only=True)
class IraceRunner(Runner):
    """An instance is a sequence of words: its path, and any further arguments of its line."""

    runner: str
    folder: str
    labels: Mapping[str, str]
    target_cmdline: str
    launcher: str | None = None
    evaluator: str | None = None
    bound_max: float | None = None
    bound_digits: int = 0
    min_measurable_time: float = 0.01
    needs_time: bool = False
    aclib: bool = False

    external = True
    obeys_bound = True
    bounds_from_seconds = True

    def __post_init__(self) -> None:
        self.has_evaluator = self.evaluator is not None
        # The scenario's author wrote a pipe or a redirection.
        self._needs_shell = not self.aclib and bool(shell.split(self.target_cmdline).syntax)

    def run(self, job: Job, instance: Any) -> Result:
        transcript = Transcript(hears_errors=bool(job.peers) or not self._needs_shell)
        seconds, failure = run_program(
            self.words(job, instance), self.folder, transcript.add_output, on_either=transcript.add_either
        )
        if failure:
            return failure
        if job.peers:
            # A time of 0 leaves the run with the time that its runner took.
            return self._cost(transcript.answer(), 0.0, needs_time=False)
        if self.aclib:
            return self._aclib_cost(transcript.aclib_answer(), seconds)
        if self.has_evaluator:
            return self._time(transcript.answer(), seconds)
        return self._cost(transcript.answer(), seconds, needs_time=self.needs_time)

    def words(self, job: Job, instance: Sequence[str]) -> list[str]:
        """The call of the runner or, for a job that has peers, of the evaluator."""
        if job.peers and self.evaluator:
            heading = [str(job.candidate), _instance_id(job), str(job.seed), *instance]
            return [self.evaluator, *heading, str(len(job.peers)), *map(str, job.peers)]
        if self.aclib:
            return self._aclib_words(job, instance)
        program = self.launcher or self.runner
        line = _PLACEHOLDER.sub(lambda match: self._substitute(match, job, instance), self.target_cmdline)
        if self._needs_shell:
            # All that was put into the line is quoted. irace too ends it with 2>&1.
            return ["/bin/sh", "-c", f"{shlex.quote(program)} {line} 2>&1"]
        return [program, *shell.split(line, self.folder, patterns=True).words]

    def _substitute(self, placeholder: re.Match[str], job: Job, instance: Sequence[str]) -> str:
        quote = shell.quote_state(self.target_cmdline[: placeholder.start()])
        match placeholder[1]:
            case "configurationID":
                return str(job.candidate)
            case "instanceID":
                return _instance_id(job)
            case "seed":
                return str(job.seed)
            case "bound":
                return self._bound(job)
            case "targetRunner":
                return self._words_as_text([self.runner], placeholder.group(), quote)
            case "instance":
                return self._words_as_text(instance, placeholder.group(), quote)
        return self._switches_as_text(labelled_text(job.config, self.labels), quote)

    def _words_as_text(self, words: Sequence[str], placeholder: str, quote: str) -> str:
        if not quote:
            return shlex.join(words)
        # As in `-c "solver {instance}"`, a word with blanks may be a command for another shell.
        in_command = any(placeholder in word and " " in word for word in shlex.split(self.target_cmdline))
        return shell.escaped(shlex.join(words) if in_command else " ".join(words), quote)

    def _switches_as_text(self, switches: str, quote: str) -> str:
        split = shell.split(switches, self.folder)
        if quote and not split.syntax and not _ACTIVE.search(switches):
            return switches
        text = shlex.join(split.words)
        if quote:
            return shell.escaped(text, quote)
        # A label that starts with a blank sets the switches apart from what stands before them.
        return " " + text if switches.startswith(" ") else text

    def _aclib_words(self, job: Job, instance: Sequence[str]) -> list[str]:
        words = [self.launcher, self.runner] if self.launcher else [self.runner]
        if bound := self._bound(job):
            words += ["--cutoff", bound]
        words += ["--instance", *instance, "--seed", str(job.seed), "--config"]
        labels = {name: f"-{label} " for name, label in self.labels.items()}
        return words + shell.split(labelled_text(job.config, labels), self.folder).words

    def _bound(self, job: Job) -> str:
        """Rounded up to `bound_digits` decimal places. It is empty if the scenario has no boundMax."""
        if self.bound_max is None:
            return ""
        scale = 10**self.bound_digits
        # Rounding first keeps 1.1 * 100 from becoming 111. A bound of 0 would mean no bound to many solvers.
        units = max(1, math.ceil(round((job.bound or self.bound_max) * scale, 6)))
        return written(min(units / scale, self.bound_max))

    def _time(self, answer: Answer, seconds: float) -> Result:
        """The result of a runner whose cost is the evaluator's to give."""
        numbers = answer.numbers
        if numbers is None or len(numbers) > 1 or not all(0 <= number < math.inf for number in numbers):
            reason = f"with an evaluator the runner must print its time or nothing, not {answer.text[:80]!r}"
            return Result("invalid", None, seconds, reason)
        return Result("unevaluated", None, max(numbers[0], self.min_measurable_time) if numbers else seconds)

    def _cost(self, answer: Answer, seconds: float, *, needs_time: bool) -> Result:
        numbers = answer.numbers or [math.nan]
        cost, *times = numbers
        if math.isinf(cost):
            return Result("rejected", None, seconds, f"the runner printed {answer.text[:80]}")
        if math.isnan(cost) or not all(0 <= time < math.inf for time in times) or (needs_time and not times):
            wanted = "'cost time'" if needs_time else "'cost' or 'cost time'"
            return Result("invalid", None, seconds, f"it must print {wanted}, not {answer.text[:80]!r}")
        if times:
            seconds = max(times[0], self.min_measurable_time)
        return Result("ok", cost, seconds, answer.remark)

    def _aclib_cost(self, answer: AclibAnswer | None, seconds: float) -> Result:
        if answer is None:
            return Result("invalid", None, seconds, "it printed no 'Result of this algorithm run: {...}'")
        if answer.status in ("CRASHED", "ABORT"):
            return Result("error", None, seconds, f"the wrapper reported {answer.status}")
        cost = answer.runtime if answer.cost is None else answer.cost
        if cost is None:
            return Result("invalid", None, seconds, "its result has neither a cost nor a runtime")
        numbers = [cost, seconds if answer.runtime is None else answer.runtime]
        return self._cost(Answer(numbers, " ".join(map(str, numbers))), seconds, needs_time=False)

    def command_line(self, job: Job, instance: Any) -> str:
        return shlex.join(self.words(job, instance))

    def prepare(self, instances: Sequence[Any]) -> None:
        check_program(self.launcher or self.runner, self.folder)
        if self.evaluator:
            check_program(self.evaluator, self.folder)

    def identity(self) -> dict[str, Any]:
        line = shlex.split(self.target_cmdline)
        return {"targetCmdline": line, "labels": dict(self.labels), "boundMax": self.bound_max}

    def spelling(self) -> Spelling:
        return Spelling(labels=dict(self.labels))


def _instance_id(job: Job) -> str:
    return f"{job.instance + 1}t" if job.role == "test" else str(job.instance + 1)
