"""Text files read a piece at a time, so that neither a large graph nor a gzip bomb fills the memory."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence

from slsrace.instances.errors import InstanceError
from slsrace.instances.numbers import StrPath, encoding_of, open_bytes

LONGEST_LINE = 1 << 20
SPARE_CHARACTERS = 1 << 24

_WHOLE_NUMBER = re.compile(r"[+-]?[0-9]{1,18}")
_LINE = re.compile(r"\S[^\n]*")


class TextFile:
    """Pieces of a file that end at line breaks. A reader raises `limit` once a header justifies it."""

    def __init__(self, path: StrPath, *, limit: int = SPARE_CHARACTERS) -> None:
        self.path, self.limit = path, limit
        self.line = 1  # the one being read
        self.ends_abruptly = False

    def pieces(self) -> Iterator[str]:
        with open_bytes(self.path) as source:
            stream = io.TextIOWrapper(source, encoding_of(source.peek(2)), errors="replace")
            first, size = 1, 0
            while piece := stream.read(LONGEST_LINE):
                self.line = first + piece.count("\n")
                if len(rest := stream.readline(LONGEST_LINE)) == LONGEST_LINE:
                    raise self.error(f"a line may have at most {LONGEST_LINE:,} characters")
                piece = (piece + rest).replace("\x1a", "").replace("\xa0", " ")
                if (size := size + len(piece)) > self.limit:
                    raise self.error(
                        f"the file is far too long for its graph: over {self.limit:,} characters"
                    )
                self.line = first
                self.ends_abruptly = not piece.endswith("\n")
                yield piece
                first += piece.count("\n")

    def words(self, text: str) -> Iterator[list[str]]:
        """The words of each line in `text` that is neither blank nor a comment. It starts at `line`."""
        counted = 0
        for match in _LINE.finditer(text):
            if match[0][0] not in "cC#%":
                self.line += text.count("\n", counted, match.start())
                counted = match.start()
                yield match[0].split()
        self.line += text.count("\n", counted)

    def error(self, problem: str) -> InstanceError:
        return InstanceError(f"{self.path}:{self.line}: {problem}")

    def number(self, word: str, what: str, low: int, high: int) -> int:
        if not (_WHOLE_NUMBER.fullmatch(word) and low <= int(word) <= high):
            raise self.error(f"{what} must be a whole number from {low} to {high:,}, not {word[:40]!r}")
        return int(word)


def read_colours(path: StrPath, demands: Sequence[int]) -> list[int]:
    """The colours in a solution file, from 0. Each vertex has a line, with as many colours as it demands.

    The lines are bare and in order, or they are DIMACS's `l VERTEX COLOUR`, in any order. Its lines `s` and
    `b` state a cost and a bound, which a checker has no use for.
    """
    file = TextFile(path, limit=SPARE_CHARACTERS + 32 * sum(demands))
    colours: dict[int, list[int]] = {}
    labelled: bool | None = None
    for piece in file.pieces():
        for words in file.words(piece):
            letter = words[0].lower()
            if letter in ("s", "b"):
                continue
            if letter == "p":
                raise file.error("this is a graph, where its colouring was expected")
            if labelled is None:
                labelled = letter == "l"
            vertex = len(colours)
            if labelled:
                if letter != "l" or len(words) < 2:
                    raise file.error(f"expected 'l VERTEX COLOUR', found {' '.join(words)[:60]!r}")
                vertex = file.number(words[1], "a vertex", 1, len(demands)) - 1
                words = words[2:]
            if vertex == len(demands):
                raise file.error(f"the graph has only {len(demands)} vertices, but more lines follow")
            if vertex in colours:
                raise file.error(f"vertex {vertex + 1} has a second line")
            if len(words) != demands[vertex]:
                wanted = "1 colour" if demands[vertex] == 1 else f"{demands[vertex]} colours"
                raise file.error(f"vertex {vertex + 1} needs {wanted}, but its line has {len(words)}")
            colours[vertex] = [file.number(word, "a colour", 1, 999_999_999) - 1 for word in words]
    if len(colours) < len(demands):
        raise file.error(f"the file ends after {len(colours)} of the graph's {len(demands)} vertices")
    return [colour for vertex in range(len(demands)) for colour in colours[vertex]]
