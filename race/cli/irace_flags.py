"""Turns irace's command line into ours, so that a batch script needs only `race` in place of `irace`."""

import os
from collections.abc import Sequence

from slsrace.race.scenarios.irace.invocation import FLAGS

_DEFAULT_SCENARIO = "scenario.txt"
_CHECK = ("--check", "-c")
_QUIET = ("--quiet", "-q")
# These are also flags of `race run`, where they take no value.
_SWITCHES_OF_RUN = ("--capping", "--deterministic")
_REFUSED = {
    "--only-test": "Race those configurations with --candidates FILE --method classic.",
    "--init": "`race init` writes a scenario to start from.",
    "-i": "`race init` writes a scenario to start from.",
}


def with_irace_flags(words: Sequence[str]) -> list[str]:
    """`--scenario s.txt --parallel 4` becomes `run s.txt --irace parallel=4`."""
    if not words:
        return []
    has_command = words[0] in ("run", "check")
    if not has_command and words[0].partition("=")[0] not in (*FLAGS, *_CHECK, *_QUIET, *_REFUSED):
        return list(words)
    rest = list(words[1:] if has_command else words)
    command = "check" if words[0] == "check" or any(word in _CHECK for word in rest) else "run"
    ours, options = _separated(rest, command)
    if "scenarioFile" in options:
        ours.insert(0, options.pop("scenarioFile"))
    elif not has_command or (options and not _has_argument(ours)):
        # irace reads ./scenario.txt if there is one. Otherwise the flags are the whole scenario.
        ours.insert(0, _DEFAULT_SCENARIO if os.path.isfile(_DEFAULT_SCENARIO) else os.curdir)
    return [command, *(f"--irace={name}={value}" for name, value in options.items()), *ours]


def _separated(words: list[str], command: str) -> tuple[list[str], dict[str, str]]:
    """Our own words, and the values of irace's options by name."""
    ours = []
    options = {}
    while words and words[0] != "--":
        word = words.pop(0)
        flag, equals, value = word.partition("=")
        if flag in _REFUSED:
            raise ValueError(f"irace's {flag} is not supported. {_REFUSED[flag]}")
        if word in _CHECK or (word in _QUIET and command == "check"):
            continue
        if flag not in FLAGS or _is_own_flag(command, word, words):
            ours.append(word)
        elif equals or words:
            options[FLAGS[flag]] = value if equals else words.pop(0)
        else:
            raise ValueError(f"{flag} needs a value")
    return ours + words, options


def _is_own_flag(command: str, word: str, following: Sequence[str]) -> bool:
    if command == "run" and word in _SWITCHES_OF_RUN:
        return not following or following[0] not in ("0", "1") or os.path.exists(following[0])
    return word.partition("=")[0] == "--seed"


def _has_argument(words: Sequence[str]) -> bool:
    """Whether some word is neither a flag nor a flag's value. One after a switch shows by being a file."""
    for previous, word in zip(["", *words], words, strict=False):
        may_be_value = previous.startswith("-") and "=" not in previous
        is_scenario = os.path.isfile(word) and previous not in ("--candidates", "--test", "--cluster")
        if not word.startswith("-") and (not may_be_value or is_scenario):
            return True
    return False
