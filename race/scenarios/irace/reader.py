"""An irace scenario as plain, validated options, and the files that it names."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from slsrace.race.scenarios.irace.assignments import ASSIGNMENT, read_assignments
from slsrace.race.scenarios.irace.instances import Instance, instances_below, listed_instances, parse_instance
from slsrace.race.scenarios.irace.options import (
    DEFAULT_COMMAND_LINE,
    HONOURED,
    NO_EFFECT,
    PATHS,
    UNSUPPORTED,
    ZERO_IS_UNSET,
)
from slsrace.spaces import Space
from slsrace.spaces.errors import excerpt, suggestion
from slsrace.spaces.files import read_configurations, read_irace
from slsrace.spaces.text import content_lines, read_text


@dataclass(frozen=True)
class IraceScenario:
    """`options` has every option that we honour, under irace's name: None if unset, and paths absolute.

    `lines` has those that the file sets, and `no_effect` those that steer only irace itself.
    """

    path: Path
    options: Mapping[str, Any]
    lines: Mapping[str, int]
    no_effect: tuple[str, ...]

    def place(self, option: str) -> str:
        """Where an option is set, for the start of a message."""
        return f"{self.path}:{self.lines[option]}" if option in self.lines else str(self.path)

    def space(self) -> Space:
        forbidden = self.options["forbiddenFile"] and self._existing("forbiddenFile")
        return read_irace(self._existing("parameterFile"), forbidden=forbidden, digits=self.options["digits"])

    def configurations(self, space: Space) -> list[dict[str, Any]]:
        if self.options["configurationsFile"] is None:
            return []
        return read_configurations(self._existing("configurationsFile"), space)

    def instances(self, role: Literal["train", "test"]) -> list[Instance]:
        """The instances of one role, which are none if the scenario names none."""
        if entries := self.options["instances" if role == "train" else "testInstances"]:
            return [parse_instance(entry, None) for entry in entries]
        option = f"{role}InstancesDir"
        directory = self.options[option]
        file = self.options[f"{role}InstancesFile"] and self._existing(f"{role}InstancesFile")
        if role == "train" and option not in self.lines:
            directory = self._directory_of_version_3(file)
        if file:
            return listed_instances(file, directory)
        if directory is None:
            return []
        if not (found := instances_below(directory)):
            problem = "holds no files" if os.path.isdir(directory) else "is not a directory"
            raise ValueError(f"{self.place(option)}: {option} is {directory}, which {problem}")
        return found

    def _directory_of_version_3(self, file: str | None) -> str | None:
        """./Instances if it exists, unless the list was written for version 4, which has no such default."""
        directory = _absolute(self.path, "Instances")
        if not os.path.isdir(directory):
            return None
        first = listed_instances(file, None)[0].path if file else ""
        found_without = os.path.exists(os.path.join(self.options["execDir"], first))
        return None if found_without and not os.path.exists(os.path.join(directory, first)) else directory

    def _existing(self, option: str) -> str:
        path: str = self.options[option]
        if not os.path.isfile(path):
            raise ValueError(f"{self.place(option)}: {option} is {path}, which is not a file")
        return path


def is_scenario(path: str | os.PathLike[str]) -> bool:
    """Whether a text file assigns options, as a scenario does and a parameter file does not."""
    assigned = (ASSIGNMENT.match(line) for _, line in content_lines(read_text(path)))
    return any(match and match[1] != "digits" for match in assigned)


def read_scenario(path: str | os.PathLike[str]) -> IraceScenario:
    """The options of a scenario of irace 3 or 4. The files that it names are read on request."""
    path = Path(path)
    assignments = read_assignments(path)
    options = {name: option.default for name, option in HONOURED.items()}
    for name, (line, value) in assignments.items():
        if name not in HONOURED:
            _check_other(f"{path}:{line}", name, value)
        elif value not in (None, ""):
            options[name] = HONOURED[name].convert(value)
            if options[name] is None:
                raise ValueError(
                    f"{path}:{line}: {name} must be {HONOURED[name].expected}, not {excerpt(value)}"
                )
    options.update({name: options[name] or None for name in ZERO_IS_UNSET})
    options.update({name: _absolute(path, options[name]) for name in PATHS if options[name] is not None})
    lines = {name: line for name, (line, _) in assignments.items()}
    scenario = IraceScenario(path, options, lines, tuple(name for name in assignments if name in NO_EFFECT))
    _settle_launcher(options, path)
    _settle_capping(options, scenario)
    return scenario


def _check_other(place: str, name: str, value: Any) -> None:
    if name in UNSUPPORTED:
        if value not in (None, "", 0, "0"):
            raise ValueError(f"{place}: {name} is not supported. {UNSUPPORTED[name]}")
    elif name not in NO_EFFECT:
        hint = suggestion(name, [*HONOURED, *NO_EFFECT]) or " A variable of your own must start with a dot."
        raise ValueError(f"{place}: {excerpt(name)} is not an option of irace.{hint}")


def _absolute(scenario: Path, path: str) -> str:
    # Links stay unresolved: a virtual environment's Python works only through its link.
    return os.path.abspath(scenario.parent / os.path.expanduser(path))


def _settle_launcher(options: dict[str, Any], path: Path) -> None:
    """Makes targetCmdline all of the launcher's arguments, and leaves a bare launcher to be found on PATH."""
    arguments_of_version_3 = options.pop("targetRunnerLauncherArgs")
    launcher = options["targetRunnerLauncher"]
    if launcher is None:
        return
    if os.path.dirname(launcher) or os.path.isfile(_absolute(path, launcher)):
        options["targetRunnerLauncher"] = _absolute(path, launcher)
    if arguments_of_version_3:
        options["targetCmdline"] = arguments_of_version_3.replace("{targetRunnerArgs}", DEFAULT_COMMAND_LINE)
    if "{targetRunner}" not in options["targetCmdline"]:
        options["targetCmdline"] = "{targetRunner} " + options["targetCmdline"]


def _settle_capping(options: dict[str, Any], scenario: IraceScenario) -> None:
    if options["maxExperiments"] and options["maxTime"]:
        raise ValueError(f"{scenario.place('maxTime')}: set either maxTime or maxExperiments, not both")
    if options["capping"] is None:
        options["capping"] = bool(options["maxTime"] and options["boundMax"])
    if options["capping"] and not options["boundMax"]:
        raise ValueError(
            f"{scenario.place('capping')}: capping needs boundMax, the longest that a run may take"
        )
    options["testType"] = options["testType"] or ("t-test" if options["capping"] else "friedman")
