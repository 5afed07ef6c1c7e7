"""An irace scenario as plain, validated options, and the files that it names.

As in irace, a path in the scenario starts from the scenario's folder. A path in a flag, and the default of
an option that is not set, start from the working directory.
"""

import os
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from slsrace.race.scenarios.irace.assignments import ASSIGNMENT, INCLUSION, Assignment, read_assignments
from slsrace.race.scenarios.irace.instances import Instance, InstanceReader
from slsrace.race.scenarios.irace.invocation import flag_of
from slsrace.race.scenarios.irace.options import (
    HONOURED,
    NO_EFFECT,
    PATH,
    PROGRAM,
    UNSUPPORTED,
    IraceOptions,
)
from slsrace.race.scenarios.irace.r_values import Vector, r_text
from slsrace.spaces import Space
from slsrace.spaces.errors import excerpt, suggestion
from slsrace.spaces.files import read_configurations, read_irace
from slsrace.spaces.text import content_lines, read_text

_ACLIB_DIGITS = 15


@dataclass(frozen=True)
class IraceScenario:
    """Paths in `options` are absolute. `places` says where each option was set, under irace's name.

    `notes` grows as the files are read, with what is done otherwise than irace 4 does it.
    """

    path: Path
    working_directory: str
    options: IraceOptions
    places: Mapping[str, str]
    notes: list[str] = field(default_factory=list)

    @property
    def no_effect(self) -> list[str]:
        """The options that are set, and steer only irace itself."""
        return [name for name in self.places if name in NO_EFFECT]

    def place(self, option: str) -> str:
        """Where an option is set, for the start of a message."""
        return self.places.get(option, str(self.path))

    def space(self) -> Space:
        options = self.options
        parameters = self._existing("parameterFile", options.parameter_file)
        forbidden = options.forbidden_file and self._existing("forbiddenFile", options.forbidden_file)
        digits = _ACLIB_DIGITS if options.aclib and options.digits is None else options.digits
        return read_irace(parameters, forbidden=forbidden, digits=digits)

    def configurations(self, space: Space) -> list[dict[str, Any]]:
        file = self.options.configurations_file
        if not file:
            return []
        configurations = read_configurations(self._existing("configurationsFile", file), space)
        if not configurations:
            self.notes.append(f"{self.place('configurationsFile')}: {file} lists no configurations.")
        return configurations

    def instances(self, role: Literal["train", "test"]) -> list[Instance]:
        """The instances of one role, which are none if the scenario names none."""
        reader = InstanceReader(self.options.exec_dir)
        instances = self._train(reader) if role == "train" else self._test(reader)
        self.notes.extend(reader.notes.values())
        return instances

    def _train(self, reader: InstanceReader) -> list[Instance]:
        options = self.options
        if options.instances:
            return [reader.line(entry, None, self.place("instances")) for entry in options.instances]
        file = options.train_instances_file and self._existing(
            "trainInstancesFile", options.train_instances_file
        )
        directory = options.train_instances_dir
        if "trainInstancesDir" not in self.places:
            directory = self._directory_of_version_3(file)
        return self._in_files(reader, file, directory, "trainInstancesDir")

    def _test(self, reader: InstanceReader) -> list[Instance]:
        options = self.options
        if options.test_instances:
            return [reader.line(entry, None, self.place("testInstances")) for entry in options.test_instances]
        file = options.test_instances_file and self._existing(
            "testInstancesFile", options.test_instances_file
        )
        return self._in_files(reader, file, options.test_instances_dir, "testInstancesDir")

    def _in_files(
        self, reader: InstanceReader, file: str | None, directory: str | None, option: str
    ) -> list[Instance]:
        if file:
            return reader.listed(file, directory)
        if directory is None:
            return []
        if not (found := reader.below(directory)):
            problem = "holds no files" if os.path.isdir(directory) else "is not a directory"
            raise ValueError(f"{self.place(option)}: {option} is {directory}, which {problem}")
        return found

    def _directory_of_version_3(self, file: str | None) -> str | None:
        """./Instances, which version 4 no longer takes by default, if the instances are there."""
        candidates = [_absolute("Instances", base) for base in (self.working_directory, self.path.parent)]
        directory = next(filter(os.path.isdir, candidates), None)
        if directory is None:
            return None
        if file:
            first = InstanceReader(directory).listed(file, None)[0].path
            found_without = os.path.exists(os.path.join(self.options.exec_dir, first))
            if found_without or not os.path.exists(os.path.join(directory, first)):
                return None
        self.notes.append(
            f"trainInstancesDir is not set, so it is {directory}, as in irace 3. "
            'For no directory, as in irace 4, set it to "".'
        )
        return directory

    def _existing(self, option: str, path: str) -> str:
        if not os.path.isfile(path):
            raise ValueError(f"{self.place(option)}: {option} is {path}, which is not a file")
        return path


def is_scenario(path: str | os.PathLike[str]) -> bool:
    """Whether a text file assigns options, as a scenario does and a parameter file does not."""
    for _, line in content_lines(read_text(path)):
        assignment = ASSIGNMENT.match(line)
        if INCLUSION.match(line) or (assignment and assignment[1] != "digits"):
            return True
    return False


