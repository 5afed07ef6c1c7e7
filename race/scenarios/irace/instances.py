"""irace's lists and directories of instances."""

import os
import shlex
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from slsrace.race.targets import shell
from slsrace.spaces.errors import excerpt
from slsrace.spaces.text import content_lines, read_text


class Instance(NamedTuple):
    """The words that a runner is given for one instance. The path need not be a file."""

    path: str
    arguments: tuple[str, ...] = ()


@dataclass
class InstanceReader:
    """irace puts the directory before each line, and a shell in `exec_dir` splits the whole into words.

    `notes` has the first example of each way in which the words are not irace's, or may surprise.
    """

    exec_dir: str
    notes: dict[str, str] = field(default_factory=dict)

    def listed(self, file: str, directory: str | None) -> list[Instance]:
        lines = content_lines(read_text(file))
        instances = [self.line(line, directory, f"{file}:{number}") for number, line in lines]
        if not instances:
            raise ValueError(f"{file}: the file lists no instances")
        return instances

    def below(self, directory: str) -> list[Instance]:
        instances = instances_below(directory)
        for instance in instances:
            self._note_if_split(instance.path, directory)
        return instances

    def line(self, line: str, directory: str | None, place: str) -> Instance:
        prefix = directory + "/" if directory else ""
        if directory and os.path.isabs(line) and os.path.isfile(line) and not os.path.exists(prefix + line):
            self._note(place, line, f"is taken as it is, where irace would put {directory} before it")
            prefix = ""
        if os.path.isfile(os.path.join(self.exec_dir, prefix + line)):
            self._note_if_split(prefix + line, place)
            return Instance(prefix + line)
        if prefix:
            self._note_if_split(prefix, place)
        split = shell.split((prefix and shlex.quote(prefix)) + line, self.exec_dir, patterns=True)
        for remark in split.remarks():
            self._note(place, line, remark)
        if not split.words:
            raise ValueError(f"{place}: the instance {excerpt(line)} stands for nothing")
        return Instance(split.words[0], tuple(split.words[1:]))

    def _note_if_split(self, path: str, place: str) -> None:
        split = shell.split(path)
        if split.words != [path] or split.syntax:
            self._note(place, path, "stays one argument, where irace's shell would split or change it")

    def _note(self, place: str, instance: str, remark: str) -> None:
        self.notes.setdefault(remark, f"{place}: the instance {excerpt(instance, 200)} {remark}.")


def instances_below(directory: str) -> list[Instance]:
    """Every file below a directory, sorted. Like irace, this follows links and leaves hidden files out."""
    files: list[Path] = []
    visited = set()
    for folder, folders, names in os.walk(directory, followlinks=True):
        visited.add(os.path.realpath(folder))
        folders[:] = sorted(
            name for name in folders if name[0] != "." and os.path.realpath(Path(folder, name)) not in visited
        )
        files += [Path(folder, name) for name in names if name[0] != "."]
    return [Instance(path) for path in sorted(map(str, files))]
