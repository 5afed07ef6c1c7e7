"""The vector operations, and the cache of compiled kernels."""

import os
import re
import subprocess
import sys

import pytest
from numba.core.compiler import CompileResult

from slsrace.components import kernel

LANES = """
import numpy as np
from slsrace.components import kernel
from slsrace.components.jit.lanes import *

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


# Each kernel returns N, which reaches it in another way.
FROZEN = """
import enum, types
from collections import namedtuple
import numba, numpy as np
from numba.extending import intrinsic, overload, overload_method
from slsrace.components import kernel

class Weight(enum.IntEnum):
    CLASH = N
MEMBER = Weight.CLASH
PAIR = namedtuple("Pair", "a b" if N == 10 else "b a")(10, 99)
SETTINGS = types.SimpleNamespace(weights={"clash": [N]})
RECORD = np.array([(10, 99)], [(name, "i8") for name in PAIR._fields])

@numba.vectorize
def vectorised(x): return x * N
@numba.njit("int8(int64)" if N == 10 else "int64(int64)")
def declared(x): return x * 266
def stub(x): ...
@overload(stub)
def stub_overload(x):
    weight = SETTINGS.weights["clash"][0]
    return lambda x: x * weight
@overload_method(numba.types.Integer, "weighed")
def weighed(x): return lambda x: x * N
@intrinsic
def constant(_):
    return numba.int64(), lambda context, *_: context.get_constant(numba.int64, SETTINGS.weights["clash"][0])

def enclosing(module):
    return lambda x: module.weight
module = types.ModuleType("weights")
module.weight = N

for work in [
    lambda x: Weight.CLASH.value, lambda x: MEMBER.value, lambda x: PAIR.a, lambda x: RECORD[0].a,
    lambda x: vectorised(x), lambda x: declared(x) % 167, lambda x: stub(x),
    lambda x: constant(), enclosing(module), lambda x: x.weighed(),
][CHOSEN]:
    work = kernel(work)
    print(work(1), bool(work.stats.cache_hits))
"""


@pytest.mark.parametrize("method", [False, True], ids=["named", "an overloaded method"])
def test_the_cache_follows_all_that_numba_freezes(tmp_path, method):
    # An overloaded method renews every kernel, which would hide a fault with the others.
    source = FROZEN if method else FROZEN.replace("@overload_method", "#")
    source = source.replace("CHOSEN", "-1:" if method else ":-1")

    def answers(weight):
        return set(python(tmp_path, re.sub(r"\bN\b", str(weight), source)).splitlines())

    assert [answers(10), answers(99), answers(10)] == [{"10 False"}, {"99 False"}, {"10 True"}]


@pytest.mark.parametrize(
    "change",
    ["del CompileResult._rebuild", "Compiler.compile_extra = lambda self, function, flags: None"],
)
def test_a_numba_without_our_hooks_is_named(tmp_path, change):
    source = f"from numba.core.compiler import *\n{change}\nfrom slsrace.race.cli import main\n"
    done = subprocess.run(
        [sys.executable, "-c", source + "main(['components'])"], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert re.fullmatch(
        r"error: .* numba.core.compiler.Compile\S+ is missing or has changed.*\n", done.stderr
    )


def test_kernels_run_where_only_the_cache_no_longer_fits_numba(tmp_path, monkeypatch):
    monkeypatch.setenv("SLSRACE_CACHE", str(tmp_path))
    monkeypatch.setattr(CompileResult, "_reduce", lambda self: self.renamed)
    with pytest.warns(UserWarning, match="compiled anew in every process.*pip install"):
        assert kernel(lambda value: value + 1)(1) == 2
