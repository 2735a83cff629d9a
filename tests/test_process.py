"""Behaviour that shows only in a process of its own: imports, the cache, the JIT switch, Ctrl-C."""

import shutil
from pathlib import Path

import pytest
from jupyter_client.manager import start_new_kernel

import epilib
from tests.models import run_python

SOLVE = """
import epilib
problem = epilib.problems.combined(days=4)
bred = epilib.genetic(problem, rng=3, max_evaluations=1000)
for result in epilib.anneal(problem, rng=3), epilib.anneal(problem, 3, moves=300), epilib.sweep(problem), bred:
    print(result.cost, result.evaluations, result.controls.tolist(), result.history["cost"].sum())
print(problem.cost([problem.lower, problem.upper]).tolist())
"""
COST = "import epilib; problem = epilib.problems.vaccination(); print(round(problem.cost(problem.baseline), 4))"


def test_import_loads_no_plotting_library():
    code = "import sys, epilib; print([name in sys.modules for name in ('matplotlib', 'ipywidgets', 'pandas')])"
    assert run_python(code).strip() == "[False, False, False]"


def test_the_same_results_without_the_compiler():
    assert run_python(SOLVE, NUMBA_DISABLE_JIT="1") == run_python(SOLVE)


def test_a_second_process_compiles_nothing():
    run_python(SOLVE)
    report = run_python(SOLVE, NUMBA_DEBUG_CACHE="1")
    assert "data loaded" in report
    assert "data saved" not in report


@pytest.fixture
def installed(tmp_path):
    """A copy of epilib, which `run_python(..., cwd=installed)` imports."""
    shutil.copytree(Path(epilib.__file__).parent, tmp_path / "epilib", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new), encoding="utf-8")


def test_nothing_is_written_to_the_install_and_a_cache_is_optional(installed):
    files = sorted(installed.rglob("*"))
    impossible = str(installed / "epilib" / "py.typed" / "cache")  # even root cannot make a folder in a file
    code = COST + "; print(round(epilib.sweep(problem).cost, 4))"
    printed = run_python(code, installed, NUMBA_CACHE_DIR=impossible, PYTHONDONTWRITEBYTECODE="1")
    assert printed.split() == ["143.9187", "25.1408"]
    assert sorted(installed.rglob("*")) == files


def test_editing_a_readers_helper_gives_no_stale_result(tmp_path):
    (tmp_path / "prices.py").write_text("def price(u):\n    return 2 * u\n", encoding="utf-8")
    code = """
import epilib, prices
problem = epilib.Problem(lambda x, u, day, p: x, lambda x, u, day, p: prices.price(u[0]),
                         initial={"x": 0}, controls={"u": (1, 2)}, days=2)
print(epilib.anneal(problem, rng=0).cost)
"""
    assert run_python(code, tmp_path, PYTHONDONTWRITEBYTECODE="1").strip() == "2.0"
    edit(tmp_path / "prices.py", "2 * u", "3 * u")
    assert run_python(code, tmp_path, PYTHONDONTWRITEBYTECODE="1").strip() == "3.0"


def test_editing_a_function_that_a_cached_kernel_calls_gives_no_stale_result(installed):
    code = "import epilib; print(epilib.problems.combined(days=2).simulate()['I'][1].sum().round(1))"
    cache = {"NUMBA_CACHE_DIR": str(installed / "cache")}
    assert run_python(code, installed, **cache).strip() == "257.0"
    edit(installed / "epilib" / "compiler" / "elementary.py", "value = series * power_of_two(rounded)", "value = 1.0")
    assert run_python(code, installed, **cache).strip() == "85.7"  # nobody is infected, and 6/7 of 100 stay ill


def test_a_progress_bar_appears_on_request_or_when_a_run_is_long():
    call = "import epilib; {}epilib.anneal(epilib.problems.vaccination(), moves=1000, progress={})"
    at_once = "epilib.solvers.running._SECONDS_BEFORE_BAR = 0; "
    assert "1000/1000" in run_python(call.format("", True), TQDM_DISABLE=None)
    assert "annealing" in run_python(call.format(at_once, None), TQDM_DISABLE=None)
    assert run_python(call.format(at_once, False), TQDM_DISABLE=None) == ""


@pytest.mark.parametrize("call", ["epilib.anneal(", "epilib.repeat(epilib.anneal, runs=9, problem="])
def test_a_notebook_survives_interrupting_a_run_that_would_take_days(call):
    manager, client = start_new_kernel()

    def status(code):
        return client.execute_interactive(code, timeout=900, output_hook=lambda message: None)["content"]["status"]

    try:
        assert status("import epilib, sys, threading, time; problem = epilib.problems.travel()") == "ok"
        assert status("epilib.anneal(problem, moves=1); threads = threading.active_count()") == "ok"
        client.execute(f"threading.Timer(0.5, print, ['running']).start(); {call}problem, moves=10**12)")
        while "running" not in client.get_iopub_msg(timeout=900)["content"].get("text", ""):
            pass
        manager.interrupt_kernel()
        assert client.get_shell_msg(timeout=900)["content"]["ename"] == "KeyboardInterrupt"
        assert status("while threading.active_count() > threads: time.sleep(0.01)") == "ok"
        if "repeat" not in call:
            assert status("best = sys.last_value.result; assert best.cost < 6 and not best.converged") == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
