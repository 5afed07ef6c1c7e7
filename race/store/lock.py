"""One process at a time runs a race. The system frees the lock when that process dies.

Lustre may be mounted without locks, and NFS may lack its lock daemon. There the lock is the file's text
alone, which names the process that runs the race.
"""

import errno
import os
import re
import socket
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

try:
    import fcntl
except ImportError:
    raise ImportError("races need a POSIX system, such as Linux. On Windows, use WSL.") from None

FILE_NAME = "race.lock"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


class FolderLock:
    def __init__(self, folder: Path) -> None:
        self._file = open(folder / FILE_NAME, "a+b", buffering=0)  # noqa: SIM115 (held until `release`)
        # `is_locked` holds the lock for an instant.
        for _ in range(20):
            if _try_lock(self._file, fcntl.LOCK_EX):
                self._file.truncate(0)
                self._file.write(f"process {os.getpid()} on {socket.gethostname()}".encode())
                return
            time.sleep(0.02)
        holder = _holder(self._file) or "another process"
        self._file.close()
        message = f"{folder} is in use by {holder}. `race status`, `export` and `add` work beside it."
        if not has_record_locks(folder):
            message += f" Its file system has no locks: if that process is gone, remove {folder / FILE_NAME}."
        raise ValueError(message)

    def release(self) -> None:
        with self._file, suppress(OSError):
            self._file.truncate(0)


def is_locked(folder: Path) -> bool:
    try:
        with open(folder / FILE_NAME, "rb") as file:
            return not _try_lock(file, fcntl.LOCK_SH)
    except OSError:
        return False


def has_record_locks(folder: Path) -> bool:
    """Whether the folder's file system has the locks that SQLite uses.

    The database itself cannot be tried: closing any descriptor of it would drop this process's locks on it.
    """
    path = folder / FILE_NAME
    try:
        with open(path, "rb") if path.exists() else tempfile.TemporaryFile(dir=folder) as file:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in _NO_LOCKS
    return True


def _try_lock(file: IO[bytes], kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        return not _may_be_running(_holder(file))
    return True


def _holder(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read(200).decode(errors="replace")


def _may_be_running(holder: str) -> bool:
    """A process on another machine cannot be looked for, so it counts as running."""
    match = re.fullmatch(r"process (\d{1,9}) on (.*)", holder)
    return match is not None and (match[2] != socket.gethostname() or psutil.pid_exists(int(match[1])))
