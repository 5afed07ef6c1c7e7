"""Folders on file systems without locks, and older versions of SQLite."""

import errno
import fcntl
import functools
import os
import socket
import sqlite3
from pathlib import Path

import pytest

from slsrace.race import tune
from slsrace.race.store import database
from slsrace.race.store.writer import Store
from slsrace.spaces import Integer, Space


def small_race(runs):
    options = {"jobs": 1, "out": "out", "resume": True, "report": False}
    return tune(lambda config, *_: config["x"], Space(Integer("x", 1, 99)), runs=runs, **options)


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK])
def no_locks(request, monkeypatch, race):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(fcntl, "lockf", refuse)
    small_race(12)


def test_without_locks_sqlite_still_excludes_a_second_writer(no_locks):
    first, second = (database.connect(Path("out")) for _ in range(2))
    second.execute("PRAGMA busy_timeout = 0")
    with database.transaction(first):
        assert Path("out/race.sqlite.lock").exists()
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            second.execute("BEGIN IMMEDIATE")
    first.close()
    second.close()
    assert small_race(20).runs == 20


def test_without_locks_a_running_race_is_still_noticed(no_locks, race):
    with Store.open(Path("out")):
        assert "in use by process" in race.resume("--runs", 20, code=2).err
    Path("out/race.lock").write_text("process 1 on another-node")
    assert "if that process is gone, remove" in race.resume("--runs", 20, code=2).err
    Path("out/race.lock").write_text(f"process 999999999 on {socket.gethostname()}")
    assert small_race(20).runs == 20


def test_a_lock_that_a_kill_left_behind_is_named(no_locks, race, monkeypatch):
    monkeypatch.setattr(database, "_SECONDS_UNTIL_STALE", 0.05)
    Path("out/race.sqlite.lock").mkdir()
    assert "left out/race.sqlite.lock behind" in race("status", "out", code=2).err


def test_sqlite_need_not_serialise(race, monkeypatch):
    class Old(sqlite3.Connection):
        serialize = deserialize = None

    monkeypatch.setattr(sqlite3, "connect", functools.partial(sqlite3.connect, factory=Old))
    small_race(12)
    assert len(race.runs()) == 12
