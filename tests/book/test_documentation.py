"""The documentation's examples run."""

import re
import shutil

import pytest

import epilib
from tests.conftest import ROOT
from tests.models import run_python


@pytest.mark.parametrize(
    "name", ["README.md", "docs/architecture.md", "docs/models.md", "docs/solvers.md", "docs/widgets.md"]
)
def test_examples_run(name):
    examples = re.findall(r"(?s)```python\n(.*?)```", (ROOT / name).read_text(encoding="utf-8"))
    assert examples
    assert run_python("\n".join([*examples, "print('finished')"]), MPLBACKEND="Agg").endswith("finished\n")


@pytest.fixture
def moves_with_a_swap(tmp_path):
    """The file of moves in a copy of epilib, changed as the page on solvers says."""
    shutil.copytree(ROOT / "epilib", tmp_path / "epilib", ignore=shutil.ignore_patterns("__pycache__"))
    file = tmp_path / "epilib" / "solvers" / "annealing" / "moves.py"
    text = file.read_text(encoding="utf-8")
    for change in re.findall(r"(?s)```diff\n(.*?)```", (ROOT / "docs/solvers.md").read_text(encoding="utf-8")):
        lines = change.splitlines(keepends=True)
        old = "".join(line[1:] for line in lines if line[0] == " ")
        assert text.count(old) == 1
        text = text.replace(old, "".join(line[1:] for line in lines))
    file.write_text(text, encoding="utf-8")
    return file


def test_the_new_kind_of_move_works_as_it_is_printed(moves_with_a_swap, tmp_path):
    code = "import epilib; r = epilib.anneal(epilib.problems.vaccination(), rng=0); print(r.cost, r.evaluations)"
    cost, evaluations = run_python(code, tmp_path, NUMBA_DISABLE_JIT="1", NUMBA_CACHE_DIR=str(tmp_path)).split()
    unchanged = epilib.anneal(epilib.problems.vaccination(), rng=0)
    assert float(cost) == pytest.approx(unchanged.cost, rel=1e-6)
    assert int(evaluations) != unchanged.evaluations


def test_a_move_that_changes_more_than_it_says_gives_an_error_and_no_result(moves_with_a_swap, tmp_path):
    text = moves_with_a_swap.read_text(encoding="utf-8")
    moves_with_a_swap.write_text(
        text.replace("min(k, other), max(k, other) + 1", "min(k, other), max(k, other)"), "utf-8"
    )
    code = "import epilib; epilib.anneal(epilib.problems.combined(days=8), rng=0, moves=300)"
    with pytest.raises(AssertionError, match=r"check the \(first, end\) of each move"):
        run_python(code, tmp_path, NUMBA_DISABLE_JIT="1", NUMBA_CACHE_DIR=str(tmp_path))
