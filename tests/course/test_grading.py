"""One folder with every kind of trouble in it, graded in one go."""

import codecs
import json
import shutil
from pathlib import PurePosixPath

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell

from course import engine, sources, submissions
from course.__main__ import main
from course.report import as_text
from tests.conftest import ROOT
from tests.course.students import cell_called, graded, save, solved

NAME = "3_island"  # its key compiles nothing, so it is quick


def contents(folder):
    return {file: file.is_file() and file.read_bytes() for file in folder.rglob("*")}


@pytest.fixture(scope="module")
def folder(issued, tmp_path_factory):
    folder = tmp_path_factory.mktemp("entregas de otoño")

    def work(student, *changes):
        return solved(*issued(student, NAME), *changes)

    noisy = work(1, ("    change = ", "    np.log(-1); print('here', file=__import__('sys').stderr)\n    change = "))
    noisy.cells.insert(4, new_code_cell("given.attack = 0.1\n1 / 0"))
    noisy.cells.insert(5, new_code_cell(cell_called(noisy, "given").source))
    noisy.cells.insert(7, new_code_cell("given = None"))
    (folder / "nunezana_1234_567890_final (1).ipynb.txt").write_bytes(json.dumps(noisy).encode("utf-16"))
    (folder / "nunezana_1234_567890_notes.pdf").write_bytes(b"%PDF")

    imports = work(2)
    cell_called(imports, "given").source += "\nfrom numpy import log"
    cell_called(imports, "winter-answer").source = cell_called(imports, "winter-answer").source.replace("np.log", "log")
    save(imports, folder / "imports.ipynb")
    (folder / f"s003 {NAME}.ipynb").write_bytes(issued(3, NAME)[0].read_bytes()[:900])

    tampered = work(4, ("(I + change) @ M", "M @ (I + change)"), ("overshoot = ", "overshoot = 1 + "))
    cell_called(tampered, "winter-overshoot").source = "pass"
    cell_called(tampered, "winter-overshoot").metadata.update(tags=["skip-execution"])
    cell_called(tampered, "winter-R0").metadata.nbgrader.points = 100
    for name in "given", "one-day-with-travel", "cut":
        tampered.cells.remove(cell_called(tampered, name))
    save(tampered, folder / "tampered.ipynb")

    bare = [{"cell_type": cell.cell_type, "source": cell.source.replace("\n", "\r\n")} for cell in work(5).cells]
    (folder / "my work.ipynb").write_bytes(codecs.BOM_UTF8 + json.dumps({"cells": bare}).encode())

    save(work(6, ("R0 = ", "__import__('os')._exit(1)\nR0 = ")), folder / "quits.ipynb")
    copied = work(1, ("R0 = -np.log(1 - given.attack) / given.attack", "R0 = -1"))
    save(copied, folder / "Pupil Gg_77_assignsubmission_file_" / "mine.ipynb")
    save(nbformat.v4.new_notebook(cells=[new_code_cell("print(1)")]), folder / "Pupil Hh.ipynb")
    anonymous = work(10)
    del anonymous.metadata["issued_to"]
    cell_called(anonymous, "given").source = cell_called(anonymous, "given").source.partition("\n")[2]
    save(anonymous, folder / "Pupil Jj.ipynb")

    pasted = [new_code_cell(cell.source) for cell in work(11).cells if cell.cell_type == "code"]
    save(nbformat.v4.new_notebook(cells=pasted), folder / "Untitled0.ipynb")
    save(work(9), folder / ".ipynb_checkpoints" / "old.ipynb")
    return folder


@pytest.fixture(scope="module")
def rows(course, folder):
    before = contents(folder)
    rows = graded(folder, "--class-list", course / "class.csv")
    assert contents(folder) == before, "submissions are never changed"
    return {row["id"]: row for row in rows if row["file"] or row["id"] > "s008"}


