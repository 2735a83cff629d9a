"""The project, most of whose marks a person gives."""

import csv

import pytest

from course import results
from course.__main__ import main
from tests.course import exports
from tests.course.exports import from_canvas, zipped
from tests.course.students import claiming, graded, results_of, rows_of

FILE = from_canvas(0, "project.ipynb")


@pytest.fixture
def archive(tmp_path, mark_without_running):
    (tmp_path / "class.csv").write_text(exports.canvas("Project", "100.00"), encoding="utf-8", newline="")
    return zipped(tmp_path / "all.zip", {FILE: claiming(10, "project")})


def grade(archive):
    rows = graded(archive, "--class-list", archive.with_name("class.csv"))
    page = results_of(archive) / "feedback" / "73001_Søby_Maren.html"
    return next(row for row in rows if row["file"]), page.read_text(encoding="utf-8")


def enter(folder, change, encoding="utf-8", delimiter=","):
    rows = [row | change(row) for row in rows_of(folder / "hand-marks.csv")]
    with (folder / "hand-marks.csv").open("w", encoding=encoding, newline="") as stream:
        csv.writer(stream, delimiter=delimiter).writerows([rows[0], *(row.values() for row in rows)])
    return len(rows)


def test_until_it_is_marked_the_feedback_gives_no_total(archive):
    row, page = grade(archive)
    assert (row["marks"], row["left_to_mark"]) == ("10", "90")
    assert "10 so far, with 90 of the 100 marks still to be given" in page
    assert "project: 10 of 10" not in next(results_of(archive).glob("feedback/73001*.txt")).read_text(encoding="utf-8")


@pytest.mark.parametrize(("mark", "encoding", "delimiter"), [("2.5", "utf-8-sig", ","), ("2,5", "cp1252", ";")])
def test_marks_and_comments_reach_the_student_and_outlast_regrading(archive, mark, encoding, delimiter):
    grade(archive)
    comment = "=Très bien, but R < 1;\nsay <b>why</b>."
    parts = enter(results_of(archive), lambda row: {"marks": mark, "comment": comment}, encoding, delimiter)
    total = f"{10 + 2.5 * parts:g}"
    for _ in range(2):
        row, page = grade(archive)
        assert (row["marks"], row["out_of"], row["left_to_mark"], row["notes"]) == (total, "100", "0", "")
        assert f'"total">{total} of 100<' in page
        assert page.count("</b> =Très bien, but R &lt; 1;\nsay &lt;b&gt;why&lt;/b&gt;.") == parts
        assert rows_of(results_of(archive) / "hand-marks.csv")[0]["comment"] == f"'{comment}"
        assert rows_of(results_of(archive) / "gradebook.csv")[1]["Project (901)"] == total
    assert rows_of(results_of(archive) / "earlier-1" / "marks.csv")[0]["marks"] == "10"


def test_with_no_output_named_they_pass_to_the_next_folder(archive, tmp_path, monkeypatch):
    monkeypatch.setattr(results, "ROOT", tmp_path)
    main(["grade", str(archive)])
    enter(tmp_path / "_build/marks/all", lambda row: {"marks": row["out_of"]})
    archive = archive.rename(archive.with_name("all (1).zip"))
    for folder in "all-2", "all-3":
        main(["grade", str(archive)])
        assert rows_of(tmp_path / "_build/marks" / folder / "marks.csv")[0]["marks"] == "100"


def test_a_changed_notebook_is_noted_and_a_missing_ones_marks_are_kept(archive):
    grade(archive)
    parts = enter(results_of(archive), lambda row: {"marks": "1"})
    zipped(archive, {from_canvas(1, "project.ipynb"): claiming(10, "project")})
    assert grade(archive)[0]["left_to_mark"] == "90"
    zipped(archive, {FILE: claiming(5, "project")})
    row, _ = grade(archive)
    assert row["marks"] == str(5 + parts)
    assert "changed since you marked it" in row["notes"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"marks": "101"}, "row 2: the marks must be a number from 0 to"),
        ({"marks": "B+"}, r"not 'B\+'"),
        ({"marks": "1", "part": "style"}, "not a part that is marked by hand"),
        ({"marks": "1", "id": ""}, "but no id"),
    ],
)
def test_a_slip_in_the_table_is_named_and_nothing_is_lost(archive, change, message):
    grade(archive)
    enter(results_of(archive), lambda row: change)
    before = (results_of(archive) / "hand-marks.csv").read_bytes()
    with pytest.raises(SystemExit, match=message):
        grade(archive)
    assert (results_of(archive) / "hand-marks.csv").read_bytes() == before
