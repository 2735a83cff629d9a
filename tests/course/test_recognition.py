from pathlib import Path

import nbformat
import pytest

from course import recognition, sources
from course.class_list import Student
from course.submissions import Cell, Notebook
from tests.conftest import ROOT

UNTITLED = Path("Untitled0.ipynb")
CLASS = [Student(f"K{k}") for k in range(30)]


def pasted(notebook, into_one_cell=False):
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    return Notebook([Cell("code", text, None) for text in (["\n".join(code)] if into_one_cell else code)], None)


@pytest.mark.parametrize("into_one_cell", [False, True])
@pytest.mark.parametrize("name", sources.assignments())
def test_code_that_is_pasted_into_a_new_notebook_is_recognised(issued, name, into_one_cell):
    for file in issued(1, name):
        assert recognition.assignment_of(UNTITLED, pasted(nbformat.read(file, 4), into_one_cell)) == name


@pytest.mark.parametrize("file", sorted(ROOT.glob("chapters/*.ipynb")), ids=lambda file: file.stem)
def test_a_chapter_is_no_assignment(file):
    assert recognition.assignment_of(UNTITLED, pasted(nbformat.read(file, 4))) is None


@pytest.mark.parametrize(("path", "name"), [("Ana/3 Island (1).ipynb", "3_island"), ("Ana/notes.ipynb", None)])
def test_an_unreadable_files_assignment_is_told_from_its_name(path, name):
    assert recognition.assignment_of(Path(path), None) == name


@pytest.mark.parametrize("student", [CLASS[7], None])
@pytest.mark.parametrize("name", [name for name in sources.assignments() if name != "project"])
def test_the_numbers_alone_say_whose_copy_it_is(name, student):
    numbers = recognition.numbers_in(pasted(sources.personalised(sources.assignments()[name], name, student)), name)
    assert recognition.recipient(numbers, name, CLASS) == student
