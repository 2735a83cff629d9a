"""How learning platforms name the files that they hand over, and lay out their gradebooks."""

import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from epilib._tables.spelling import readings, tidy

CANVAS, MOODLE, BLACKBOARD, BRIGHTSPACE = "Canvas", "Moodle", "Blackboard", "Brightspace"
_DATE = r"20\d\d_\d{4}_|20\d{6}_\d{4,6}_"  # which a student may put in a name, where Canvas puts two numbers
_FILE_NAMES = {
    MOODLE: re.compile(r"(?:^|/)(?P<name>[^/]+?)_(?P<account>\d+)_assignsubmission"),
    BLACKBOARD: re.compile(r"(?P<name>[^/_]+)_attempt_\d{4}-"),
    CANVAS: re.compile(rf"(?:^|/)(?P<name>[^/_]+)_(?P<late>(?i:late)_)?(?!{_DATE})(?P<account>\d{{3,}})_\d{{3,}}_"),
    BRIGHTSPACE: re.compile(r"(?:^|/)(?P<account>\d+)-\d+ - (?P<name>[^/]+?) ?- "),
}
_PARTICIPANT = re.compile(r"(\D+)(\d+)")
_MOMENT = re.compile(r"-|.*\d\s?[:.h时時]\s?\d\d.*")  # when something was last changed, or a dash for never
_YEAR = re.compile(r"\d{4}")

Row = Sequence[str]


class Sender(NamedTuple):
    """Who uploaded a file, as the platform wrote it into the file's name. `account` is the platform's own number."""

    platform: str
    name: str
    account: str
    late: bool

    @property
    def is_named(self) -> bool:
        """Blackboard gives a login, and Moodle hides the name when marking is anonymous."""
        return self.platform != BLACKBOARD and self.name != "Participant"


def sender_of(path: PurePath) -> Sender | None:
    """The platform's part of a name comes first. Whatever follows it, the student chose."""
    found = [(platform, match) for platform, form in _FILE_NAMES.items() if (match := form.search(path.as_posix()))]
    if not found:
        return None
    platform, match = min(found, key=lambda pair: pair[1].end())
    parts = match.groupdict()
    return Sender(platform, tidy(parts["name"]), parts.get("account") or "", bool(parts.get("late")))


class Layout(NamedTuple):
    """A gradebook's columns. `grade` is that of a worksheet, which is for one assignment; the maximum is the next."""

    platform: str
    accounts: int
    grade: int | None = None

    def account_in(self, row: Row) -> str:
        number = re.search(r"\d+$", tidy(row[self.accounts])) if self.accounts < len(row) else None
        return number[0] if number else ""


def canvas_layout(headings: Row) -> Layout | None:
    """Canvas writes these headings in English, whatever the course's language."""
    for start in ["Student", "ID"], ["LastName", "FirstName", "ID"]:
        if list(headings[: len(start)]) == start and "Section" in headings:
            return Layout(CANVAS, accounts=len(start) - 1)
    return None


def moodle_layout(headings: Row, rows: Sequence[Row]) -> Layout | None:
    """Moodle translates a worksheet's headings, so it is told by its shape.

    Each row starts with the same word and a number. Further on come a grade, the same maximum for all, and a date.
    """
    participants = [_PARTICIPANT.fullmatch(row[0]) for row in rows]
    if not all(participants) or len({match[1] for match in participants if match}) != 1:
        return None
    columns = list(zip(*rows, strict=False))
    dates = [k for k, column in enumerate(columns) if all(map(_MOMENT.fullmatch, column)) and not readings(column[0])]
    for k in range(2, max(dates, default=0) - 2):
        grades, maxima, after = columns[k : k + 3]
        one_maximum = len(set(maxima)) == 1 and readings(maxima[0])
        if one_maximum and all(readings(x) for x in grades if x) and all(x and not readings(x) for x in after):
            return Layout(MOODLE, accounts=0, grade=k)
    graded_on_a_scale = dates and headings[0] == "Identifier" and "Scale" in headings
    return Layout(MOODLE, accounts=0) if graded_on_a_scale else None


def lateness(row: Row, layout: Layout) -> str:
    """The status in a Moodle worksheet, if it says that the work was late.

    In every language its second part is then a length of time. The date of an extension has a year in it.
    """
    for cell in row[1 : layout.grade] if layout.platform == MOODLE else []:
        second = [*cell.split(" - "), ""][1]
        if re.search(r"\d", second) and not _YEAR.search(second):
            return cell
    return ""
