"""Fill the marks into a copy of Canvas's gradebook or Moodle's grading worksheet, for the platform to import.

Both importers find a student by the platform's own number, and a column by its heading, so only the marks may change.
"""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from course import platforms, sources
from course.class_list import Table
from course.entry import Entry
from course.names import words
from course.platforms import Layout
from epilib._tables.spelling import key, readings

FILE = "gradebook.csv"
_DELIMITERS = {platforms.CANVAS: ",;", platforms.MOODLE: ","}  # that each importer takes without being told
_CANVAS_ASSIGNMENT = re.compile(r"(.*) \(\d+\)")


class Column(NamedTuple):
    assignment: str
    position: int
    maximum: str  # as the platform writes it


def column_for(
    table: Table | None, assignments: set[str], chosen: str | None, heading: str | None
) -> tuple[Column | None, list[str]]:
    """The column for the marks, or the reason why there is none. It is never guessed."""
    layout = table.layout if table else None
    if table is None or layout is None or (heading and layout.platform != platforms.CANVAS):
        if chosen or heading:
            raise ValueError("--column needs Canvas's gradebook as the class list, and --assignment that or Moodle's")
        return None, []
    if chosen and chosen not in assignments:
        raise ValueError(f"no submission is of {chosen!r}. They are of: {', '.join(sorted(assignments))}")
    wanted = [chosen] if chosen else sorted(assignments)
    if len(wanted) > 1:  # a platform's download is of one, so somebody may have sent the wrong notebook
        return None, [f"No gradebook: choose its assignment with --assignment, from {', '.join(wanted)}."]
    if layout.platform == platforms.MOODLE and layout.grade is None:
        return None, ["No gradebook: the worksheet is graded on a scale. Set the assignment's grade type to points."]
    if not wanted:
        return None, []
    if layout.grade is None:
        return _canvas_column(table, wanted[0], heading)
    return Column(wanted[0], layout.grade, next(iter(table.rows.values()))[layout.grade + 1]), []


def _canvas_column(table: Table, name: str, heading: str | None) -> tuple[Column | None, list[str]]:
    titles = {k: match[1] for k, text in enumerate(table.headings) if (match := _CANVAS_ASSIGNMENT.fullmatch(text))}
    choices = ", ".join(repr(table.headings[k]) for k in titles) or "none, so make the assignment in Canvas first"
    if heading:
        fitting = [k for k, title in titles.items() if key(heading) in (key(title), key(table.headings[k]))]
        if len(fitting) != 1:
            raise ValueError(f"--column must name one of the gradebook's assignments: {choices}")
    else:
        fitting = [k for k, title in titles.items() if _is_title_of(name, title)]
    if len(fitting) != 1:
        return None, [f"No gradebook column is surely that of {name}. Name it with --column, from: {choices}."]
    maxima = next((row for row in table.rows.values() if row[0] == "Points Possible"), [])
    return Column(name, fitting[0], "".join(maxima[fitting[0] : fitting[0] + 1])), []


def _is_title_of(assignment: str, text: str) -> bool:
    """Such as "Wards", "Assignment 1" or "Homework 1: Wards and rounds", but not "Homework 1" or "Wards quiz"."""
    name, title, said = set(words(assignment)), set(words(sources.title(assignment))), set(words(text))
    own_words = {word for word in name if not word.isdecimal()}
    numbered = {"assignment", *(name - own_words)}
    says_which = own_words <= said or title <= said or (len(numbered) > 1 and numbered <= said)
    return says_which and said <= name | title | {"assignment", "homework", "hw"}


def write(table: Table, original: Path, column: Column, entries: list[Entry], folder: Path) -> str:
    """It notes on each entry why its mark was left out, and returns what to tell the instructor."""
    assert table.layout
    name, position = column.assignment, column.position
    for entry in entries:
        if entry.marks is not None and entry.assignment != name:
            entry.notes.append(f"Not in the gradebook: it is not of {name}.")
    own = [entry for entry in entries if entry.assignment == name and entry.student.account and entry.file]
    before = {table.layout.account_in(row): "".join(row[position : position + 1]) for row in table.rows.values()}
    marks, maximum, count = {}, next(iter(readings(column.maximum).values()), 0), 0
    for entry in own:
        account, old = entry.student.account, before[entry.student.account]
        if reason := _reason_to_leave_out(entry, own, old):
            entry.notes.append(f"Not in the gradebook: {reason}.")
            continue
        mark = round((entry.marks or 0) * (maximum or entry.worth) / entry.worth, 2)
        if mark not in readings(old).values():
            marks[account, position] = f"{mark:g}".replace(".", "," if "," in column.maximum else ".")
            if old:
                entry.notes.append(f"In the gradebook, {mark:g} replaces {old}.")
        count += 1
    text, delimiter = _importable(table, original, table.layout)
    (folder / FILE).write_bytes(_filled(text, delimiter, table.layout, marks).encode())
    scaled = f", scaled to its maximum of {maximum:g}" if own and maximum not in (0, own[0].worth) else ""
    return f"{folder / FILE} has {count} mark(s) for {name} under {table.headings[position]!r}{scaled}."


def _reason_to_leave_out(entry: Entry, others: list[Entry], old: str) -> str:
    student, sender = entry.student, entry.sender
    if entry.marks is None:
        return "it has no mark"
    if entry.left_to_mark:
        return "it has still to be marked by hand"
    if any(other.student == student and other.marks != entry.marks for other in others):
        return "this student's files have different marks"
    if sender and sender.platform == student.platform and sender.account != student.account:
        return f"its number, {sender.account}, is not the student's there, so this may be another assignment's list"
    return "the student is excused" if old.upper() == "EX" else ""


def _importable(table: Table, original: Path, layout: Layout) -> tuple[str, str]:
    """The file's text and delimiter. One that a spreadsheet has saved in another shape is put back as UTF-8 CSV."""
    delimiter = table.grid.delimiter
    if delimiter and delimiter in _DELIMITERS[layout.platform] and table.position == 0:
        text = original.expanduser().read_bytes().decode(errors="replace")
        if not re.search("[\0\ufffd]", text):
            return text, delimiter
    stream, width = io.StringIO(), len(table.headings)
    for _, cells in islice(table.grid.rows(), table.position, None):
        if any(cells):
            csv.writer(stream).writerow([*cells, *[""] * width][:width])
    return stream.getvalue(), ","


def _filled(text: str, delimiter: str, layout: Layout, marks: dict[tuple[str, int], str]) -> str:
    """The csv module would write every row again in a style of its own, so the marks are put into the text itself."""
    pieces = []
    for fields, end in _records(text, delimiter):
        account = layout.account_in([field.strip('" ') for field in fields])
        for position in range(len(fields)):
            if mark := marks.get((account, position)):
                fields[position] = f'"{mark}"' if delimiter in mark else mark
        pieces += [delimiter.join(fields), end]
    return "".join(pieces)


def _records(text: str, delimiter: str) -> Iterator[tuple[list[str], str]]:
    """Each row's fields as they are written, quotes and all, and its line ending."""
    fields = []
    for match in re.finditer(rf'((?:[\ufeff ]*"(?:[^"]|"")*")?[^{delimiter}\r\n]*)({delimiter}|\r\n|\r|\n|\Z)', text):
        fields.append(match[1])
        if match[2] != delimiter:
            yield fields, match[2]
            fields = []
