"""Every page of the manual runs as it is written. run_page.py says how to mark a snippet."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def run_page(page, folder):
    command = [sys.executable, Path(__file__).with_name("run_page.py"), page]
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    return done.returncode, done.stdout[-5000:] + done.stderr[-10000:]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", PAGES, ids=lambda page: "index" if page == ROOT / "docs" / "README.md" else page.stem
)
def test_the_snippets_run(page, tmp_path):
    if page.stem == "tutorial" and not shutil.which("xz"):
        pytest.skip("needs xz, the program that the tutorial tunes")
    shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("__pycache__"))
    code, printed = run_page(page, tmp_path)
    assert code == 0, printed


def test_links_lead_somewhere():
    broken = []
    for page in [*PAGES, *ROOT.glob("docs/reference/*.md")]:
        prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
            file = page.parent / target if target else page
            if not file.exists() or (anchor and anchor not in anchors(file)):
                broken.append(f"{page.name}: {target}#{anchor}")
    assert not broken


@pytest.mark.parametrize(
    ("page", "complaint"),
    [
        ("```python\nx = 1\n```\n```python\n>>> x\n2\n```\n", "the output differs"),
        ("```console\n$ false\n```\n", "exited with 1"),
        ("<!-- output -->\n```console\n$ echo one\ntwo\n```\n", "did not print 'two'"),
        ("<!-- skip: slow -->\n```console\n$ race status --jsno x\n```\n", "has no --jsno"),
    ],
)
def test_a_wrong_snippet_is_caught(page, complaint, tmp_path):
    (tmp_path / "page.md").write_text(page)
    code, printed = run_page(tmp_path / "page.md", tmp_path)
    assert code == 1
    assert complaint in printed
