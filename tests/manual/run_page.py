"""Runs the snippets of one page of the manual, top to bottom, in the current folder.

`python` blocks share a namespace, and are doctests if they hold `>>>`. In `console` blocks each `$` line runs
in bash and must succeed. Comments on the lines just above a block change that:

    <!-- file: NAME -->            write the block to this file instead
    <!-- setup: COMMAND -->        run this first
    <!-- shorten: OLD => NEW -->   replace text, to keep the test quick
    <!-- exit: CODE -->            the exit code of the last command
    <!-- output -->                each line of sample output must be printed, where ... matches anything
    <!-- skip: WHY -->             only check that Python compiles, and that `race` has such options
"""

import contextlib
import doctest
import linecache
import os
import re
import shlex
import subprocess
import sys
import textwrap
import types
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"((?:^ *<!--.*-->\n+)*)^ *```(\w*)\n((?:.*\n)*?) *```$", re.MULTILINE)
NOT_RUN = re.compile(r"(\S*/)?(make|pip|git|sbatch|apt-get|sudo)\b|.*\bpython3? (-m pip|benchmarks/)")
MARKS = ("file", "setup", "shorten", "exit", "output", "skip")


class Block(NamedTuple):
    line: int
    language: str
    text: str
    marks: list[tuple[str, str]]

    def marked(self, name):
        return [value for mark, value in self.marks if mark == name]


def blocks(page):
    for match in BLOCK.finditer(page):
        marks = re.findall(r"<!-- *(\w+):? *(.*?) *-->", match[1])
        yield Block(page.count("\n", 0, match.start(3)) + 1, match[2], textwrap.dedent(match[3]), marks)


def commands(text):
    """Each `$` line, with the sample output below it."""
    for part in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *output = part.splitlines()
        yield command, [line.strip() for line in output if line.strip()]


def check_options(command):
    from typer.main import get_command

    from slsrace.race.cli.app import COMMANDS, build_app

    for name, rest in re.findall(r"(?:^|[|&;(]) *race ([a-z]+)([^|&;#]*)", command):
        assert name in COMMANDS, f"race has no command {name}"
        parameters = get_command(build_app([name])).commands[name].params
        known = {"--help", *(option for one in parameters for option in (*one.opts, *one.secondary_opts))}
        for word in shlex.split(rest):
            assert not word.startswith("--") or word.split("=")[0] in known, f"race {name} has no {word}"


def run_command(command, code=0, output=()):
    done = subprocess.run(
        ["bash", "-c", command], stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=900
    )
    printed = done.stdout + done.stderr
    assert done.returncode == code, f"`{command}` exited with {done.returncode}:\n{printed}"
    for line in output:
        pattern = ".*".join(map(re.escape, line.split("...")))
        assert re.search(pattern, printed), f"`{command}` did not print {line!r}:\n{printed}"


def run_console(block):
    listed = list(commands(block.text))
    for position, (command, output) in enumerate(listed, start=1):
        for script in re.findall(r"\bbenchmarks/[\w/]+\.py", command):
            assert (ROOT / script).is_file(), f"there is no {script}"
        if block.marked("skip") or NOT_RUN.match(command):
            check_options(command)
        elif directory := re.fullmatch(r"cd (\S+)", command):
            os.chdir(directory[1])
        else:
            codes = block.marked("exit") if position == len(listed) else []
            run_command(command, int(codes[0]) if codes else 0, output if block.marked("output") else ())


def run_python(block, namespace):
    name = f"<snippet at line {block.line}>"
    if ">>> " in block.text:
        test = doctest.DocTestParser().get_doctest(block.text, {}, name, name, 0)
        test.globs = namespace
        if not block.marked("skip"):
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert not runner.run(test, clear_globs=False).failed, "the output differs"
        return
    code = compile(block.text, name, "exec")
    linecache.cache[name] = (len(block.text), None, block.text.splitlines(keepends=True), name)
    if not block.marked("skip"):
        exec(code, namespace)


def run_block(block, namespace):
    for mark, _ in block.marks:
        assert mark in MARKS, f"{mark!r} is not one of {MARKS}"
    for command in block.marked("setup"):
        run_command(command)
    for replacement in block.marked("shorten"):
        old, new = (side.strip() for side in replacement.split("=>"))
        assert old in block.text, f"there is no {old!r} to shorten"
        block = block._replace(text=block.text.replace(old, new))
    if names := block.marked("file"):
        path = Path(names[0])
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(block.text, encoding="utf-8")
        if block.text.startswith("#!"):
            path.chmod(0o755)
    elif block.language == "console":
        run_console(block)
    elif block.language in ("python", "pycon"):
        run_python(block, namespace)


@contextlib.contextmanager
def located(place):
    try:
        yield
    except BaseException as error:
        error.add_note(f"in the snippet at {place}")
        raise


def run_page(path):
    os.environ["PATH"] = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    sys.path[0] = ""
    # As in a notebook, the snippets are a main module that has no file.
    notebook = sys.modules["__main__"] = types.ModuleType("__main__")
    for block in blocks(path.read_text(encoding="utf-8")):
        with located(f"{path}:{block.line}"):
            run_block(block, vars(notebook))


if __name__ == "__main__":
    this_module = sys.modules[__name__]  # kept alive while the snippets take its name
    run_page(Path(sys.argv[1]).resolve())
