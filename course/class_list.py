"""Read a class list, as a spreadsheet or a learning platform saves it."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from course import platforms
from course.platforms import Layout, Row
from epilib._tables.files import Cell, Grid, grids
from epilib._tables.headers import Header, possible_headers
from epilib._tables.spelling import key, label, tidy

MAX_STUDENTS = 5_000
_WORKSHEET_COLUMNS = 6  # at least
_MOST_ROWS = MAX_STUDENTS + 10  # with those that platforms add
_HEADINGS = {  # of each kind, the earliest here is preferred. Ids seed the students' numbers, so add only at the end
    "id": (
        *("id", "student id", "student number", "id number", "sis user id"),
        *("username", "sis login id", "email", "email address", "org defined id"),
    ),
    "name": ("name", "full name", "student name", "student", "nombre"),
    "first": ("first name", "given name", "forename", "first names", "given names", "vorname", "prénom"),
    "last": ("last name", "surname", "family name", "nachname", "nom", "apellido", "apellidos"),
}
_NOT_PEOPLE = {"points possible", "student, test"}  # Canvas adds these rows
_NOT_PEOPLE_WITHOUT_AN_ID = {"date", "points", "class average"}  # and Google Classroom these
_TOTAL = re.compile(r"(?i)total\b")
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+")


class Student(NamedTuple):
    id: str
    name: str = ""
    aliases: tuple[str, ...] = ()  # other identifiers, by which a platform may name a file
    platform: str = ""  # whose gradebook the list is
    account: str = ""  # that platform's number for the student
    lateness: str = ""  # in the platform's words

    @property
    def key(self) -> str:
        """The same for every spelling of the id, such as 0042 and 42."""
        return key(self.id)

    def __str__(self) -> str:
        return self.id if self.name in ("", self.id) else f"{self.name} ({self.id})"


class Table(NamedTuple):
    """The part of a file from its headings down."""

    grid: Grid
    position: int  # of the headings, among the grid's rows
    headings: Row
    rows: dict[Any, Row]  # by the number that a spreadsheet shows
    layout: Layout | None  # if it is a platform's gradebook


def read_class_list(file: Path) -> list[Student]:
    return students_in(read_table(file))


def read_table(file: Path) -> Table:
    """The earliest row with the most known headings starts it, under any delimiter or on any sheet."""
    found = grids(file, "the class list", None, None)
    headers = possible_headers(found, lambda cells: sum(map(len, _columns(cells).values())))
    for grid in found:
        if worksheet := _worksheet([header for header in headers if header.grid is grid]):
            return worksheet
    if not any(header.matches for header in headers):
        raise ValueError(f'{found[0].name} has no header that names the students. Head a column "id" or "name"')
    table = _table(max(headers, key=lambda header: header.matches))
    return table._replace(layout=platforms.canvas_layout(table.headings))


def _table(header: Header) -> Table:
    rows = ((number, [label(cell) for cell in cells]) for number, cells in header.rows_below())
    filled: dict[Any, Row] = dict(islice((row for row in rows if any(row[1])), _MOST_ROWS))
    return Table(header.grid, header.position, [label(cell) for cell in header.cells], filled, None)


def _worksheet(headers: list[Header]) -> Table | None:
    """Its headings may be in any language, and are taken to be the first row with enough cells for a worksheet."""
    wide = [header for header in headers if sum(bool(tidy(cell)) for cell in header.cells) >= _WORKSHEET_COLUMNS]
    if not wide:
        return None
    try:
        table = _table(wide[0])
    except ValueError:  # the wrong delimiter can make sound quotes look broken
        return None
    layout = platforms.moodle_layout(table.headings, list(table.rows.values()))
    return table._replace(layout=layout) if layout else None


def _columns(headings: Sequence[Cell]) -> dict[str, list[int]]:
    bare = [re.sub("[ _]", "", key(heading)) for heading in headings]
    wanted = {kind: [name.replace(" ", "") for name in names] for kind, names in _HEADINGS.items()}
    return {kind: [bare.index(name) for name in names if name in bare] for kind, names in wanted.items()}


def _worksheet_columns(table: Table, layout: Layout) -> dict[str, list[int]]:
    """The participant's number differs between assignments, so it is the id only where there is no other."""
    about_the_student = range(1, (layout.grade or len(table.headings)) - 1)  # before the status
    emails = [k for k in about_the_student if all("@" in "".join(row[k : k + 1]) for row in table.rows.values())]
    ids = [k for k in _columns(table.headings)["id"] if k != layout.accounts]
    named = bool(about_the_student) and table.headings[1] != "Status"
    return {"id": [*dict.fromkeys([*ids, *emails]), layout.accounts], "name": [1] if named else []}


