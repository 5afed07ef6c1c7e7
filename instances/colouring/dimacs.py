"""The DIMACS formats, text and binary, with COLOR02's lines for lists, separations and demands."""

from __future__ import annotations

import re
import warnings
from array import array
from dataclasses import dataclass, field

import numpy as np

from slsrace.instances.colouring.data import MOST_EDGES, MOST_LISTED_COLOURS, MOST_VERTICES, Integers
from slsrace.instances.colouring.lines import LONGEST_LINE, SPARE_CHARACTERS, TextFile
from slsrace.instances.errors import InstanceError
from slsrace.instances.numbers import StrPath, open_bytes

SUFFIXES = (".col", ".col.b", ".col.gz", ".col.b.gz")
MOST_SEPARATION = 10_000
MOST_DEMAND = 10_000
MOST_BINARY_VERTICES = 50_000

_KINDS = ("edge", "edges", "col", "band")
_CHARACTERS_PER_RECORD = 64
_CHARACTERS_PER_COORDINATE = 24
_MOST_DIMENSIONS = 16  # that extend the size which a file may have
_REAL_NUMBER = re.compile(r"[+-]?(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
_BINARY_START = re.compile(rb"([0-9]{1,9})\r?\n[cp]\s")
# Runs of well-formed edges are converted at once. All else goes line by line, which also finds the faults.
_EDGE_RUNS = {
    width: re.compile(rf"^((?:[ \t]*+e(?:[ \t]++[0-9]{{1,9}}+){{{width}}}[ \t]*+\n++)++)", re.MULTILINE)
    for width in (2, 3)
}


@dataclass
class Records:
    """What a file states, with vertices and colours counted from 0."""

    vertices: int = 0
    claimed_edges: int = 0
    width: int = 2  # the numbers of an edge: its ends, and its separation in a `p band` file
    numbers: array[int] = field(default_factory=lambda: array("i"))
    lists: dict[int, tuple[int, ...]] = field(default_factory=dict)
    demands: dict[int, int] = field(default_factory=dict)

    @property
    def edges(self) -> Integers:
        return np.frombuffer(self.numbers, np.int32).reshape(-1, self.width)

    @property
    def generalised(self) -> bool:
        """Whether it has separations or demands, which make it a set T-colouring instance."""
        return self.width == 3 or bool(self.demands)


def read_records(path: StrPath) -> Records:
    """Read a DIMACS file. Its content tells whether it is text, binary or gzipped."""
    with open_bytes(path) as source:
        binary = _BINARY_START.match(source.peek(16))
    reader = _Reader(TextFile(path))
    return reader.binary() if binary else reader.text()


class _Reader:
    def __init__(self, file: TextFile) -> None:
        self._file = file
        self._records = Records()
        self._points = 0

    def text(self) -> Records:
        for piece in self._file.pieces():
            width = 3 if self._records.width == 3 or "band" in piece.lower() else 2
            for position, part in enumerate(_EDGE_RUNS[width].split(piece)):
                if not (position % 2 and self._edge_run(part, width)):
                    self._lines(part)
            if len(self._records.numbers) > 2 * MOST_EDGES * self._records.width:
                raise self._file.error(f"a graph may have at most {MOST_EDGES:,} edges")
        self._require_header()
        self._compare_counts()
        return self._records

    def binary(self) -> Records:
        file, records = self._file, self._records
        with open_bytes(file.path) as source:
            length = file.number(source.readline().decode().strip(), "the preamble's length", 1, LONGEST_LINE)
            file.line += 1
            self._lines(source.read(length).decode(errors="replace"))
            self._require_header()
            if records.generalised or records.vertices > MOST_BINARY_VERTICES:
                raise file.error(
                    f"a binary file holds a plain graph of up to {MOST_BINARY_VERTICES:,} vertices"
                )
            most = min(2 * records.claimed_edges + LONGEST_LINE, MOST_EDGES)
            for vertex in range(records.vertices):
                if len(row := source.read(vertex // 8 + 1)) <= vertex // 8:
                    raise file.error(f"the file is cut short at vertex {vertex + 1} of {records.vertices}")
                others = np.flatnonzero(np.unpackbits(np.frombuffer(row, np.uint8))[:vertex])
                pairs = np.stack([others, np.full_like(others, vertex)], axis=1, dtype=np.int32)
                records.numbers.frombytes(pairs.tobytes())
                if len(records.numbers) > 2 * most:
                    raise file.error(f"the file holds over {most:,} edges, not {records.claimed_edges:,}")
            if source.read(LONGEST_LINE).strip():
                raise file.error(f"data follows the rows of all {records.vertices} vertices")
        return records

    def _edge_run(self, text: str, width: int) -> bool:
        records = self._records
        rows = np.fromstring(text.replace("e", " "), np.int32, sep=" ").reshape(-1, width)
        rows[:, :2] -= 1
        in_range = rows.min() >= 0 and rows[:, :2].max() < records.vertices
        if width != records.width or not in_range or rows[:, 2:].max(initial=0) > MOST_SEPARATION:
            return False
        records.numbers.frombytes(rows.tobytes())
        self._file.line += text.count("\n")
        return True

    def _lines(self, text: str) -> None:
        readers = {"p": self._header, "e": self._edge, "n": self._demand, "f": self._list}
        readers |= {"d": self._metric, "v": self._coordinates, "x": self._parameter}
        for letter, *words in self._file.words(text):
            if letter.lower() not in readers:
                raise self._file.error(
                    f"a line must start with c, p, e, n, f, d, v or x, not {letter[:40]!r}"
                )
            if letter.lower() != "p":
                self._require_header()
            readers[letter.lower()](words)

    def _header(self, words: list[str]) -> None:
        file, records = self._file, self._records
        if records.vertices:
            raise file.error("the file has a second 'p' line")
        self._expect(len(words) == 3 and words[0].lower() in _KINDS, "p edge VERTICES EDGES", words)
        records.vertices = file.number(words[1], "the number of vertices", 1, MOST_VERTICES)
        records.claimed_edges = file.number(words[2], "the number of edges", 0, 2 * MOST_EDGES)
        records.width = 3 if words[0].lower() == "band" else 2
        file.limit = SPARE_CHARACTERS + _CHARACTERS_PER_RECORD * (records.vertices + records.claimed_edges)

    def _edge(self, words: list[str]) -> None:
        form = "e VERTEX VERTEX" + " SEPARATION" * (self._records.width == 3)
        self._expect(len(words) == self._records.width, form, words)
        separation = [self._file.number(word, "a separation", 0, MOST_SEPARATION) for word in words[2:]]
        self._records.numbers.extend([self._vertex(words[0]), self._vertex(words[1]), *separation])

    def _demand(self, words: list[str]) -> None:
        self._expect(len(words) == 2, "n VERTEX DEMAND", words)
        vertex = self._vertex(words[0])
        demand = self._file.number(words[1], "a demand", 1, MOST_DEMAND)
        if (earlier := self._records.demands.setdefault(vertex, demand)) != demand:
            raise self._file.error(f"vertex {vertex + 1} has the demands {earlier} and {demand}")

    def _list(self, words: list[str]) -> None:
        self._expect(len(words) > 1, "f VERTEX COLOUR ...", words)
        vertex = self._vertex(words[0])
        listed = {self._file.number(word, "a colour", 1, MOST_LISTED_COLOURS) - 1 for word in words[1:]}
        if set(self._records.lists.setdefault(vertex, tuple(listed))) != listed:
            raise self._file.error(f"vertex {vertex + 1} has two different lists of colours")
        self._file.limit += _CHARACTERS_PER_RECORD * (len(listed) // 16)

    # The next three tell how a graph was made. Its edges are listed all the same, so they are only checked.
    def _metric(self, words: list[str]) -> None:
        self._expect(len(words) == 2 and words[0].isdecimal(), "d DIMENSIONS METRIC", words)

    def _coordinates(self, words: list[str]) -> None:
        self._expect(bool(words) and all(map(_REAL_NUMBER.fullmatch, words)), "v COORDINATE ...", words)
        self._points += 1
        if self._points > self._records.vertices:
            raise self._file.error(f"there are more 'v' lines than the {self._records.vertices} vertices")
        self._file.limit += _CHARACTERS_PER_COORDINATE * min(len(words), _MOST_DIMENSIONS)

    def _parameter(self, words: list[str]) -> None:
        self._expect(len(words) >= 2, "x PARAMETER VALUE", words)

    def _vertex(self, word: str) -> int:
        return self._file.number(word, "a vertex", 1, self._records.vertices) - 1

    def _expect(self, fits: bool, form: str, words: list[str]) -> None:
        if not fits:
            raise self._file.error(f"expected '{form}', found {' '.join([form[0], *words])[:60]!r}")

    def _require_header(self) -> None:
        if not self._records.vertices:
            raise self._file.error("a graph must start with a line such as 'p edge VERTICES EDGES'")

    def _compare_counts(self) -> None:
        # Many public files count each edge twice, or list it twice, so only a shortfall is suspect.
        found = len(self._records.edges)
        claimed = self._records.claimed_edges
        if found < claimed and 2 * found != claimed:
            shortfall = f"the header promises {claimed:,} edges, but the file has {found:,}"
            if self._file.ends_abruptly or not found:
                raise InstanceError(
                    f"{self._file.path}:{self._file.line}: {shortfall}, so it seems cut short"
                )
            warnings.warn(f"{self._file.path}: {shortfall}. Is it cut short?", stacklevel=2)
