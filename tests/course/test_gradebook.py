"""The copy of a platform's gradebook, which must differ from the original in the marks alone."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from course import gradebook
from course.platforms import CANVAS, Layout
from tests.course import exports
from tests.course.exports import from_canvas, from_moodle, zipped
from tests.course.students import claiming, graded, results_of


@pytest.fixture
def filled(tmp_path, mark_without_running):
    """The gradebook's text after grading these files, or None; and the notes on them."""

    def grade(class_list, files, *options, encoding="utf-8"):
        (tmp_path / "class.csv").write_bytes(class_list.encode(encoding))
        archive = zipped(tmp_path / "all.zip", files)
        rows = graded(archive, "--class-list", tmp_path / "class.csv", *options)
        file = results_of(archive) / "gradebook.csv"
        return file.read_bytes().decode() if file.exists() else None, " ".join(row["notes"] for row in rows)

    return grade


@pytest.mark.parametrize("shape", [{}, {"split": True}, {"posting": True}], ids=str)
def test_canvas_gets_its_own_file_back_with_the_marks_in(filled, shape):
    files = {from_canvas(0): claiming(20), from_canvas(2): claiming(0), from_canvas(3): claiming(12.5)}
    text, _ = filled(exports.canvas(**shape), files)
    assert text == exports.canvas(old=["20", "", "0", "12.5", ""], **shape)


@pytest.mark.parametrize(
    ("headings", "maximum", "mark"),
    [(exports.ENGLISH, "20.00", "12.5"), (exports.ENGLISH, "100.00", "62.5"), (exports.SPANISH, '"10,00"', '"6,25"')],
    ids=["as it is", "scaled", "with a decimal comma"],
)
def test_moodle_gets_its_own_file_back_with_the_marks_in(filled, headings, maximum, mark):
    worksheet = exports.moodle(headings, maximum=maximum)
    text, _ = filled(worksheet, {from_moodle(3): claiming(12.5)})
    before = 'jxu2@example.org,"Submitted for grading",'
    assert text == worksheet.replace(before, before + mark) != worksheet


def test_a_file_that_excel_has_saved_goes_back_as_the_importer_wants_it(filled):
    saved = io.StringIO()
    csv.writer(saved, delimiter=";").writerows(csv.reader(io.StringIO(exports.moodle().lstrip("\ufeff"))))
    text, _ = filled(saved.getvalue(), {from_moodle(1): claiming(15)}, encoding="cp1252")
    expected = list(csv.reader(io.StringIO(exports.moodle().lstrip("\ufeff"))))
    expected[2][4] = "15"
    assert list(csv.reader(io.StringIO(text))) == expected


def test_a_mark_in_doubt_is_left_out_and_an_earlier_one_is_replaced_with_a_note(filled):
    files = {
        from_canvas(0): claiming(20),
        from_canvas(1): "cut sh",
        from_canvas(2): claiming(8),
        from_canvas(2, "1_wards-1.ipynb"): claiming(16),
        from_canvas(3): claiming(11),
        "Owen.ipynb": claiming(19),
    }
    text, notes = filled(exports.canvas(old=["EX", "3.00", "", "9.00", ""]), files)
    assert text == exports.canvas(old=["EX", "3.00", "", "11", ""])
    for reason in "is excused", "has no mark", "different marks", "11 replaces 9.00", "Candidates: Reed, Owen":
        assert reason in notes


def test_another_assignments_worksheet_gets_no_marks(filled):
    """Moodle numbers the participants anew for each assignment."""
    text, _ = filled(exports.moodle(), {from_moodle(0).replace("5600", "5700"): claiming(20)})
    assert text == exports.moodle()


def test_a_notebook_sent_by_mistake_fills_no_other_assignments_column(filled, capsys):
    original = exports.canvas().replace("Quiz", "Clinics")
    files = {from_canvas(0): claiming(20), from_canvas(1): claiming(15, "2_clinics")}
    assert filled(original, files)[0] is None
    assert "choose its assignment with --assignment" in capsys.readouterr().out


def test_with_the_assignment_named_such_a_notebook_is_noted(filled):
    files = {from_canvas(0): claiming(20), from_canvas(1): claiming(15, "2_clinics")}
    text, notes = filled(exports.canvas(), files, "--assignment", "1_wards")
    assert text == exports.canvas(old=["20", *[""] * 4])
    assert "it is not of 1_wards" in notes


def test_a_column_is_never_guessed(filled, capsys):
    assert filled(exports.canvas("Homework 1"), {from_canvas(0): claiming(20)})[0] is None
    assert "Name it with --column, from: 'Homework 1 (901)', 'Quiz (902)'" in capsys.readouterr().out


def test_the_instructor_can_name_the_column(filled):
    original, files = exports.canvas("Homework 1"), {from_canvas(0): claiming(20)}
    with pytest.raises(SystemExit, match="--column must name one of"):
        filled(original, files, "--column", "Homework")
    assert filled(original, files, "--column", "homework 1")[0] == exports.canvas("Homework 1", old=["20", *[""] * 4])


def test_a_project_is_left_out_until_it_is_marked_by_hand(filled):
    text, notes = filled(exports.canvas("Project", "100.00"), {from_canvas(0, "p.ipynb"): claiming(10, "project")})
    assert text == exports.canvas("Project", "100.00")
    assert "still to be marked by hand" in notes


@given(
    st.lists(st.tuples(*[st.text('a ,;"\n\ré', max_size=5)] * 2), min_size=1, max_size=4),
    st.sampled_from(",;"),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
def test_whatever_the_other_cells_hold_only_the_mark_changes(texts, delimiter, quoting):
    rows, stream = [[before, str(k), after, ""] for k, (before, after) in enumerate(texts)], io.StringIO()
    csv.writer(stream, delimiter=delimiter, quoting=quoting).writerows(rows)
    original, layout = stream.getvalue(), Layout(CANVAS, accounts=1)
    assert gradebook._filled(original, delimiter, layout, {}) == original
    rows[-1][3] = "7,5"
    text = gradebook._filled(original, delimiter, layout, {(rows[-1][1], 3): "7,5"})
    assert list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)) == rows