def is_parameter_file(path: str | os.PathLike[str]) -> bool:
    """Whether a text file starts with a name and a label in quotes, as no other format of spaces does."""
    _, first_line = next(content_lines(read_text(path)), (0, ""))
    return re.match(r"""[\w.]+\s*["']""", first_line) is not None


def read_scenario(
    path: str | os.PathLike[str], working_directory: str = ".", flags: Mapping[str, str] | None = None
) -> IraceScenario:
    """The options of a scenario of irace 3 or 4, under those of the `flags`. Its files are read on request.

    `path` is a folder if the flags are the whole scenario.
    """
    path = Path(path)
    flags = flags or {}
    folder = os.path.abspath(path if path.is_dir() else path.parent)
    working_directory = os.path.abspath(working_directory)
    assignments = {} if path.is_dir() else read_assignments(path)
    for name, text in flags.items():
        assignments[name] = Assignment(flag_of(name), [] if text == "NA" else [text])

    values = {}
    notes: list[str] = []
    for name, (place, vector) in assignments.items():
        if name not in HONOURED:
            _check_other(place, name, vector)
        elif vector not in ([], [""]):
            base = working_directory if name in flags else folder
            values[HONOURED[name].field] = _converted(name, assignments[name], base, notes)
    options = IraceOptions(**values)

    base = _base_of_defaults(values, working_directory, folder, notes)
    options = replace(
        options,
        parameter_file=_absolute(options.parameter_file, base),
        target_runner=_absolute(options.target_runner, base),
        exec_dir=_absolute(options.exec_dir, base),
    )
    places = {name: assignment.place for name, assignment in assignments.items()}
    scenario = IraceScenario(path, base, options, places, notes)
    _check_together(scenario)
    return scenario


def _converted(name: str, assignment: Assignment, base: str, notes: list[str]) -> Any:
    kind = HONOURED[name].kind
    value = kind.convert(assignment.value)
    if value is None:
        shown = ", ".join(
            excerpt(one) if isinstance(one, str) else r_text(one) for one in assignment.value[:5]
        )
        raise ValueError(f"{assignment.place}: {name} must be {kind.expected}, not {shown}")
    if kind is not PATH and kind is not PROGRAM:
        return value
    beside = _absolute(value, base)
    if kind is PATH or value.startswith((".", "~")) or os.sep in value:
        return beside
    # irace looks for a bare name on the PATH first.
    on_path = shutil.which(value)
    if on_path and os.path.isfile(beside) and not os.path.samefile(on_path, beside):
        notes.append(
            f"{assignment.place}: {name} is {on_path}, since irace looks on the PATH first. "
            f"For {beside}, write ./{value}."
        )
    if name == "targetRunnerLauncher" and (on_path or not os.path.isfile(beside)):
        return value  # each machine of a cluster finds its own
    return os.path.abspath(on_path) if on_path else beside


def _base_of_defaults(
    values: Mapping[str, Any], working_directory: str, folder: str, notes: list[str]
) -> str:
    """The working directory, unless irace could not start from there and could from the scenario's folder."""
    if os.path.realpath(working_directory) == os.path.realpath(folder):
        return folder
    defaults = IraceOptions()
    needed = [getattr(defaults, name) for name in ("parameter_file", "target_runner") if name not in values]

    def found_in(base: str) -> int:
        return sum(os.path.isfile(_absolute(file, base)) for file in needed)

    if found_in(folder) > found_in(working_directory):
        notes.append(
            f"irace would look for {' and '.join(needed)} in the working directory. "
            f"They are taken from {folder}, as if the race were started there."
        )
        return folder
    if "exec_dir" not in values:
        notes.append(
            f"execDir is not set, so runs take place in {working_directory}, as in irace. "
            'For the scenario\'s folder, set it to "./".'
        )
    return working_directory


def _check_other(place: str, name: str, vector: Vector) -> None:
    if name in UNSUPPORTED:
        if vector not in ([], [""], [0], ["0"]):
            raise ValueError(f"{place}: {name} is not supported. {UNSUPPORTED[name]}")
    elif name not in NO_EFFECT:
        hint = suggestion(name, [*HONOURED, *NO_EFFECT]) or " A variable of your own must start with a dot."
        raise ValueError(f"{place}: {excerpt(name)} is not an option of irace.{hint}")


def _check_together(scenario: IraceScenario) -> None:
    options = scenario.options
    if options.max_experiments and options.max_time:
        raise ValueError(f"{scenario.place('maxTime')}: set either maxTime or maxExperiments, not both")
    if options.capping and not options.bound_max:
        raise ValueError(
            f"{scenario.place('capping')}: capping needs boundMax, the longest that a run may take"
        )


def _absolute(path: str, base: str | Path) -> str:
    # Links stay unresolved: a virtual environment's Python works only through its link.
    return os.path.abspath(os.path.join(base, os.path.expanduser(path)))
