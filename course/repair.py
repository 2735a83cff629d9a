"""Rebuild a submission from the student's own code and fresh copies of everything that is not theirs to change."""

import copy
import re
from typing import NamedTuple

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook
from nbgrader.utils import is_grade, is_solution

from course.sources import GIVEN, given_cell, grade_id, without_hidden_tests
from course.submissions import Cell

# nbgrader fails a test that prints a warning, and a loop that prints can fill the memory.
_SILENCE = "import os as _os, sys as _sys\n_sys.stdout = _sys.stderr = open(_os.devnull, 'w', encoding='utf-8')\n"
# A notebook's first cell is for Colab. Here it would change the instructor's own packages.
_INSTALLS = re.compile(r"(?m)^([ \t]*)[%!].*\b(pip3?|conda|mamba|apt|apt-get)\b.*(?:(?<=\\)\n.*)*")


class Rebuilt(NamedTuple):
    notebook: NotebookNode
    notes: list[str]  # on each cell that had to be put back
    after: dict[str, int]  # for each test, how many of the student's cells come before its marks


def rebuilt(release: NotebookNode, submitted: list[Cell]) -> Rebuilt:
    """Whatever a student added to a locked cell runs too, before the original."""
    originals = {str(grade_id(cell)): cell for cell in release.cells if grade_id(cell) and cell.cell_type == "code"}
    found = {name: _position(name, original, submitted) for name, original in originals.items()}
    setting = _SILENCE + given_cell(release).source

    notes, order = [], list(originals)
    restored: dict[int, list[str]] = {}  # by how many of the student's cells come before them
    for k, (name, original) in enumerate(originals.items()):
        if is_solution(original):
            continue
        what, position = f"The {'test' if is_grade(original) else 'cell'} {name!r}", found[name]
        if position is None:
            notes.append(f"{what} was missing, and was put back.")
            later = (other for other in map(found.get, order[k:]) if other is not None)
            restored.setdefault(0 if name == GIVEN else next(later, len(submitted)), []).append(name)
            continue
        cell = submitted[position]
        if without_hidden_tests(cell.source) != cell.source:
            notes.append("It has hidden tests in it, so it comes from an answer key.")
        elif (cell.kind, cell.source.strip()) != ("code", original.source.strip()):
            notes.append(f"{what} had been changed, and was restored.")
        restored.setdefault(position + 1, []).append(name)

    cells, after = [new_code_cell(setting)], {}
    for count in range(len(submitted) + 1):
        names = restored.get(count, [])
        here = [originals[name] for name in names if found[name] is not None]
        own = _own_code(submitted[count - 1], here) if count else ""
        if own:
            cells.append(new_code_cell(own, id=f"submitted-{count}"))
        for name in names:
            if is_grade(originals[name]):  # the student's code may have rebound the given names
                cells.append(new_code_cell(setting, id=f"before-{len(cells)}"))
                after[name] = count - 1 if here and not own else count
            cells.append(copy.deepcopy(originals[name]))
    return Rebuilt(new_notebook(cells=cells, metadata=release.metadata), list(dict.fromkeys(notes)), after)


def _position(name: str, original: NotebookNode, submitted: list[Cell]) -> int | None:
    """Where a cell is now: by its id, or if it is locked by the lines in it. Of a copied cell, the last counts."""
    places = [k for k, cell in enumerate(submitted) if cell.grade_id == name]
    if not places and not is_solution(original):
        lines = _lines(original.source)
        places = [k for k, cell in enumerate(submitted) if 2 * len(lines & _lines(cell.source)) > len(lines)]
    return places[-1] if places else None


def _lines(text: str) -> set[str]:
    return {line.strip() for line in text.split("\n")} - {""}


def _own_code(cell: Cell, originals: list[NotebookNode]) -> str:
    """The cell's code, without the locked cells that are about to be run after it."""
    code = without_hidden_tests(cell.source) if cell.kind == "code" else ""
    if any(code.strip() == original.source.strip() for original in originals):
        return ""
    for test in filter(is_grade, originals):
        code = code.replace(test.source.strip(), "")
    return _INSTALLS.sub(r"\1pass", code) if code.strip() else ""
