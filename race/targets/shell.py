"""Splits text into words as a POSIX shell does, and runs nothing.

irace hands a runner's arguments to `sh`. So quotes, backslashes, `~`, `$NAME` and file patterns have their
usual meaning. Whatever would make the shell run, redirect or skip something stays text here.
"""

import glob
import os
import re
from dataclasses import dataclass, field

_VARIABLE = r"\$(?P<variable>[A-Za-z_]\w*|\{[A-Za-z_]\w*\})"
_SUBSTITUTION = r"`|\$[({0-9@*#?$!-]"
_UNQUOTED = re.compile(
    rf"""(?P<blank>[ \t\n]+)
    | '(?P<single>[^']*)'
    | "(?P<double>(?:[^"\\]|\\.)*+)"
    | \\(?P<escaped>.)
    | (?<![^ \t\n])(?P<home>~[\w.-]*)(?![^/ \t\n])
    | {_VARIABLE}
    | (?P<syntax>{_SUBSTITUTION} | [;&|<>()'"] | (?<![^ \t\n])\#)
    | [\w/.-]+ | .""",
    re.VERBOSE | re.DOTALL | re.ASCII,
)
_IN_DOUBLE_QUOTES = re.compile(rf'\\(?P<escaped>[$`"\\\n])|{_VARIABLE}|{_SUBSTITUTION}', re.ASCII)


@dataclass
class Split:
    """The words of a text, and what in it may not mean what its author thinks."""

    words: list[str] = field(default_factory=list)
    # Operators, substitutions, comment signs and unclosed quotes: a shell acts on them, and we do not.
    syntax: list[str] = field(default_factory=list)
    unset_variables: list[str] = field(default_factory=list)
    escaped_letters: list[str] = field(default_factory=list)

    def remarks(self) -> list[str]:
        """Each continues a sentence such as "the value ..."."""
        remarks = [
            *(f"has {text!r}, which irace's shell would act on. Here it stays text" for text in self.syntax),
            *(f"has ${name}, which is not set, and so stands for nothing" for name in self.unset_variables),
            *(f"loses the backslash of \\{letter}, as in irace's shell" for letter in self.escaped_letters),
        ]
        return list(dict.fromkeys(remarks))


def split(text: str, folder: str | None = None, *, patterns: bool = False) -> Split:
    """The words that a shell in `folder` would see. With `patterns`, `*.tsp` becomes the files it matches."""
    return _Splitter(folder, patterns).split(text)


def quote_state(text: str) -> str:
    """The quote that is open at the end of a text, or nothing."""
    closed = re.sub(r"""\\.|'[^']*'|"(?:[^"\\]|\\.)*+"|(['"]).*""", r"\1", text, flags=re.DOTALL)
    return closed[-1] if closed.endswith(("'", '"')) else ""


def escaped(text: str, quote: str) -> str:
    """`text` as it must be written inside that quote to stay as it is."""
    if quote == "'":
        return text.replace("'", "'\\''")
    return re.sub(r'([$`"\\])', r"\\\1", text)


class _Splitter:
    def __init__(self, folder: str | None, patterns: bool) -> None:
        self._folder = folder
        self._patterns = patterns
        self._result = Split()
        # The word so far, in pieces, each with whether it was quoted.
        self._pieces: list[tuple[str, bool]] = []

    def split(self, text: str) -> Split:
        for token in _UNQUOTED.finditer(text):
            self._take(token)
        self._end_word()
        return self._result

    def _take(self, token: re.Match[str]) -> None:
        match token.lastgroup:
            case "blank":
                self._end_word()
            case "single":
                self._pieces.append((token["single"], True))
            case "double":
                self._pieces.append((_IN_DOUBLE_QUOTES.sub(self._in_double_quotes, token["double"]), True))
            case "escaped":
                if token["escaped"].isalnum():
                    self._result.escaped_letters.append(token["escaped"])
                if token["escaped"] != "\n":
                    self._pieces.append((token["escaped"], True))
            case "home":
                self._pieces.append((os.path.expanduser(token["home"]), True))
            case "variable":
                for part in re.findall(r"[ \t\n]+|[^ \t\n]+", self._variable(token["variable"])):
                    if part[0] in " \t\n":
                        self._end_word()
                    else:
                        self._pieces.append((part, False))
            case "syntax":
                self._result.syntax.append(token.group())
                self._pieces.append((token.group(), True))
            case _:
                self._pieces.append((token.group(), False))

    def _in_double_quotes(self, token: re.Match[str]) -> str:
        if token["escaped"]:
            return token["escaped"].replace("\n", "")
        if token["variable"]:
            return self._variable(token["variable"])
        self._result.syntax.append(token.group())
        return token.group()

    def _variable(self, written: str) -> str:
        name = written.strip("{}")
        if name == "PWD" and self._folder:
            return self._folder
        if name not in os.environ:
            self._result.unset_variables.append(name)
        return os.environ.get(name, "")

    def _end_word(self) -> None:
        if self._pieces:
            self._result.words += self._matching_files() or ["".join(text for text, _ in self._pieces)]
            self._pieces = []

    def _matching_files(self) -> list[str]:
        if not self._patterns or not any(text in "*?[" for text in self._unquoted_text()):
            return []
        pattern = "".join(glob.escape(text) if quoted else text for text, quoted in self._pieces)
        return sorted(glob.glob(pattern, root_dir=self._folder))

    def _unquoted_text(self) -> str:
        return "".join(text for text, quoted in self._pieces if not quoted)
