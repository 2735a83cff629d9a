"""Notebooks that never end, and an instructor who does not wait. No test here goes by the clock."""

import os
import signal
import subprocess
import sys
import time

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from course import grading, sources
from tests.conftest import ROOT
from tests.course.students import graded, rows_of, save
from web.refresh import METADATA


def cell(source, name, points=0, solution=False):
    flags = {"grade": bool(points), "locked": not solution, "solution": solution, "schema_version": 3}
    marked = {"grade_id": name, **flags, **({"points": points} if points else {})}
    return new_code_cell(source, id=name, metadata={"nbgrader": marked})


def test_a_test_that_never_ends_loses_only_its_own_marks(tmp_path, monkeypatch):
    answer = cell("def f(n):\n    while n: print('again')", "answer", solution=True)
    cells = [cell("n = 1", "given"), answer, cell("f(n)", "endless", 2), cell("f(0)", "prompt", 3)]
    tiny = new_notebook(cells=cells, metadata=METADATA)
    monkeypatch.setattr(sources, "assignments", lambda: {"tiny": tiny})
    monkeypatch.setattr(grading, "monotonic", lambda: 0)  # so that only the limit on each cell applies
    save(tiny, tmp_path / "in" / "a.ipynb")
    (row,) = graded(tmp_path / "in", "--timeout", 5)
    assert row["feedback"].endswith("endless: 0 of 2. It ran for over 5 seconds, and was stopped. | prompt: 3 of 3.")


@pytest.fixture
def record(tmp_path):
    """The file in which a notebook that ignores interrupts writes its process's number, once it has begun to."""
    record = tmp_path / "pid"
    stubborn = f"""import os, pathlib, signal, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
pathlib.Path("pid").write_text(str(os.getpid()))
os.replace("pid", {str(record)!r})
while True: time.sleep(1)"""
    notebook = nbformat.from_dict(sources.personalised(sources.assignments()["1_wards"], "1_wards", None))
    notebook.cells.insert(0, new_code_cell(stubborn))
    save(notebook, tmp_path / "in" / "a.ipynb")
    return record


def assert_ended(record):
    try:
        kernel = psutil.Process(int(record.read_text(encoding="utf-8")))
        for _ in range(600):  # a killed process takes a moment to go
            if kernel.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.1)
    except psutil.NoSuchProcess:
        return
    pytest.fail("the notebook's kernel is still running")


def test_a_notebook_that_ignores_interrupts_is_killed_with_all_that_it_started(record, tmp_path, monkeypatch):
    monkeypatch.setattr(grading, "monotonic", lambda: 1e9 * record.exists())
    (row,) = graded(tmp_path / "in")
    assert (row["status"], row["marks"]) == ("timed out", "")
    assert_ended(record)


@pytest.mark.skipif(os.name == "nt", reason="it sends Ctrl-C as a POSIX terminal does")
@pytest.mark.parametrize("change", ["", "grading.out_of_reach_of_ctrl_c = dict"], ids=["as it is", "reaching workers"])
def test_ctrl_c_blames_no_student(record, tmp_path, change):
    script = f"""import signal
from course import __main__, grading
signal.signal(signal.SIGINT, signal.default_int_handler)
{change}
__main__.main()"""
    command = [sys.executable, "-c", script, "grade", tmp_path / "in", "--output", tmp_path / "out", "--timeout", "900"]
    with subprocess.Popen(command, cwd=ROOT, start_new_session=True) as grader:
        while not record.exists():
            assert grader.poll() is None
            time.sleep(0.1)
        os.killpg(grader.pid, signal.SIGINT)
    assert [row["status"] for row in rows_of(tmp_path / "out" / "marks.csv")] == ["not run"]
    assert_ended(record)
