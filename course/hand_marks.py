"""The table in which the instructor marks what no test can. Each grading reads the last one, and writes the next."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from course import report, sources
from course.class_list import refuse_if_rounded
from course.entry import Entry, Remark
from epilib._tables.files import Cell, Grid, Row, grids
from epilib._tables.headers import possible_headers
from epilib._tables.spelling import key, label, readings

FILE = "hand-marks.csv"


class Line(NamedTuple):
    """A row of the table. Its fields are the headings."""

    id: str
    name: str
    assignment: str
    part: str
    out_of: float
    marks: float | None = None
    comment: str = ""
    version: str = ""  # of the notebook that was marked

    @property
    def key(self) -> tuple[str, str, str]:
        return key(self.id), self.assignment, self.part


_NEEDED = {"id", "assignment", "part", "marks", "comment"}


def read(file: Path) -> list[Line]:
    """The rows that have a mark or a comment, however a spreadsheet has saved them."""
    found = grids(file, "the hand marks", None, None)
    headers = possible_headers(found, lambda cells: len(_NEEDED & set(_headings(cells))), enough=len(_NEEDED))
    header = next((header for header in headers if header.matches == len(_NEEDED)), None)
    if header is None:
        raise ValueError(f"{file} is not a table of hand marks: it needs the headings {', '.join(sorted(_NEEDED))}")
    grid, headings = header.grid, _headings(header.cells)
    lines: dict[tuple[str, str, str], Line] = {}
    for row, cells in header.rows_below():
        if grid.delimiter and any(map(label, cells[len(headings) :])):
            raise ValueError(f"{grid.where(row)}: there are more cells than headings. Quote a text with a comma")
        line = _line(dict(zip(headings, cells, strict=False)), grid, row)
        if line and lines.setdefault(line.key, line) != line:
            raise ValueError(f"{grid.where(row)}: {line.part!r} of {line.id!r} is marked twice")
    return list(lines.values())


def _headings(cells: Sequence[Cell]) -> list[str]:
    return [key(cell).replace(" ", "_") for cell in cells]


def _line(cells: dict[str, Cell], grid: Grid, row: Row) -> Line | None:
    text = {heading: report.from_text(label(cells.get(heading))) for heading in Line._fields}
    comment = report.from_text(str(cells.get("comment") or "").strip())  # with its line breaks
    if not (text["marks"] or comment):
        return None
    where, assignment, part = grid.where(row), text["assignment"], text["part"]
    refuse_if_rounded(text["id"], where)
    if not text["id"]:
        raise ValueError(f"{where}: there is a mark or a comment, but no id")
    if assignment not in sources.assignments() or part not in sources.parts(assignment, by_hand=True):
        raise ValueError(f"{where}: {part!r} of {assignment!r} is not a part that is marked by hand")
    out_of = sources.parts(assignment, by_hand=True)[part]
    marks = next((number for number in readings(text["marks"]).values() if 0 <= number <= out_of), None)
    if text["marks"] and marks is None:
        raise ValueError(f"{where}: the marks must be a number from 0 to {out_of:g}, not {text['marks']!r}")
    return Line(text["id"], text["name"], assignment, part, out_of, marks, comment, text["version"])


def add(earlier: list[Line], entries: list[Entry]) -> tuple[list[Line], list[Line]]:
    """Give each entry its hand marks. It returns the entries' rows, and the earlier ones that belong to none."""
    known, used = {line.key: line for line in earlier}, set()
    lines: dict[tuple[str, str, str], Line] = {}
    for entry in (entry for entry in entries if entry.cells):
        student, version, stale = entry.student, _version(entry), False
        for part, out_of in sources.parts(entry.assignment, by_hand=True).items():
            line = Line(student.id, student.name, entry.assignment, part, out_of, version=version)
            if marked := known.get(line.key):
                used.add(marked.key)
                line = line._replace(marks=marked.marks, comment=marked.comment, version=marked.version or version)
            lines.setdefault(line.key, line)
            stale |= line.version != version
            places = [k + 1 for k, cell in enumerate(entry.cells) if cell.grade_id == part] or [len(entry.cells)]
            entry.by_hand.append(Remark(line.comment, places[-1], part, line.marks, out_of))
        if stale:
            entry.notes.append(f"It has changed since you marked it. Check your marks, and clear `version` in {FILE}.")
    return list(lines.values()), [line for line in earlier if line.key not in used]


def _version(entry: Entry) -> str:
    """It starts with a letter, so that no spreadsheet takes it for a number."""
    return "v" + hashlib.sha256("\0".join(cell.source for cell in entry.cells).encode()).hexdigest()[:8]


def write(lines: list[Line], folder: Path) -> None:
    report.write_table(folder / FILE, Line._fields, lines)
