"""Further instances for an irace scenario, as they are typed after `race test`."""

import os
from collections.abc import Sequence
from pathlib import Path

from slsrace.race.scenarios.instances import file_instances, find_files, short_name
from slsrace.race.scenarios.irace import instances as lists
from slsrace.race.scenarios.scenario import Instance


def typed_instances(words: Sequence[str], *, are_files: bool) -> list[Instance]:
    """Each word is a line of irace's lists, with any arguments, or `@` and such a list.

    Where the race's instances are files, a word may also be a folder or a glob.
    """
    instances = []
    for word in words:
        if are_files and word and find_files(word, Path()):
            instances += [one._replace(value=(one.value,)) for one in file_instances([word], Path())]
        elif word.startswith("@"):
            path = Path(word[1:]).expanduser()
            lines = lists.InstanceReader(str(path.parent)).listed(str(path), None)
            instances += [_instance(line, path.parent, are_files) for line in lines]
        else:
            line = lists.InstanceReader(os.curdir).line(word, None, "INSTANCES")
            instances.append(_instance(line, Path(), are_files))
    return list(dict.fromkeys(instances))


def _instance(line: lists.Instance, base: Path, is_file: bool) -> Instance:
    if not is_file:
        return Instance(" ".join([line.path, *line.arguments]), (line.path, *line.arguments))
    file = os.path.abspath(base / line.path)
    if not os.path.isfile(file):
        raise ValueError(f"no file matches {str(base / line.path)[:500]!r}")
    return Instance(" ".join([short_name(file, Path()), *line.arguments]), (file, *line.arguments), file)
