"""An irace scenario as one of ours. docs/coming-from-irace.md has the table of options."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from slsrace.race.options import Options, checked, overridden
from slsrace.race.scenarios.instances import file_instances, short_name
from slsrace.race.scenarios.irace.reader import IraceScenario, read_scenario
from slsrace.race.scenarios.scenario import Instance, Request, Scenario
from slsrace.race.targets.command import split_command
from slsrace.race.targets.irace import PLACEHOLDERS, IraceRunner
from slsrace.race.targets.jobs import Role
from slsrace.race.targets.words import placeholders
from slsrace.spaces import Space
from slsrace.spaces.errors import suggestion

_IRACE_NAMES = {
    "runs": "maxExperiments",
    "target_time": "maxTime",
    "cutoff": "boundMax",
    "timeout": "targetRunnerTimeout",
    "retries": "targetRunnerRetries",
    "jobs": "parallel",
    "deterministic": "deterministic",
    "confidence": "confidence",
    "each_test": "eachTest",
    "block_size": "blockSize",
    "shuffle": "sampleInstances",
    "capping": "capping",
}


def irace_scenario(path: Path, request: Request) -> Scenario:
    source = read_scenario(path)
    space = source.space()
    written = checked(
        _our_options(source.options), lambda name: source.place(_IRACE_NAMES.get(name, name)) + ":"
    )
    options = Options(**overridden(written, request.options))
    train = _instances(source, "train", request)
    if not train:
        raise ValueError(f"{path}: there are no instances. Set trainInstancesDir or trainInstancesFile.")
    idle = ", ".join(source.no_effect)
    return Scenario(
        title=request.what,
        space=space,
        runner=_runner(source, space, options),
        train=train,
        test=_instances(source, "test", request),
        options=options,
        folder=source.options["execDir"],
        candidates=source.configurations(space),
        notes=[f"These options steer only irace itself, and have no effect: {idle}."] if idle else [],
    )


def _our_options(theirs: Mapping[str, Any]) -> dict[str, Any]:
    ours = {name: theirs[irace_name] for name, irace_name in _IRACE_NAMES.items()}
    if theirs["minExperiments"] and not theirs["maxTime"]:
        ours["runs"] = max(ours["runs"] or 0, theirs["minExperiments"])
    return ours | {
        "seed": None if theirs["seed"] is None else theirs["seed"] % 2**32,
        "first_test": max(2, theirs["firstTest"]),
        "objective": "mean" if theirs["testType"] == "t-test" else "rank",
        "penalty": theirs["boundPar"] if theirs["capping"] else None,
        "test_top": max(1, theirs["testNbElites"]),
    }


def _runner(source: IraceScenario, space: Space, options: Options) -> IraceRunner:
    theirs = source.options
    line = split_command(theirs["targetCmdline"])
    for name in placeholders(line):
        if name not in PLACEHOLDERS:
            raise ValueError(
                f"{source.place('targetCmdline')}: irace has no placeholder {{{name}}}."
                f"{suggestion(name, PLACEHOLDERS)}"
            )
    return IraceRunner(
        runner=theirs["targetRunner"],
        folder=theirs["execDir"],
        labels={parameter.name: parameter.label or "" for parameter in space.declared},
        line=line,
        launcher=theirs["targetRunnerLauncher"],
        evaluator=theirs["targetEvaluator"],
        longest_run=options.cutoff,
        bound_digits=theirs["boundDigits"],
        shortest_time=theirs["minMeasurableTime"],
        needs_time=bool(theirs["maxTime"] or options.capping),
        aclib=theirs["aclib"],
    )


def _instances(source: IraceScenario, role: Role, request: Request) -> list[Instance]:
    if given := file_instances(getattr(request, role), Path()):
        return [instance._replace(value=(instance.value,)) for instance in given]
    instances = []
    for path, arguments in source.instances(role):
        file = os.path.join(source.options["execDir"], path)
        name = " ".join([short_name(path, source.path.parent), *arguments])
        instances.append(Instance(name, (path, *arguments), file if os.path.isfile(file) else None))
    return instances
