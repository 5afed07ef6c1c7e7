"""Undoes what the shell does to `--test test/*.tim` when the quotes are forgotten."""

import os
from collections.abc import Sequence


def with_whole_test_globs(words: Sequence[str]) -> list[str]:
    """Give each file that continues the glob its own `--test`. Otherwise it would be raced on."""
    result: list[str] = []
    for word in words:
        if result[-2:-1] == ["--test"] and _continues(result[-1], word):
            result.append("--test")
        result.append(word)
    return result


def _continues(path: str, word: str) -> bool:
    """A shell lists a folder's matches in order, though that order may ignore case and punctuation."""
    are_neighbours = os.path.dirname(path) == os.path.dirname(word) and all(map(os.path.isfile, (path, word)))
    is_scenario = word.lower().endswith((".toml", ".py", "scenario.txt"))
    return are_neighbours and not is_scenario and (word > path or _letters(word) > _letters(path))


def _letters(path: str) -> str:
    return "".join(filter(str.isalnum, path.lower()))