@pytest.mark.parametrize(
    ("id", "status", "marks", "said"),
    [
        ("s001", "graded", "20", ["Cell 5 failed. ZeroDivisionError", "Also sent, but not a notebook"]),
        ("s002", "graded", "20", ["'given' had been changed"]),
        ("s003", "unreadable", "", ["damaged"]),
        ("s004", "graded", "15", ["'given' was missing", "'cut' was missing", "'winter-overshoot' had been changed"]),
        ("s005", "graded", "20", []),
        ("s006", "crashed", "", ["Python quit"]),
        ("s007", "graded", "15", ["This copy was issued to Ána Núñez"]),
        ("s008", "unrecognised", "", ["match an assignment"]),
        ("s009", "not submitted", "", []),
        ("s010", "graded", "20", []),
        ("s011", "graded", "20", []),
    ],
)
def test_each_gets_a_clear_entry(rows, id, status, marks, said):
    row = rows[id]
    assert (row["status"], row["marks"]) == (status, marks), row
    assert all(words in row["feedback"] + row["notes"] for words in said), row
    assert said or not row["notes"]


def test_the_csv_suits_excel_and_each_student_has_feedback(rows, folder):
    output = folder.with_name(f"{folder.name} marks")
    assert (output / "marks.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert (rows["s001"]["name"], rows["s002"]["name"]) == ("Ána Núñez", "'=Sum Two")
    feedback = (output / "feedback" / "s007_Pupil_Gg.txt").read_text(encoding="utf-8")
    assert f"{NAME}: 15 of 20" in feedback
    assert "Núñez" not in feedback, "doubts are for the instructor"


def test_a_copy_that_the_first_release_handed_out_earns_full_marks(tmp_path):
    """It has no cell that installs, and the answers are those of that release's key."""
    (tmp_path / "in").mkdir()
    shutil.copy(ROOT / "tests/stored/assignment_format_1.ipynb", tmp_path / "in")
    (row,) = graded(tmp_path / "in")
    assert (row["id"], row["assignment"], row["marks"], row["notes"]) == ("K4101", "1_wards", "20", "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere is not a folder"),
        (["cut.zip"], "its download was cut short"),
        (["empty", "--output", "new"], "has no files"),
        (["empty", "--output", "empty/marks"], "never changed"),
        (["empty", "--output", "old"], "already has marks"),
        (["empty", "--class-list", "lost.csv"], "lost.csv"),
    ],
)
def test_mistaken_commands_are_explained(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    for name in "empty", "old/feedback":
        (tmp_path / name).mkdir(parents=True)
    (tmp_path / "cut.zip").write_bytes(b"PK\x03\x04")
    with pytest.raises(SystemExit, match=message):
        main(["grade", *arguments])


JSON = st.recursive(
    st.none() | st.integers() | st.text(st.characters()),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["source", "metadata", "nbgrader", "grade_id", "issued_to", "id"]), inner)
    ),
    max_leaves=8,
)


@given(st.lists(JSON, max_size=3), JSON)
def test_any_shape_of_cells_and_metadata_can_be_read(cells, metadata):
    content = json.dumps({"cells": cells, "metadata": metadata}).encode()
    file = submissions.File(PurePosixPath("odd.ipynb"), len(content), lambda: content)
    assert [type(cell.source) for cell in submissions.read(file).cells] == [str] * len(cells)


@given(st.sampled_from(["", " ", "\t"]), st.sampled_from("=+-@"), st.text())
def test_a_formula_stays_text(space, sign, rest):
    assert as_text(space + sign + rest) == "'" + space + sign + rest


def test_the_gradebook_needs_no_other_program(tmp_path, monkeypatch):
    """nbgrader's own way fails when the book is in a folder with an accent, under a C or Windows locale."""
    monkeypatch.setenv("PATH", str(tmp_path))
    engine.generate(tmp_path, sources.assignments()["1_wards"], for_grading=True)
    assert (tmp_path / "gradebook.db").exists()
