"""An irace scenario as one of ours. docs/coming-from-irace.md has the table of options."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from slsrace.race.options import Options, checked, overridden
from slsrace.race.scenarios.instances import file_instances, short_name
from slsrace.race.scenarios.irace import differences
from slsrace.race.scenarios.irace.invocation import Invocation
from slsrace.race.scenarios.irace.reader import IraceScenario, read_scenario
from slsrace.race.scenarios.scenario import Instance, Request, Scenario
from slsrace.race.targets import shell
from slsrace.race.targets.irace import PLACEHOLDERS, IraceRunner
from slsrace.race.targets.jobs import Role
from slsrace.race.targets.words import placeholders
from slsrace.spaces import Space
from slsrace.spaces.errors import excerpt, suggestion


def irace_scenario(request: Request, invocation: Invocation) -> Scenario:
    path = Path(request.what)
    folder = path if path.is_dir() else path.parent
    source = read_scenario(path, os.path.join(folder, invocation["working_directory"]), invocation["flags"])
    space = source.space()
    options = Options(**overridden(_our_options(source), request.options))
    train = _instances(source, "train", request.train, folder)
    if not train:
        raise ValueError(f"{path}: there are no instances. Set trainInstancesDir or trainInstancesFile.")
    test = _instances(source, "test", request.test, folder)
    _check_command_line(source)
    return Scenario(
        title=request.what,
        space=space,
        runner=_runner(source, space, options),
        train=train,
        test=test,
        options=options,
        folder=source.options.exec_dir,
        candidates=source.configurations(space),
        notes=[
            *source.notes,
            *differences.in_options(source, options),
            *differences.in_order(source, [] if request.train else [instance.name for instance in train]),
            *differences.in_switches(source, space),
        ],
    )


def _our_options(source: IraceScenario) -> dict[str, Any]:
    theirs = source.options
    runs = 0 if theirs.max_time else max(theirs.max_experiments, theirs.min_experiments)
    # Each of our options, the option of irace that decides it, and its value.
    table = [
        ("runs", "maxExperiments", runs or None),
        ("target_time", "maxTime", theirs.max_time or None),
        ("cutoff", "boundMax", theirs.bound_max or None),
        ("timeout", "targetRunnerTimeout", theirs.target_runner_timeout or None),
        ("retries", "targetRunnerRetries", theirs.target_runner_retries),
        # A runner that was written for one run at a time may use the same files in every run.
        ("jobs", "parallel", max(1, theirs.parallel)),
        ("seed", "seed", None if theirs.seed is None else theirs.seed % 2**32),
        ("deterministic", "deterministic", theirs.deterministic),
        ("objective", "testType", "mean" if theirs.compares_means else "rank"),
        ("confidence", "confidence", theirs.confidence),
        ("first_test", "firstTest", max(2, theirs.first_test)),
        ("each_test", "eachTest", theirs.each_test),
        ("block_size", "blockSize", theirs.block_size),
        ("shuffle", "sampleInstances", theirs.sample_instances),
        ("capping", "capping", theirs.caps_runs),
        ("penalty", "boundPar", theirs.bound_par if theirs.caps_runs else None),
        ("test_top", "testNbElites", max(1, theirs.test_nb_elites)),
    ]
    places = {name: f"{source.place(irace_name)}: {irace_name}" for name, irace_name, _ in table}
    return checked({name: value for name, _, value in table}, places.__getitem__)


def _check_command_line(source: IraceScenario) -> None:
    line = source.options.command_line
    subject = f"{source.place('targetCmdline')}: targetCmdline"
    for name in placeholders([line]):
        if name not in PLACEHOLDERS:
            hint = suggestion(name, PLACEHOLDERS)
            raise ValueError(f"{subject} has {{{name}}}, which is no placeholder of irace.{hint}")
    if quote := shell.quote_state(line):
        raise ValueError(f"{subject} never closes its {quote}: {excerpt(line)}")
    if line.endswith("\\"):
        raise ValueError(f"{subject} ends with a backslash: {excerpt(line)}")
    split = shell.split(line, source.options.exec_dir)
    if substitutions := [text for text in split.syntax if text in ("`", "$(")]:
        raise ValueError(
            f"{subject} has {substitutions[0]}, which is not supported. Move it into the runner."
        )
    split.syntax.clear()  # its pipes and redirections are carried out
    source.notes.extend(f"{subject} {remark}." for remark in split.remarks())


def _runner(source: IraceScenario, space: Space, options: Options) -> IraceRunner:
    theirs = source.options
    return IraceRunner(
        runner=theirs.target_runner,
        folder=theirs.exec_dir,
        labels={parameter.name: parameter.label or "" for parameter in space.declared},
        target_cmdline=theirs.command_line,
        launcher=theirs.target_runner_launcher,
        evaluator=theirs.target_evaluator,
        bound_max=options.cutoff,
        bound_digits=theirs.bound_digits,
        min_measurable_time=theirs.min_measurable_time,
        needs_time=bool(theirs.max_time or options.capping),
        aclib=theirs.aclib,
    )


def _instances(source: IraceScenario, role: Role, given: Sequence[str], folder: Path) -> list[Instance]:
    """Those `given` on our command line, or else the scenario's."""
    if files := file_instances(given, Path()):
        return [instance._replace(value=(instance.value,)) for instance in files]
    instances = []
    for path, arguments in source.instances(role):
        file = os.path.join(source.options.exec_dir, path)
        name = " ".join([short_name(path, folder), *arguments])
        instances.append(Instance(name, (path, *arguments), file if os.path.isfile(file) else None))
    return instances
