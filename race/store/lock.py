"""One process at a time runs a race. The system frees the lock when that process dies."""

import errno
import os
import socket
import time
from pathlib import Path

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
            if _try_lock(self._file.fileno(), fcntl.LOCK_EX):
                self._file.truncate(0)
                self._file.write(f"process {os.getpid()} on {socket.gethostname()}".encode())
                return
            time.sleep(0.02)
        self._file.seek(0)
        holder = self._file.read(200).decode(errors="replace") or "another process"
        self._file.close()
        raise ValueError(f"{folder} is in use by {holder}. `race status`, `export` and `add` work beside it.")

    def release(self) -> None:
        self._file.close()


def is_locked(folder: Path) -> bool:
    try:
        with open(folder / FILE_NAME, "rb") as file:
            return not _try_lock(file.fileno(), fcntl.LOCK_SH)
    except OSError:
        return False


def _try_lock(descriptor: int, kind: int) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError as error:
        if error.errno not in _NO_LOCKS:  # Lustre may be mounted without flock
            raise
    return True
