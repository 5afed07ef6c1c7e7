"""Files of whole numbers, plain or gzipped, in whichever encoding an editor saved them."""

from __future__ import annotations

import codecs
import contextlib
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from slsrace.instances.errors import InstanceError

StrPath = str | os.PathLike[str]

# Room for a digit and generous spacing, in UTF-16. It stops a gzip bomb at the size its header justifies.
_BYTES_PER_NUMBER = 16
_SPARE_BYTES = 1 << 16
_CHUNK = 1 << 22
_SPACES = " \t\r\n\f\v"
_WORD = re.compile(f"[^{_SPACES}]+")
_STRAY = re.compile(f"[^0-9{_SPACES}-]")
_BAD_MINUS = re.compile(f"-(?:(?![0-9])|(?<=[^{_SPACES}]-))")
_TOO_LONG = re.compile("[0-9]{10}")


@dataclass(frozen=True)
class Numbers:
    """The numbers of a file, and the means to say on which line one of them stands."""

    path: Path
    text: str
    values: NDArray[np.int32]

    def error(self, index: int, problem: str) -> InstanceError:
        """An error about the number at `index`, or about the file's end if there are fewer."""
        seen = 0
        for line, content in enumerate(self.text.rstrip().split("\n"), 1):  # noqa: B007
            seen += len(content.split())
            if seen > index:
                break
        return InstanceError(f"{self.path}:{line}: {problem}")


def read_numbers(path: StrPath, *, most: int) -> Numbers:
    """Read a whole file, which is refused unread if it is far too long for `most` numbers."""
    limit = _SPARE_BYTES + _BYTES_PER_NUMBER * most
    data = _read_bytes(Path(path), limit + 1)
    if len(data) > limit:
        raise InstanceError(f"{path}: the file is far too long for the {most:,} numbers that it may hold")
    return _parse(Path(path), _decode(data))


def read_first_numbers(path: StrPath, count: int) -> Numbers:
    """Read at most the first `count` numbers, so that a header can be checked before the rest is loaded."""
    text = _decode(_read_bytes(Path(path), _SPARE_BYTES))
    ends = [word.end() for word, _ in zip(_WORD.finditer(text), range(count), strict=False)]
    return _parse(Path(path), text[: ends[-1]] if ends else "")


def write_text(path: StrPath, text: str) -> None:
    """Write `text`, gzipped if the name ends in .gz."""
    write_bytes(path, text.encode("ascii"))


def write_bytes(path: StrPath, data: bytes) -> None:
    """Write `data`, gzipped if the name ends in .gz."""
    Path(path).write_bytes(gzip.compress(data, 6, mtime=0) if Path(path).suffix.lower() == ".gz" else data)


@contextlib.contextmanager
def open_bytes(path: StrPath) -> Iterator[io.BufferedReader | gzip.GzipFile]:
    """A file's content, unzipped if need be. A failure to read it becomes an InstanceError."""
    try:
        with Path(path).open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InstanceError(f"{path}: the gzip data is damaged or cut short ({error})") from None
    except OSError as error:
        raise InstanceError(f"{path}: {error.strerror or error}") from None


def encoding_of(data: bytes) -> str:
    """The encoding of a file that starts with `data`."""
    # Digits are the same in every code page, so only UTF-16 needs telling apart.
    if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return "utf-16"
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def _read_bytes(path: Path, limit: int) -> bytes:
    with open_bytes(path) as source:
        data = bytearray()
        while chunk := source.read(min(_CHUNK, limit - len(data))):
            data += chunk
        return bytes(data)


def _decode(data: bytes) -> str:
    text = data.decode(encoding_of(data), errors="replace").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _parse(path: Path, text: str) -> Numbers:
    found = [match.start() for pattern in (_STRAY, _BAD_MINUS, _TOO_LONG) if (match := pattern.search(text))]
    if found:
        at = min(found)
        start = max(text.rfind(space, 0, at) for space in _SPACES) + 1
        word = _WORD.findall(text[start : start + 40])[0]
        line = text.count("\n", 0, at) + 1
        raise InstanceError(f"{path}:{line}: expected a whole number of up to 9 digits, found {word!r}")
    values = np.fromstring(text, np.int32, sep=" ") if _WORD.search(text) else np.zeros(0, np.int32)
    return Numbers(path, text, values)
