"""One run of a scenario's target, to see that it works before a race depends on it."""

import textwrap
from contextlib import closing

from slsrace.race.scenarios.scenario import Scenario
from slsrace.race.session.failures import describe_run
from slsrace.race.targets.jobs import Job, Result
from slsrace.race.text.formatting import counted
from slsrace.race.text.terminal import printable
from slsrace.race.workers.backend import Backend
from slsrace.race.workers.pool import Hooks


def overview(scenario: Scenario) -> str:
    return printable(
        f"{scenario.title} is valid: {counted(len(scenario.space), 'parameter')}, "
        f"{counted(len(scenario.train), 'training instance')}, "
        f"{counted(len(scenario.test), 'test instance')}.\n"
        f"The default configuration:\n{textwrap.indent(scenario.describe(scenario.space.default()), '  ')}"
    )


def try_once(scenario: Scenario, backend: Backend, seed: int) -> tuple[Result, str]:
    """Run the default on the first instance. Returns the result, and the run as text."""
    job = Job(1, 1, scenario.space.default(), "train", 0, seed)
    with closing(backend.open(scenario.workload(keep_output=True), Hooks(lambda job, result: None))) as pool:
        pool.submit([job])
        while not (finished := pool.collect(0.1)):
            pass
    result = finished[0][1]
    assert result is not None
    text = describe_run(result, job.config, scenario.train[0].name, seed)
    return result, f"One run of it, in {scenario.folder}:\n{text}"
