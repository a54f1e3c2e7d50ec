"""Code that a second process compiles."""

import pickle
import subprocess
import sys
from importlib import import_module, invalidate_caches
from itertools import count

import numpy as np
import pytest

from andor import InputError
from andor.compiling import CompiledLoops

HEADER = """
from typing import NamedTuple
import numpy as np
from andor.compiling import Matrix, Vector, add_four, lowest_bit, prefetch
"""
LOOPS = """
__all__ = ["mix", "is_odd"]
SCALE = 2

class Shelf(NamedTuple):
    rows: Matrix[np.float64]
    chosen: Vector[np.bool_]
    shift: float

def scaled(value):
    return SCALE * value

def mix(shelf: Shelf, sums: Matrix[np.float64], word: int, negate: bool) -> float:
    for row in range(len(shelf.rows)):
        prefetch(shelf.rows, row + 10**9)
        if shelf.chosen[row]:
            add_four(sums, 1, shelf.rows, row)
        shelf.chosen[row] = not shelf.chosen[row]
    return scaled(-shelf.shift if negate else shelf.shift) + lowest_bit(word) + sums.shape[1]

def is_odd(items: Vector[np.int32]) -> bool:
    return len(items) & 1 == 1
"""
NUMBERS = count()


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def write(text):
        name = f"loops_{next(NUMBERS)}"
        (tmp_path / f"{name}.py").write_text(HEADER + text)
        invalidate_caches()
        return name

    return write


def run(script, folder):
    return subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True)


def test_loops_do_what_their_text_does_and_check_their_arguments(write):
    name = write(LOOPS)
    text, compiled = import_module(name), CompiledLoops(name).load()
    for loops in text, compiled:
        shelf = text.Shelf(np.arange(15.0).reshape(3, 5), np.array([True, False, True]), 0.25)
        sums = np.zeros((2, 6))
        assert loops.mix(shelf, sums, 40, True) == -0.5 + 3 + 6
        assert sums.tolist() == [[0] * 6, [10, 12, 14, 16, 0, 0]]
        assert shelf.chosen.tolist() == [False, True, False]
        assert [loops.is_odd(np.zeros(n, np.int32)) for n in (0, 3)] == [False, True]
    for wrong in np.zeros(3), np.zeros((3, 1), np.int32), [1], None:
        with pytest.raises(InputError, match="items must be a 1-dimensional array of int32"):
            compiled.is_odd(wrong)
    with pytest.raises(InputError, match="items must be a contiguous"):
        compiled.is_odd(np.zeros(6, np.int32)[::2])
    assert compiled.mix(shelf, sums, negate=False, word=1) == 0.5 + 6
    with pytest.raises(TypeError, match="word"):
        compiled.mix(shelf, sums)
    with pytest.raises(InputError, match="needs rows, chosen, shift"):
        compiled.mix(shelf[:2], sums, 1, True)
    with pytest.raises(InputError, match=r"shelf, sums, word, negate.*not an integer"):
        compiled.mix(shelf, sums, 1.5, True)


def test_the_cache_spares_numba_and_is_not_trusted_when_stale_or_damaged(write, tmp_path):
    name = write(LOOPS)
    script = f"""if True:
        import sys, numpy, {name} as text
        from andor.compiling import CompiledLoops
        text.SCALE = {{}}
        loops = CompiledLoops("{name}")
        print(loops.is_compiled(), end=" ")
        if {{}}:
            print(loops.load().is_odd(numpy.zeros(1, "i4")), "numba" in sys.modules, end="")
    """
    assert run(script.format(2, True), tmp_path) == "False True False"
    assert run(script.format(2, True), tmp_path) == "True True False"
    assert run(script.format(3, False), tmp_path) == "False "
    (file,) = (tmp_path / "cache").iterdir()
    file.write_bytes((code := file.read_bytes())[:-1])
    assert run(script.format(2, False), tmp_path) == "False "
    file.write_bytes(code)
    with (tmp_path / f"{name}.py").open("a") as source:
        source.write("# edited")
    assert run(script.format(2, False), tmp_path) == "False "


