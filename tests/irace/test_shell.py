"""Text is split as /bin/sh splits it."""

import os
import random
import subprocess

import pytest

from slsrace.race.targets import shell

PIECES = [
    "a",
    "b.x",
    " ",
    "  ",
    "\t",
    "'",
    '"',
    "\\",
    "~",
    "/",
    "$ONE",
    "${TWO}",
    "$NONE",
    "*",
    "?",
    "=",
    "é",
    "$",
]


def test_words_are_those_of_the_shell(tmp_path, monkeypatch):
    for name, value in {"ONE": "1", "TWO": " x  *.x", "HOME": "/my home"}.items():
        monkeypatch.setenv(name, value)
    for name in ("a", "b.x", "c d.x", ".hidden"):
        (tmp_path / name).touch()
    rng = random.Random(1)
    texts = ["".join(rng.choices(PIECES, k=rng.randint(1, 8))) + " end" for _ in range(3000)]
    # Shells disagree on $'...' and on a pattern that ends in a slash. Other patterns must stay in the folder.
    texts = [text for text in texts if not ({"*", "?", "{"} & set(text) and {"/", "~"} & set(text))]
    texts = [text for text in texts if not shell.split(text).syntax and "$'" not in text and '$"' not in text]
    script = "".join(f"printf '<%s>' {text}; echo\n" for text in texts)
    printed = subprocess.check_output(
        ["/bin/sh"], input=script, text=True, cwd=tmp_path, env={**os.environ, "LC_ALL": "C.UTF-8"}
    )
    assert len(texts) > 500
    for text, expected in zip(texts, printed.splitlines(), strict=True):
        words = shell.split(text, str(tmp_path), patterns=True).words
        assert "".join(f"<{word}>" for word in words) == expected, text


@pytest.mark.parametrize(
    "text", ["a;b", "$(id)", "`id`", "a|b", ">out", "#fff", "it's", "f(x)", "${A:-b}", "$1"]
)
def test_what_a_shell_would_act_on_stays_text(text):
    split = shell.split(f"-x {text}")
    assert split.words == ["-x", text]
    assert "stays text" in split.remarks()[0]


@pytest.mark.parametrize(
    ("text", "quote"), [("a 'b' \"c", '"'), ("\"it's\" 'x", "'"), ("a\\' ''", ""), ("", "")]
)
def test_the_open_quote(text, quote):
    assert shell.quote_state(text) == quote
