"""Ways to play a student, or the instructor."""

import csv

import nbformat

from course.__main__ import main
from course.sources import assignments, grade_id, personalised


def solved(copy, key, *changes):
    """The student's copy with the key's answers typed in, and then each (old, new) change made to them."""
    notebook, answers = nbformat.read(copy, 4), {grade_id(cell): cell.source for cell in nbformat.read(key, 4).cells}
    cells = [cell for cell in notebook.cells if cell.metadata.get("nbgrader", {}).get("solution")]
    for cell in cells:
        cell.source = "\n".join(line for line in answers[grade_id(cell)].split("\n") if "### " not in line)
    for old, new in changes:
        (cell,) = (cell for cell in cells if old in cell.source)
        cell.source = cell.source.replace(old, new)
    return notebook


def cell_called(notebook, name):
    return next(cell for cell in notebook.cells if grade_id(cell) == name)


def save(notebook, file):
    file.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, file)


def claiming(marks, name="1_wards", issued_to=None):
    """A notebook for the fixture `mark_without_running`, as the text of a file."""
    notebook = personalised(assignments()[name], name, issued_to)
    notebook.cells.append(nbformat.v4.new_code_cell(f"# earns {marks}", id="claim"))
    return nbformat.v4.writes(notebook)


def results_of(submitted):
    return submitted.with_name(f"{submitted.stem} marks")


def rows_of(file):
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def graded(submitted, *options):
    """The rows of marks.csv. The time allowed is so long that a busy machine loses nobody any marks."""
    main(["grade", str(submitted), "--output", str(results_of(submitted)), "--timeout", "900", *map(str, options)])
    return rows_of(results_of(submitted) / "marks.csv")