def test_what_other_modules_add_is_compiled_in_and_outdates_the_cache(write):
    helper = write("TABLE = np.ones(2)\nSHIFT = 1\nLOW = 0\ndef up(x): return x + SHIFT")
    name = write(
        f"import math, {helper} as other\nfrom {helper} import TABLE, up\n__all__ = ['loop']\n"
        "def loop(x: float) -> float: return math.sqrt(up(x)) + TABLE[1] + other.LOW"
    )
    other, loops = import_module(helper), CompiledLoops(name)
    assert loops.load().loop(8) == 4
    assert pickle.loads(pickle.dumps(loops)).is_compiled()
    for place, key in (vars(other), "SHIFT"), (vars(other), "LOW"), (other.TABLE, 1):
        place[key] += 1
        assert not CompiledLoops(name).is_compiled()
        place[key] -= 1


def test_a_package_that_loads_its_loops_on_import_starts_one_compiler(tmp_path):
    (package := tmp_path / "eager").mkdir()
    (package / "loops.py").write_text('__all__ = ["one"]\ndef one() -> int: return 1')
    (package / "__init__.py").write_text(
        "import os, scipy.linalg\nfrom andor.compiling import CompiledLoops\n"
        "with open('imports', 'a') as log: log.write('x')\n"
        "assert os.path.getsize('imports') < 4\n"
        "FAST = CompiledLoops('eager.loops').load()"
    )
    script = "import eager, sys; print(eager.FAST.one(), 'numba' in sys.modules)"
    assert run(script, tmp_path) == "1 False\n"
    assert (tmp_path / "imports").read_text() == "xx"


def test_ready_says_when_there_will_be_no_compiled_loops(write, monkeypatch):
    with pytest.raises(InputError, match="no module 'misspelt'"):
        CompiledLoops("misspelt").ready()
    faulty = CompiledLoops(write('__all__ = ["loop"]\ndef loop(x: int) -> int: return x.size'))
    faulty.start().wait()
    monkeypatch.setitem(sys.modules, "andor.compiling._processor", None)  # as if LLVM were broken
    for loops in faulty, CompiledLoops(write(LOOPS)):
        with pytest.warns(UserWarning, match="runs uncompiled"):
            assert loops.ready() is None
        assert loops.ready() is None


def test_loops_load_where_nothing_can_be_kept(write, tmp_path):
    (tmp_path / "cache").write_text("a file, in place of the folder")
    name = write('__all__ = ["less"]\ndef less(x: int) -> int: return x - 1')
    assert CompiledLoops(name).load().less(-(2**40)) == -(2**40) - 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("def loop(x) -> int: return x", "needs an annotation for each parameter"),
        ("def loop(x: int): return x", "whether it returns"),
        ("def loop(x: list) -> None: pass", "x is annotated"),
        ("def loop(x: Vector[np.floating]) -> None: pass", "one numpy type"),
        ("def loop(x: int) -> None:\n  if x: raise ValueError", "loop may raise an exception"),
        ("def loop(x: Vector[np.int8]) -> int: return x[-1]", "negative index"),
        ("def loop(x: Matrix[np.int8]) -> None: x[0, -1] = 1", "negative index"),
        ("def loop(x: Vector[np.int8]) -> int: return x.size", "only its len"),
        ("loop = 1", "must name its loops"),
    ],
)
def test_a_loop_that_cannot_stand_alone_is_refused(write, text, cause):
    with pytest.raises(InputError, match=cause):
        CompiledLoops(write(f'__all__ = ["loop"]\n{text}')).load()


def test_a_second_process_fills_numbas_own_cache(tmp_path):
    (tmp_path / "loops.py").write_text(
        "import numba\n@numba.njit('i8(i8)', cache=True)\ndef double(x): return 2 * x\n"
    )
    script = """
import sys, time
from andor.compiling import CompiledModule
loops = CompiledModule("loops")
print(loops.ready(), "numba" in sys.modules)
for _ in range(1200):
    if loops.ready(): break
    time.sleep(0.05)
print(loops.ready().double(4), sum(loops.ready().double.stats.cache_hits.values()))
"""

    assert run(script, tmp_path) == "None False\n8 1\n"
