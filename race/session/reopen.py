"""Finds the target of a stored race again. Unlike reading the race, this runs the user's code."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from slsrace.race.options import checked
from slsrace.race.progress.display import display_for_python
from slsrace.race.progress.silent import Display
from slsrace.race.scenarios.loading import load_scenario
from slsrace.race.scenarios.scenario import Catalogue, Scenario
from slsrace.race.session.evaluator import Evaluator
from slsrace.race.session.slips import changed_code
from slsrace.race.session.target_pickle import kept_scenario
from slsrace.race.store.origin import check_unchanged
from slsrace.race.store.snapshot import Snapshot
from slsrace.race.store.writer import Store
from slsrace.race.workers.backend import Backend
from slsrace.race.workers.pool import Hooks


def stored_scenario(snapshot: Snapshot, catalogue: Catalogue) -> Scenario:
    assert snapshot.folder
    request = snapshot.facts.request
    if request is None:
        return kept_scenario(snapshot.folder, snapshot.space, catalogue.moved_names)

    def found(path: str) -> str:
        """A race that has moved with its files finds them beside its new place."""
        if not os.path.isabs(path):
            return path
        beside = os.path.relpath(path, snapshot.facts.folder)
        moved = os.path.abspath(os.path.join(str(snapshot.folder), beside))
        return moved if os.path.isfile(moved) else path

    moved = replace(
        request,
        what=found(request.what),
        train=[*map(found, request.train)],
        test=[*map(found, request.test)],
    )
    return load_scenario(moved, catalogue)


def checked_scenario(snapshot: Snapshot, catalogue: Catalogue, display: Display) -> Scenario:
    """Raises ValueError if new runs of it would not compare with the stored ones."""
    scenario = stored_scenario(snapshot, catalogue)
    check_unchanged(snapshot, scenario)
    for note in changed_code(snapshot, scenario):
        display.note(note)
    return scenario


@contextmanager
def reopened(
    folder: str | os.PathLike[str],
    catalogue: Catalogue,
    *,
    jobs: int | None = None,
    cluster: Any = None,
    progress: bool | None = None,
) -> Iterator[Evaluator]:
    """Makes further runs of a stored race's target, outside the race."""
    checked({"jobs": jobs})
    with Store.open(Path(folder)) as store:
        snapshot = store.snapshot()
        display = display_for_python(progress)
        scenario = checked_scenario(snapshot, catalogue, display)
        scenario.prepare()
        backend = Backend.chosen(jobs=jobs, cluster=cluster, written_jobs=scenario.options.jobs)
        with closing(backend.open(scenario.workload(), Hooks(store.record))) as pool, display:
            yield Evaluator(snapshot, pool, display)
        store.flush()
