"""Writes the manual's reference from the code: `python tools/reference FOLDER`, or `make reference`.

Every word comes from the project's own source, and none from a library's way of printing.
The pages are therefore the same under any version of Python, typer, click or rich.
"""

import sys
from pathlib import Path

from commands import command_sections
from names import module_sections

PUBLIC_NAMES = Path(__file__).resolve().parents[2] / "tests" / "project" / "public_names.txt"
NOTICE = (
    "Generated from the code by `make reference`. [The manual](../README.md) explains how these are used."
)


def pages() -> dict[str, list[str]]:
    """The paragraphs of each page, by its file's name: one for the commands, and one for each package."""
    written = {"commands.md": ["# Commands", NOTICE, *command_sections()]}
    modules = sorted({name.rpartition(".")[0] for name in PUBLIC_NAMES.read_text(encoding="utf-8").split()})
    for package in sorted({module.split(".")[1] for module in modules}):
        own_modules = [module for module in modules if module.split(".")[1] == package]
        written[f"{package}.md"] = [f"# Python: {package}", NOTICE, *module_sections(own_modules)]
    return written


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name, paragraphs in pages().items():
        (folder / name).write_text("\n\n".join(paragraphs) + "\n", encoding="utf-8")
