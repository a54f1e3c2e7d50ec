"""What happens while the compiled engine is not yet in the cache."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from pytest import approx

from domains.diagnosis import learn, load_example
from domains.diagnosis._compiled import engine as compiled
from domains.diagnosis._compiled.layout import KERNEL
from domains.diagnosis._exact import engines

HEART = 58.828181818


@pytest.fixture
def cold(monkeypatch):
    """An empty cache, until `cold.filled` is set."""
    state = SimpleNamespace(filled=False)
    unready = SimpleNamespace(is_compiled=lambda: state.filled, start=lambda: None)
    monkeypatch.setattr(engines, "KERNEL", unready)
    return state


def test_a_tiny_problem_stays_on_the_core_and_a_larger_one_does_not():
    KERNEL.load()
    assert learn(*load_example("bupa"), "ao").engine == "python"
    assert learn(*load_example("b-can"), "ao").engine == "compiled"


def test_a_small_problem_does_not_wait_for_the_compiler(cold):
    fit = learn(*load_example("b-can"), "ao")
    assert (fit.engine, fit.status) == ("python", "optimal")


@pytest.mark.parametrize("engine", ["auto", "compiled"])
def test_a_time_limit_does_not_wait_for_the_compiler(cold, engine, monkeypatch):
    monkeypatch.setattr(engines, "_SECONDS_TO_LOAD", 0)
    with pytest.warns(UserWarning, match="before the fast engine was compiled"):
        fit = learn(*load_example("spect"), "ao", engine=engine, time_limit=0.3)
    assert (fit.engine, fit.status) == ("python", "time_limit")


def test_the_compiled_engine_takes_over_within_a_time_limit(cold):
    def fill(point):
        cold.filled = True

    fit = learn(*load_example("heart"), "ao", time_limit=29, progress=fill)
    assert (fit.engine, fit.status, fit.upper) == ("compiled", "optimal", approx(HEART))


def test_what_the_core_found_outlives_the_handover(cold, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(engines, "_FEW_EXPANSIONS", 2000)
    monkeypatch.setattr(compiled, "KERNEL", SimpleNamespace(load=interrupt))
    fit = learn(*load_example("spect"), "ao")
    core = learn(*load_example("spect"), "ao", engine="python", max_expansions=2000)
    assert (fit.status, fit.lower, fit.upper) == ("interrupted", core.lower, approx(core.upper))


def test_a_budget_buys_the_same_policy_however_slow_the_compiler(cold, monkeypatch):
    monkeypatch.setattr(engines, "_FEW_EXPANSIONS", 10)
    fits = [
        learn(*load_example("heart"), "ao", engine=engine, max_expansions=300)
        for engine in ("auto", "compiled")
    ]
    assert fits[0].policy == fits[1].policy


def test_a_second_process_fills_an_empty_cache(tmp_path):
    program = """if True:
        import sys
        from domains.diagnosis import learn, load_example
        from domains.diagnosis._compiled.layout import KERNEL
        assert not KERNEL.is_compiled()
        KERNEL.start().wait()
        assert KERNEL.is_compiled()
        assert learn(*load_example("b-can"), "ao").engine == "compiled"
        assert "numba" not in sys.modules
    """
    settings = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", program], env=os.environ | settings, check=True)


def test_a_small_budget_buys_the_same_policy_with_a_full_cache(cold):
    first = learn(*load_example("heart"), "ao", max_expansions=300)
    cold.filled = True
    second = learn(*load_example("heart"), "ao", max_expansions=300)
    assert (first.policy, first.lower) == (second.policy, second.lower)
