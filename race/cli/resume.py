"""`race resume`: goes on with a stored race."""

import json
from time import monotonic

from slsrace.race.cli import flags
from slsrace.race.cli.signals import interruptible


def resume(
    folder: flags.Folder,
    runs: flags.Runs = None,
    time: flags.Time = None,
    target_time: flags.TargetTime = None,
    jobs: flags.Jobs = None,
    cluster: flags.Cluster = None,
    as_json: flags.AsJson = False,
    quiet: flags.Quiet = False,
    no_report: flags.NoReport = False,
) -> None:
    """Go on with an interrupted race, or extend a finished one.

    This runs the target that the folder names, so resume only a folder that you trust.

    \b
    Example:
      race resume results
      race resume results --runs 5000
    """
    started = monotonic()
    from slsrace.race.budget import Budget
    from slsrace.race.builtin_problems import CATALOGUE
    from slsrace.race.output.summary import result_text, status_data
    from slsrace.race.progress.display import open_display
    from slsrace.race.report import write_report
    from slsrace.race.session.reopen import stored_scenario
    from slsrace.race.session.session import Session
    from slsrace.race.store.writer import Store
    from slsrace.race.workers.backend import Backend

    limits = flags.given_options(runs=runs, time=time, target_time=target_time)
    flags.given_options(jobs=jobs)
    with interruptible(), Store.open(folder) as store:
        race = store.snapshot()
        display = open_display(quiet=quiet)
        if limits or not race.finished or race.waiting():
            scenario = stored_scenario(race, CATALOGUE)
            backend = Backend.chosen(jobs=jobs, cluster=cluster, written_jobs=scenario.options.jobs)
            report = None if no_report else write_report
            session = Session(backend=backend, display=display, report=report, started=started)
            race = session.resume(store, scenario, Budget(**limits) if limits else None)
        else:
            display.note(
                "The race is finished. A scenario's budget is read only at the start, so to extend the race, "
                f"give a new total: `race resume {folder} --runs {2 * len(race.results)}`."
            )
    print(json.dumps(status_data(race), indent=2) if as_json else result_text(race))
