"""The vector operations, and the cache of compiled kernels."""

import os
import subprocess
import sys

import pytest

LANES = """
import numpy as np
from slsrace.components import kernel
from slsrace.components.compiled.lanes import *

@kernel
def work(rows, out):
    first, second = load(rows, 0, 0), load(rows, 1, 0)
    store(out, 0, 0, (first + second ^ ~first) - equal(first & splat(3), second & splat(3)))
    store(out, 1, 0, lookup(lookup_table(rows, 5), first & splat(15)))
    return total(first), signs(second), lowest_bit(96)

rows, out = byte_matrix(16, 32), byte_matrix(2, 32)
rows[:] = np.random.default_rng(1).integers(-128, 128, rows.shape)
first, second = rows[:2]
assert work(rows, out) == (first.sum(), ((second < 0) << np.arange(32)).sum(), 5)
assert (out[0] == (first + second ^ ~first) + (first & 3 == second & 3)).all()
assert (out[1] == rows[first & 15, 5]).all()
"""

CACHED = """
import numpy as np
from helper import step
from slsrace.components import kernel

@kernel
def work(value):
    return step(value)

print(work(1), "loaded" if work.stats.cache_hits else "compiled")
"""
HELPER = (
    "from slsrace.components import inline\nSTEP = {}\n\n@inline\ndef step(value):\n    return value + STEP\n"
)


def python(folder, source, **environment):
    (folder / "script.py").write_text(source)
    environment = {**os.environ, "SLSRACE_CACHE": str(folder / "cache"), **environment}
    done = subprocess.run(
        [sys.executable, "-B", "script.py"], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize("processor", [{}, {"NUMBA_CPU_NAME": "generic"}], ids=["this", "generic"])
def test_lanes_agree_with_numpy_on_any_processor(tmp_path, processor):
    assert python(tmp_path, LANES + "print('agreed')", **processor) == "agreed"


def test_the_cache_notices_a_change_in_another_file_and_survives_damage(tmp_path):
    (tmp_path / "helper.py").write_text(HELPER.format(1))
    assert [python(tmp_path, CACHED), python(tmp_path, "# moved down\n" + CACHED)] == [
        "2 compiled",
        "2 loaded",
    ]
    for path in (tmp_path / "cache").iterdir():
        path.write_bytes(path.read_bytes()[:-100])
    assert python(tmp_path, CACHED) == "2 compiled"
    (tmp_path / "helper.py").write_text(HELPER.format(5))
    assert python(tmp_path, CACHED) == "6 compiled"
