"""The one place that decodes users' text files."""

import codecs
import functools
import os
import re
from collections.abc import Iterator

from slsrace.spaces.errors import SpaceError, excerpt, warn

SIZE_LIMIT = 16 * 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western words seldom have three such letters in a row. In a comment they do no harm.
_ANOTHER_SCRIPT = re.compile(r"^[^#\n]*?([^\0-\x7f]{3,})", re.MULTILINE)
_BEFORE_COMMENT = re.compile(r"""(?:[^#"']+|"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'|["'])*+""")


def read_text(path: str | os.PathLike[str], *, limit: int = SIZE_LIMIT) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with every line ending as a newline."""
    with open(path, "rb") as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise SpaceError(f"{path}: the file is larger than the limit of {limit / 2**20:g} MB")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise SpaceError(
            f"{path}:{line}: the file is cut short, or is not text in a known encoding. Save it as UTF-8."
        ) from None
    if "\0" in text:
        raise SpaceError(f"{path}: this is a binary file, where text was expected")
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if encoding == "cp1252" and (odd := _ANOTHER_SCRIPT.search(text)):
        _warn_once(
            f"{path}:{text.count(chr(10), 0, odd.start()) + 1}: read as Windows-1252, this line has "
            f"{excerpt(odd[1])}. If that is wrong, save the file as UTF-8."
        )
    return text


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines that hold something, trimmed, without the comments that a `#` starts."""
    for number, line in enumerate(text.split("\n"), start=1):
        match = _BEFORE_COMMENT.match(line)
        if match and (content := match.group().strip()):
            yield number, content


@functools.cache
def _warn_once(message: str) -> None:
    """A file is read once to tell its format, and again to parse it."""
    warn(message)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each Latin letter.
    start = data[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # A code page almost never spells valid UTF-8, so such a file is damaged, and decoding says where.
        return "cp1252" if data.decode("utf-8", "ignore").isascii() else "utf-8"
    return "utf-8"
