"""Write the marks as a CSV file, and each student's feedback."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from course import feedback
from course.entry import Entry
from course.handouts import folder_names

COLUMNS = ("id", "name", "assignment", "marks", "out_of", "left_to_mark", "status", "notes", "feedback", "file")
_FORMULA_SIGNS = tuple("=+-@＝＋－＠")
_LONGEST_CELL = 30_000  # Excel holds a little more

Value = str | float | None


def write(entries: list[Entry], folder: Path) -> None:
    write_table(folder / "marks.csv", COLUMNS, map(_row, entries))
    (folder / "feedback").mkdir()
    by_student: dict[str, list[Entry]] = {}
    for entry in entries:
        by_student.setdefault(entry.student.key, []).append(entry)
    names = folder_names([own[0].student for own in by_student.values()])
    for own, name in zip(by_student.values(), names, strict=True):
        for suffix, text in ("html", feedback.page(own)), ("txt", feedback.summary(own)):
            (folder / "feedback" / f"{name}.{suffix}").write_text(text, encoding="utf-8", errors="replace")


def _row(entry: Entry) -> list[Value]:
    numbers = (entry.worth - entry.left_to_mark, entry.left_to_mark) if entry.assignment else (None, None)
    said = [*entry.remarks, *(remark for remark in entry.by_hand if remark.marks is not None)]
    words = entry.status, " ".join(entry.notes), " | ".join(map(str, said))[:_LONGEST_CELL], entry.file
    return [entry.student.id, entry.student.name, entry.assignment, entry.marks, *numbers, *words]


def write_table(file: Path, headings: Sequence[str], rows: Iterable[Sequence[Value]]) -> None:
    def written(value: Value) -> str:
        return as_text(value) if isinstance(value, str) else "" if value is None else f"{value:g}"

    # Excel reads a CSV file as UTF-8 only if it starts with a byte-order mark.
    with file.open("w", encoding="utf-8-sig", errors="replace", newline="") as stream:
        csv.writer(stream, quoting=csv.QUOTE_ALL).writerows([headings, *(map(written, row) for row in rows)])


def as_text(value: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return "'" + value if value.lstrip().startswith(_FORMULA_SIGNS) else value


def from_text(value: str) -> str:
    """What `as_text` was given."""
    return value[1:] if value.startswith("'") and as_text(value[1:]) == value else value
