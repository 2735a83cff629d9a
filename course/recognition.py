"""Which assignment a submitted notebook answers, and which copy of it, however little of the original is left."""

import re
from collections import Counter
from decimal import Decimal
from functools import cache
from pathlib import PurePath

from course import sources
from course.class_list import Student
from course.names import words
from course.sources import Numbers
from course.submissions import Notebook

_ENOUGH_LINES = 4  # fewer could be shared with a chapter, or by chance
_SHORTEST_LINE = 12


def assignment_of(path: PurePath, notebook: Notebook | None) -> str | None:
    """By the cells that it shares with an assignment, or by the lines, or failing those by its name."""
    if notebook:
        signs = {sign for cell in notebook.cells for sign in (cell.grade_id, cell.source.strip())}
        signs -= {None, sources.GIVEN, ""}
        lines = {line for cell in notebook.cells if cell.kind == "code" for line in _telling_lines(cell.source)}
        cells_shared, lines_shared = Counter[str](), Counter[str]()
        for name, source in sources.assignments().items():
            for cell in source.cells:
                cells_shared[name] += not signs.isdisjoint([sources.grade_id(cell), cell.source.strip()])
            lines_shared[name] = len(lines & _telling_lines("\n".join(cell.source for cell in source.cells)))
        if found := _leader(cells_shared, 1) or _leader(lines_shared, _ENOUGH_LINES):
            return found
    named = [name for name in sources.assignments() if "".join(words(name)) in "".join(words(path.as_posix()))]
    return named[0] if len(named) == 1 else None


def _telling_lines(text: str) -> set[str]:
    lines = (line.strip() for line in text.split("\n"))
    return {line for line in lines if len(line) >= _SHORTEST_LINE and not line.startswith(("import ", "from ", "###"))}


def _leader(scores: Counter[str], least: int) -> str | None:
    (name, first), (_, second) = [*scores.most_common(2), ("", 0)][:2]
    return name if first >= least and first > second else None


def numbers_in(notebook: Notebook, assignment: str) -> Numbers:
    """The varying numbers, as the cell with the most of them has them."""

    def in_cell(text: str) -> Numbers:
        found = {
            name: re.search(rf"(?m)^\s*{name} *= *({sources.NUMBER})", text) for name in sources.ranges(assignment)
        }
        return {name: Decimal(match[1]) for name, match in found.items() if match}

    return max((in_cell(cell.source) for cell in notebook.cells if cell.kind == "code"), key=len, default={})


def recipient(numbers: Numbers, assignment: str, students: list[Student]) -> Student | None:
    """The only student who was given these numbers."""
    if numbers == sources.numbers_for(assignment, None):
        return None
    holders = _holders(assignment, tuple(students)).get(tuple(numbers.items()), set())
    return next(iter(holders)) if len(holders) == 1 else None


@cache
def _holders(assignment: str, students: tuple[Student, ...]) -> dict[tuple[tuple[str, Decimal], ...], set[Student]]:
    """The copies may have been made from another export of the class list, with another of the ids first."""
    holders: dict[tuple[tuple[str, Decimal], ...], set[Student]] = {}
    for student in students:
        for identifier in student.id, *student.aliases:
            holders.setdefault(tuple(sources.numbers_for(assignment, Student(identifier)).items()), set()).add(student)
    return holders


def numbers_to_grade_with(found: Numbers, assignment: str, student: Student | None) -> tuple[Numbers, list[str]]:
    """For a notebook that does not say whose copy it is, from the numbers in it; and a note if they are in doubt."""
    common, own = sources.numbers_for(assignment, None), sources.numbers_for(assignment, student)
    if found in (common, own):
        return found, []
    bounds = sources.ranges(assignment)
    if all(name in found and Decimal(low) <= found[name] <= Decimal(high) for name, (low, high) in bounds.items()):
        return found, ["It does not say whose copy it is, and was graded with the numbers in it."]
    return max(own, common, key=lambda numbers: len(numbers.items() & found.items())), []