def students_in(table: Table) -> list[Student]:
    grid, people = table.grid, list(_people(table))
    if len(people) > MAX_STUDENTS:
        raise ValueError(f"{grid.name} is too long: the limit is {MAX_STUDENTS:,} students")
    if not people:
        raise ValueError(f"{grid.name} has a header but no students")

    # A platform may export a column of ids that the school leaves blank.
    main = next((k for k in range(len(people[0][1])) if any(ids[k] for _, ids, _ in people)), None)
    students: list[Student] = []
    rows: dict[str, Any] = {}
    for row, ids, name in people:
        student = Student(name if main is None else ids[main], name, tuple(filter(None, ids)))
        if not student.id:
            raise ValueError(f"{grid.where(row)}: {name or 'this row'} has no {'name' if main is None else 'id'}")
        if rows.setdefault(student.key, row) != row:
            raise ValueError(f"{grid.where(row)}: {student.id!r} is in row {rows[student.key]} too. Give each an id")
        if layout := table.layout:
            account, lateness = layout.account_in(table.rows[row]), platforms.lateness(table.rows[row], layout)
            student = student._replace(platform=layout.platform, account=account, lateness=lateness)
        students.append(student)
    return students


def _people(table: Table) -> Iterator[tuple[Any, list[str], str]]:
    """The number, the ids and the name of each row that is a person."""
    grid, layout, width = table.grid, table.layout, len(table.headings)
    platform = layout.platform if layout else ""
    columns = _worksheet_columns(table, layout) if layout and platform == platforms.MOODLE else _columns(table.headings)
    headed = max(k + 1 for k, heading in enumerate(table.headings) if heading)
    for row, cells in table.rows.items():
        if width == 1 and grid.delimiter and columns["name"]:  # a typed list of "Last, First"
            cells = [", ".join(filter(None, cells))]
        ids, *names = (["".join(cells[k : k + 1]) for k in columns.get(kind, [])] for kind in _HEADINGS)
        name = _whole_name(*(next(filter(None, parts), "") for parts in names))
        if "End-of-Line Indicator" in table.headings:  # Brightspace
            ids = [text.removeprefix("#") for text in ids]
        if key(name) in _NOT_PEOPLE or (ids and not any(ids) and key(name) in _NOT_PEOPLE_WITHOUT_AN_ID):
            continue
        if platform == platforms.CANVAS and (name == "Test Student" or not (name or any(ids))):
            continue
        if _TOTAL.match(cells[0]):
            raise ValueError(f"{grid.where(row)}: {cells[0]!r} is a total, and not a student. Remove the row")
        for text in ids:
            refuse_if_rounded(text, grid.where(row))
        if grid.delimiter and any(cells[width:]):
            raise ValueError(f"{grid.where(row)}: there are more cells than headings. Quote a name that has a comma")
        if grid.delimiter and len(cells) < headed:
            advice = f"Put a {grid.delimiter!r} for each one that is empty"
            raise ValueError(f"{grid.where(row)}: there are fewer cells than headings. {advice}")
        yield row, ids, name


def _whole_name(name: str, first: str, last: str) -> str:
    """Beside a column of first names alone, "Name" may mean the surname, and the other way round."""
    if name and (bool(first) == bool(last) or _words(first or last) < _words(name)):
        return name
    return tidy(f"{first} {name} {last}")


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\s,]+", key(name)))


def refuse_if_rounded(identifier: str, where: str) -> None:
    if _ROUNDED.fullmatch(identifier):
        raise ValueError(f"{where}: a spreadsheet has rounded the id to {identifier}. Keep that column as text")
