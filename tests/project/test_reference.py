"""The manual's reference is current, and leaves out no public name and no flag."""

import re
import subprocess
import sys
from pathlib import Path

from typer.main import get_command

from slsrace.race.cli.app import COMMANDS, build_app

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT / "docs" / "reference"


def pages_in(folder):
    return {path.name: path.read_text(encoding="utf-8") for path in folder.glob("*.md")}


def test_the_reference_is_current(tmp_path):
    # A fresh process, since other tests register blocks of their own.
    subprocess.run([sys.executable, ROOT / "tools" / "reference", tmp_path], check=True)
    fresh = pages_in(tmp_path)
    kept = pages_in(REFERENCE)
    stale = sorted(name for name in fresh | kept if fresh.get(name) != kept.get(name))
    assert not stale, "run `make reference`"


def test_every_public_name_is_in_the_manual():
    promised = Path(__file__).with_name("public_names.txt").read_text().split()
    entries = dict(re.findall(r"^### (\S+)\n\n(.*)", "".join(pages_in(REFERENCE).values()), re.MULTILINE))
    assert sorted(entries) == sorted(promised)
    assert not [name for name, first_line in entries.items() if first_line.startswith("#")]


def test_the_flags_are_those_that_the_commands_take():
    """The page is written from annotations. Here the parser that typer builds from them is asked."""
    sections = dict(
        re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", pages_in(REFERENCE)["commands.md"], re.MULTILINE)
    )
    group = get_command(build_app(COMMANDS))
    commands = {"race": group} | {f"race {name}": command for name, command in group.commands.items()}
    for title, command in commands.items():
        rows = re.findall(r"^\| `(.*?)` \| (.*?) \|", sections[title], re.MULTILINE)
        listed = {flag for spelling, _ in rows for flag in re.findall(r"(?:^|, )(-[\w-]+)", spelling)}
        taken = {
            flag for parameter in command.params for flag in (*parameter.opts, *parameter.secondary_opts)
        }
        assert listed - {"--help", "-h"} == {flag for flag in taken if flag.startswith("-")}, title
        assert not [spelling for spelling, meaning in rows if not meaning], (
            f"{title} leaves these unexplained"
        )
