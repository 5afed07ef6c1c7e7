"""Tells a broken target from one that merely fails now and then."""

import re
import textwrap
from collections.abc import Mapping

from slsrace.race.engine.records import Run
from slsrace.race.jobs import Result

_FIRST_RUNS = 20
_SHOWN_LINES = 20
_CONTROL = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def first_runs_failed(runs: Mapping[int, Run], results: Mapping[int, Result], instances: int) -> bool:
    """Whether the race opens with nothing but failures. One bad instance among several gets more patience."""
    tried = set()
    for number in range(1, 2 * _FIRST_RUNS + 1):
        if number not in results or results[number].cost is not None:
            return False
        tried.add(runs[number].instance)
        if number >= _FIRST_RUNS and len(tried) >= min(2, instances):
            break
    return all(result.cost is None for result in results.values())


def printable(text: str) -> str:
    """Without the codes by which a target's output could take over the terminal."""
    return _CONTROL.sub("", text)


def describe_failure(result: Result, config: Mapping[str, object], instance: str, seed: int) -> str:
    call = result.command or f"target({dict(config)!r}, {instance}, {seed})"
    lines = [f"  run:    {call}", f"  result: {result.status}: {result.reason}"]
    if tail := result.output.strip().splitlines()[-_SHOWN_LINES:]:
        lines += ["  output:", textwrap.indent("\n".join(line[:500] for line in tail), "    ")]
    return printable("\n".join(lines))
