"""The page that a student gets. test_assignments.py reads those of real gradings."""

import nbformat
import pytest
from bs4 import BeautifulSoup
from hypothesis import given
from hypothesis import strategies as st

from course import feedback, sources
from course.class_list import Student
from course.entry import Entry, Remark
from course.submissions import Cell, Output

MARKUP = [
    "<script>alert(1)</script>",
    '"><img src=x onerror=alert(1)>',
    "</pre></title>",
    "&amp;",
    "[a](b)",
    "$x$",
    "{}",
]


def page_with(text):
    outputs = Output("text/plain", text), Output("image/png", text)
    cells = [Cell("markdown", text, None), Cell("code", text, None, outputs), Cell("raw", text, None)]
    entry = Entry(Student("1", text), "1_wards", text, "graded", cells=cells, remarks=[Remark(text, 2, "matrix", 1, 4)])
    return BeautifulSoup(feedback.page([entry, Entry(entry.student, "", text, "unreadable")]), "html.parser")


@given(st.lists(st.sampled_from(MARKUP), min_size=1, max_size=3).map(" ".join))
def test_a_students_text_stays_text(text):
    def shape(page):
        return [(tag.name, sorted(tag.attrs)) for tag in page.find_all()]

    assert shape(page_with(text)) == shape(page_with("plain"))
    assert page_with(text).main.text.count(text) == page_with("plain").main.text.count("plain") == 7


@pytest.mark.parametrize("name", sources.assignments())
def test_the_questions_are_typeset_and_even_a_key_shows_no_hidden_test(issued, name):
    key = nbformat.read(issued(1, name)[1], 4)
    cells = [Cell(cell.cell_type, cell.source, sources.grade_id(cell)) for cell in key.cells]
    page = BeautifulSoup(feedback.page([Entry(Student("1"), name, "a", "graded", cells=cells)]), "html.parser")
    assert "$" not in "".join(question.text for question in page.select(".question"))
    hidden = [cell.source.partition("### BEGIN HIDDEN TESTS\n")[2].partition("### END")[0] for cell in cells]
    assert any(hidden) or name == "project"
    assert not any(test.strip() in page.text for test in hidden if test)
