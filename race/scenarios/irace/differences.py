"""Says by name where a scenario is not raced as irace would race it. The manual has the same in a table."""

import re
from collections.abc import Iterator, Sequence

from slsrace.race.options import Options
from slsrace.race.scenarios.irace.reader import IraceScenario
from slsrace.race.targets import shell
from slsrace.race.targets.words import labelled_text
from slsrace.spaces import Categorical, Ordinal, Space
from slsrace.spaces.errors import excerpt

_PLAIN = re.compile(r"[\w\s.,:=+/@%-]*")


def in_options(source: IraceScenario, ours: Options) -> Iterator[str]:
    theirs = source.options
    if source.no_effect:
        yield f"These options steer only irace itself, and have no effect: {', '.join(source.no_effect)}."
    if "recoveryFile" in source.places:
        yield "recoveryFile is not read: this race starts afresh. `race resume` goes on with one of ours."
    if "parallel" not in source.places and ours.jobs == 1:
        yield "As in irace without `parallel`, there is one run at a time. --jobs or --cluster gives more."
    if theirs.test_type in ("t-test-holm", "t-test-bonferroni"):
        yield f"testType {theirs.test_type} is raced as t-test, without irace's correction."
    if theirs.first_test < ours.first_test:
        yield f"firstTest is taken as {ours.first_test}, since no test can decide on less."
    if theirs.test_nb_elites == 0:
        yield "testNbElites is 0, but the winner is still compared with the default on any test instances."
    # irace first times two candidates, and by default may spend a twentieth of its budget on that.
    if 0 < theirs.max_time / 20 < 2 * theirs.first_test * theirs.block_size * theirs.bound_max:
        yield f"boundMax stays {theirs.bound_max:g}, where irace may lower it for so small a maxTime."
    if theirs.aclib and theirs.target_runner_launcher:
        yield "With aclib, the launcher is given targetRunner as its first argument, which irace leaves out."
    if ours.capping and not theirs.aclib and "{bound}" not in theirs.command_line:
        yield "targetCmdline has no {bound}, so capping cannot shorten any run. irace refuses this."
    if theirs.target_evaluator and ours.method != "classic":
        yield (
            "targetEvaluator is asked for each cost once, where irace asks again when a candidate joins. "
            "If a cost depends on which candidates are listed with it, fix the evaluator's scale, "
            "or use --method classic, in which all run together."
        )


def in_order(source: IraceScenario, paths: Sequence[str]) -> Iterator[str]:
    """R sorts a directory's files by the user's locale, which may ignore case and punctuation."""
    theirs = source.options
    order_matters = not theirs.sample_instances or theirs.block_size > 1
    if order_matters and not theirs.instances and not theirs.train_instances_file:
        letters = [re.sub(r"[\W_]", "", path).casefold() for path in paths]
        if letters != sorted(letters):
            yield (
                "The files of trainInstancesDir are in the order of their characters' codes, where irace "
                "sorts by the locale. trainInstancesFile fixes an order."
            )


def in_switches(source: IraceScenario, space: Space) -> Iterator[str]:
    """The first example, for each parameter, of a label or a value that a shell does more with than split."""
    labels = {parameter.name: parameter.label or "" for parameter in space.declared}
    choices = {
        parameter.name: parameter.values if isinstance(parameter, Categorical | Ordinal) else (1,)
        for parameter in space.declared
    }
    firsts = {name: values[0] for name, values in choices.items()}
    for name, values in choices.items():
        for value in values:
            switch = labelled_text({name: value}, labels)
            if _PLAIN.fullmatch(switch):
                continue
            # One parameter may open a quote that a later one closes.
            in_line = _remarks(labelled_text(firsts | {name: value}, labels), source.options.exec_dir)
            if remarks := [one for one in _remarks(switch, source.options.exec_dir) if one in in_line]:
                yield f"{source.options.parameter_file}: the switch {excerpt(switch)} of {name} {remarks[0]}."
                break


def _remarks(text: str, folder: str) -> list[str]:
    split = shell.split(text, folder)
    if shell.split(text, folder, patterns=True).words == split.words:
        return split.remarks()
    return [
        *split.remarks(),
        "matches files, whose names irace's shell would pass instead. Here it stays text",
    ]
