"""Digests of files, by which a resumed race notices that an instance or its target has changed."""

import hashlib
import os
from collections.abc import Mapping

# A digest reads this much at each end of a file: instances may add up to terabytes.
_SAMPLE_BYTES = 4 * 2**20


def file_digest(path: str | os.PathLike[str], further: bytes = b"") -> str:
    """Of the file's size, its two ends, and any `further` bytes."""
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size
        start = file.read(_SAMPLE_BYTES)
        file.seek(max(file.tell(), size - _SAMPLE_BYTES))
        return bytes_digest(b"%d " % size + start + file.read() + further)


def bytes_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def readable_digests(paths: Mapping[str, str]) -> dict[str, str]:
    """By name, for those of the paths that are files and can be read."""
    return {
        name: file_digest(path)
        for name, path in paths.items()
        if os.path.isfile(path) and os.access(path, os.R_OK)
    }
