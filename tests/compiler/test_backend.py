import ast

import numba
import numpy as np
import pytest

from epilib._compiler.backend.records import Record, new_record
from tests.conftest import ROOT


class Stage(Record):
    moves: int


class Run(Record):
    cost: float
    stage: Stage
    seed: np.uint64


def test_python_and_a_kernel_see_the_same_record():
    @numba.njit
    def change(run):
        stage = run.stage
        run.cost, stage.moves, run.seed = 2 * run.cost, stage.moves - 10**15, run.seed - np.uint64(1)

    run, other = new_record(Run), new_record(Run)
    run.cost, run.stage.moves, run.seed = 0.75, 3, np.uint64(2**64 - 1)
    change(run)
    assert (run.cost, run.stage.moves, run.seed) == (1.5, 3 - 10**15, 2**64 - 2)
    assert (other.cost, other.stage.moves, other.seed) == (0, 0, 0)


def test_a_field_that_numpy_would_hide_is_refused():
    class Schedule(Record):
        shape: int

    with pytest.raises(TypeError, match="'shape'"):
        new_record(Schedule)


def test_only_the_backend_uses_the_private_parts_of_numba():
    def uses_them(node):
        if isinstance(node, ast.Attribute):
            return ast.unparse(node) == "numba.core" or node.attr in ("overloads", "fndesc", "targetctx")
        return isinstance(node, ast.Import | ast.ImportFrom) and "numba.core" in ast.unparse(node)

    files = [*ROOT.glob("epilib/**/*.py"), *ROOT.glob("web/**/*.py")]
    users = [file for file in files if any(map(uses_them, ast.walk(ast.parse(file.read_bytes()))))]
    assert {file.parent for file in users} == {ROOT / "epilib" / "_compiler" / "backend"}
