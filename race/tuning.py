"""Races from Python."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from slsrace.race.engine.history.records import Method, Objective
from slsrace.race.options import checked
from slsrace.race.output.exports import run_rows
from slsrace.race.output.summary import result_text
from slsrace.race.progress.display import display_for_python
from slsrace.race.report import write_report
from slsrace.race.scenarios.instances import file_instances, value_instance
from slsrace.race.scenarios.native import candidates_of, options_for, runner_for, target_notes
from slsrace.race.scenarios.scenario import Instance, Scenario
from slsrace.race.session.session import Session
from slsrace.race.session.target_pickle import keep_target
from slsrace.race.store.database import holds_race
from slsrace.race.store.snapshot import Snapshot
from slsrace.race.store.writer import Store
from slsrace.race.targets.command import Command
from slsrace.race.targets.function import SolvesProblem, suffixes_of
from slsrace.race.verdict import Verdict
from slsrace.race.workers.backend import Backend
from slsrace.spaces import Space, as_space
from slsrace.spaces.errors import excerpt

_Instances = Iterable[Any] | os.PathLike[str]


class TuneResult:
    """What a race found. Printing it shows the winner as a tree, and its comparison with the default."""

    def __init__(self, race: Snapshot) -> None:
        self._race = race

    @property
    def winner(self) -> dict[str, Any]:
        """The active parameters of the best configuration."""
        return self.top(1)[0]

    @property
    def runs(self) -> int:
        """How many runs the race made, without those on the test instances."""
        return len(self._race.results)

    @property
    def verdict(self) -> Verdict | None:
        """The winner against the default on the test instances, if there were any."""
        return self._race.verdict

    @property
    def folder(self) -> Path | None:
        return self._race.folder

    def top(self, count: int) -> list[dict[str, Any]]:
        """The best configurations, the winner first."""
        return [dict(standing.candidate.config) for standing in self._race.best(count)]

    def history(self) -> list[dict[str, Any]]:
        """Each run's candidate, instance, seed, cost, seconds, status, reason, output and config."""
        return list(run_rows(self._race))

    def __str__(self) -> str:
        return result_text(self._race)

    def __repr__(self) -> str:
        return f"TuneResult(winner={self.winner!r}, runs={self.runs})"


def tune(
    target: Callable[..., Any] | Command,
    space: Space | Mapping[str, Any],
    instances: _Instances = (None,),
    *,
    test: _Instances = (),
    runs: int | None = None,
    time: float | str | None = None,
    jobs: int | None = None,
    seed: int = 1,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    method: Method = "guided",
    objective: Objective | None = None,
    maximise: bool = False,
    candidates: Iterable[Mapping[str, Any]] | str | os.PathLike[str] = (),
    sampler: Any = None,
    cluster: Any = None,
    progress: bool | None = None,
    report: bool = True,
    **options: Any,
) -> TuneResult:
    """Find the configuration in `space` for which `target(config, instance, seed)` returns the least cost.

    >>> from slsrace.spaces import Integer, Space
    >>> def target(config, instance, seed):
    ...     return instance * abs(config["size"] - 7)
    >>> tune(target, Space(Integer("size", 1, 9)), [1, 2, 3], runs=100, jobs=1).winner
    {'size': 7}

    Args:
        target: A function, or a `Command`. A function may also return a mapping with a "cost".
        space: A Space, a `ConfigurationSpace` of ConfigSpace, or Optuna's distributions by name.
        instances: Any picklable values. One string or path alone is a file, a folder or a glob.
        test: Instances on which the winner is then compared with the default.
        runs, time: The budget, in runs or on the clock ("2h"). Without either it is 1,000 runs.
        jobs: Runs at a time, by default one for each core. With 1 and no `timeout` or `memory`, a function
            runs in this process.
        out: A folder that keeps the race. Without it, no file is written.
        resume: Go on with the race in `out` if there is one, rather than refuse.
        candidates: Configurations to enter beside the default, or a file of them.
        sampler: An Optuna sampler, to propose the candidates.
        cluster: A Dask client or cluster, or the address of a scheduler.
        progress: Whether to show it. By default it shows on a terminal and in a notebook, and elsewhere
            only notes on likely slips do.
        report: Whether to write report.html in `out`.
        options: Any other option of a scenario, such as `timeout`, `cutoff` or `deterministic`.

    Raises:
        ValueError: The input is not valid.
        RaceError: The first runs all failed, or the race could not be stored.
    """
    session = Session(
        backend=Backend(jobs=jobs, cluster=cluster, may_inline=True),
        display=display_for_python(progress),
        report=write_report if report else None,
    )
    space = as_space(space)
    named = {"runs": runs, "time": time, "jobs": jobs, "seed": seed, "method": method, "objective": objective}
    chosen = options_for(target, checked({**named, "maximise": maximise, **options}))
    runner = runner_for(target, space, chosen)
    suffixes = suffixes_of(target)
    problem = target.problem if isinstance(target, SolvesProblem) else None
    train = _instances(instances, suffixes)
    scenario = Scenario(
        title=str(getattr(target, "__name__", type(target).__name__)),
        space=space,
        runner=runner,
        train=train,
        test=_instances(test, suffixes),
        options=chosen,
        folder=os.getcwd(),
        candidates=candidates_of(candidates, space, Path()),
        problem=problem if suffixes and isinstance(problem, str) else None,
        sampler=sampler,
        notes=target_notes(runner, chosen, len(train)),
    )
    folder = None if out is None else Path(out)
    if resume and folder is None:
        raise ValueError("resume=True needs out=, the folder that holds the race")
    if folder and holds_race(folder):
        if not resume:
            raise ValueError(f"{folder} already holds a race. Pass resume=True, or choose another folder.")
        with Store.open(folder) as store:
            return TuneResult(session.resume(store, scenario, chosen.budget()))
    return TuneResult(session.start(scenario, folder, lambda stored: keep_target(target, scenario, stored)))


def _instances(given: _Instances | None, suffixes: tuple[str, ...]) -> list[Instance]:
    if isinstance(given, str | os.PathLike):
        return file_instances([os.fspath(given)], Path(), suffixes)
    if not isinstance(given, Iterable | None):
        raise ValueError(f"instances must be a list of values, or a path, not {excerpt(given)}")
    return [value_instance(value, position) for position, value in enumerate(() if given is None else given)]
