"""Behaviour that shows only in a process of its own: imports, the cache, and the JIT switch."""

import shutil
from pathlib import Path

import pytest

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
    edit(installed / "epilib" / "_compiler" / "elementary.py", "value = series * power_of_two(rounded)", "value = 1.0")
    assert run_python(code, installed, **cache).strip() == "85.7"  # nobody is infected, and 6/7 of 100 stay ill


def test_a_damaged_cache_is_rebuilt(tmp_path):
    code = "import epilib; print(epilib.MarkovChain([[0, 1], [1, 0]]).simulate(3, rng=0))"
    assert run_python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "[0 1 0 1]\n"
    for pattern, share in ("*.nbc", 0), ("*.nbi", 0.5):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
        assert run_python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "[0 1 0 1]\n"
    assert "data loaded" in run_python(code, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_DEBUG_CACHE="1")
