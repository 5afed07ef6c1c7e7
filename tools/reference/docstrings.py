"""Turns docstrings into Markdown."""

import re
import textwrap
from collections.abc import Iterator

_SECTION = re.compile(r"[A-Z][a-z]+:")
_CODE_SPAN = re.compile(r"(`[^`]*`)")


def escaped(prose: str) -> str:
    """Outside code spans, a star would start emphasis and an angle bracket a tag."""
    pieces = _CODE_SPAN.split(prose)
    pieces[::2] = [re.sub(r"\*|<(?=\S)", r"\\\g<0>", piece) for piece in pieces[::2]]
    return "".join(pieces)


def one_line(prose: str) -> str:
    return escaped(" ".join(prose.split()))


def fenced(text: str, language: str) -> str:
    return f"```{language}\n{textwrap.dedent(text)}\n```"


def paragraphs(docstring: str) -> Iterator[str]:
    """Doctests and indented text become code blocks, and sections such as `Args:` become lists."""
    # A line of one backspace tells the command line's help not to wrap the paragraph below it.
    for paragraph in re.split(r"\n\s*\n", docstring.replace("\b\n", "")):
        first, _, rest = paragraph.partition("\n")
        if first.lstrip().startswith(">>> "):
            yield fenced(paragraph, "python")
        elif first.startswith(" "):
            yield fenced(paragraph, "text")
        elif _SECTION.fullmatch(first) and rest.startswith(" "):
            yield first
            yield fenced(rest, "text") if first.startswith("Example") else _listed(rest)
        elif paragraph:
            yield escaped(paragraph)


def _listed(section: str) -> str:
    """An entry starts at the margin, most often with the names that it describes."""
    lines = []
    for entry in re.split(r"\n(?=\S)", textwrap.dedent(section)):
        if named := re.match(r"(\w+(?:, \w+)*): (.*)", entry, re.DOTALL):
            names = ", ".join(f"`{name}`" for name in named[1].split(", "))
            lines.append(f"- {names}: {one_line(named[2])}")
        else:
            lines.append(f"- {one_line(entry)}")
    return "\n".join(lines)
