"""Finds the target of a stored race again. Unlike reading the race, this runs the user's code."""

import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from slsrace.race.progress.display import open_display
from slsrace.race.scenarios.loading import load_scenario
from slsrace.race.scenarios.scenario import Catalogue, Request, Scenario
from slsrace.race.session.evaluator import Evaluator
from slsrace.race.store.origin import check_unchanged
from slsrace.race.store.snapshot import Snapshot
from slsrace.race.store.writer import Store
from slsrace.race.targets.modules import import_paths
from slsrace.race.workers.backend import Backend
from slsrace.race.workers.pool import Hooks

_PICKLE = "target.pickle"
_LARGEST_PICKLE = 64 * 2**20


def keep_target(scenario: Scenario, folder: Path) -> None:
    """`tune` has no file to load again, so its scenario is pickled, if it can be."""
    from slsrace.race.workers.pickling import dumps

    with suppress(Exception):
        pickled = dumps(scenario)
        if len(pickled) <= _LARGEST_PICKLE:
            (folder / _PICKLE).write_bytes(pickle.dumps((import_paths(), pickled)))


def stored_scenario(snapshot: Snapshot, catalogue: Catalogue) -> Scenario:
    assert snapshot.folder
    if not (stored := snapshot.facts["request"]):
        return _unpickled(snapshot.folder)
    request = Request(**stored)

    def found(path: str) -> str:
        """A race that has moved with its files finds them beside its new place."""
        if not os.path.isabs(path):
            return path
        beside = os.path.relpath(path, snapshot.facts["folder"])
        moved = os.path.abspath(os.path.join(str(snapshot.folder), beside))
        return moved if os.path.isfile(moved) else path

    moved = replace(
        request,
        what=found(request.what),
        train=[*map(found, request.train)],
        test=[*map(found, request.test)],
    )
    return load_scenario(moved, catalogue)


def _unpickled(folder: Path) -> Scenario:
    try:
        paths, pickled = pickle.loads((folder / _PICKLE).read_bytes())
        sys.path += [path for path in paths if path not in sys.path]
        scenario: Scenario = pickle.loads(pickled)
    except Exception as error:
        raise ValueError(
            f"{folder} was started by tune(), and its target cannot be loaded here ({error}). "
            "Call tune() again as before, with resume=True."
        ) from error
    return scenario


@contextmanager
def reopened(
    folder: str | os.PathLike[str],
    catalogue: Catalogue,
    *,
    jobs: int | None = None,
    cluster: Any = None,
    quiet: bool = False,
) -> Iterator[Evaluator]:
    """Makes further runs of a stored race's target, outside the race."""
    with Store.open(Path(folder)) as store:
        snapshot = store.snapshot()
        scenario = stored_scenario(snapshot, catalogue)
        check_unchanged(snapshot, scenario)
        scenario.prepare()
        backend = Backend.chosen(jobs=jobs, cluster=cluster, written_jobs=scenario.options.jobs)
        display = open_display(quiet=quiet)
        with closing(backend.open(scenario.workload(), Hooks(store.record))) as pool, display:
            yield Evaluator(snapshot, store, pool, display)
