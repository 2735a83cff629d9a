"""Every exercise is complete, and its check has met both an empty answer and the solution."""

import subprocess
import sys

import nbformat
import pytest

from tests.book.test_chapters import printed
from web import exercises
from web.refresh import WIDGET

each_chapter = pytest.mark.parametrize("file", sorted(exercises.CHAPTERS.glob("[0-9]*.ipynb")), ids=lambda f: f.stem)


def parts(file):
    """For each exercise, the cells of its question, of its hint and of its solution."""
    found = []
    for cell in nbformat.read(file, 4).cells:
        if cell.source.startswith("### Exercise "):
            found.append({"Question": [cell]})
        elif found and cell.source.startswith("#### "):
            found[-1][cell.source.removeprefix("#### ")] = []
        elif found:
            next(reversed(found[-1].values())).append(cell)
    return zip(exercises.exercises_in(file), found, strict=True)


@each_chapter
def test_five_numbered_exercises_each_with_a_hint_and_a_solution(file):
    numbers = [exercise.number for exercise in exercises.exercises_in(file)]
    assert len(numbers) >= 5
    assert numbers == [f"{int(file.name[:2])}.{k + 1}" for k in range(len(numbers))]
    for _, cells in parts(file):
        assert list(cells) == ["Question", "Hint", "Solution"]
        assert all(cells.values())


@each_chapter
def test_a_coding_exercise_has_a_check_that_waits_for_an_answer_and_accepts_the_solution(file):
    """nbval sees to it that these stored outputs are what the cells print."""
    for exercise, cells in parts(file):
        if exercise.kind != "On paper":
            starter = cells["Question"][-1]
            assert printed(starter) == f"Exercise {exercise.number}: not answered yet.\n"
            assert starter.metadata.tags == ["remove-output"]
            assert f"Exercise {exercise.number}: correct." in "".join(map(printed, cells["Solution"]))


@each_chapter
def test_without_its_solutions_a_chapter_lacks_no_name(file, tmp_path):
    notebook = nbformat.read(file, 4)
    notebook.cells = exercises.without_solutions(notebook.cells)
    nbformat.write(notebook, tmp_path / file.name)
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select", "F821", tmp_path]
    assert subprocess.run(command, capture_output=True, encoding="utf-8").stdout == "All checks passed!\n"


def test_the_index_is_up_to_date():
    assert exercises.INDEX.read_text(encoding="utf-8") == exercises.index(), "run python run.py refresh"


def test_the_teachers_guide_has_an_activity_for_every_widget():
    guide = (exercises.CHAPTERS / "teaching.md").read_text(encoding="utf-8")
    activities = guide.partition("## An activity for each widget")[2].partition("\n## ")[0]
    for file in exercises.CHAPTERS.glob("*.ipynb"):
        widgets = sum(WIDGET in printed(cell) for cell in nbformat.read(file, 4).cells)
        assert activities.count(f"]({file.name}") == widgets, file.name
