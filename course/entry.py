"""What is known of one submission."""

from dataclasses import dataclass, field
from typing import NamedTuple

from course import sources
from course.class_list import Student
from course.platforms import Sender
from course.submissions import Cell


class Remark(NamedTuple):
    """Something for the student to read: the marks for a part and the reason, or just a text."""

    text: str
    after: int = 0  # how many of the student's cells come before it
    part: str = ""
    marks: float | None = None  # None for a part that has still to be marked by hand
    out_of: float = 0

    @property
    def score(self) -> str:
        if self.marks is None:
            return f"not marked yet, and worth {self.out_of:g}"
        return f"{self.marks:g} of {self.out_of:g}"

    def __str__(self) -> str:
        return f"{self.part}: {self.score}. {self.text}".strip() if self.part else self.text


@dataclass
class Entry:
    student: Student
    assignment: str
    file: str
    status: str = "not run"
    sender: Sender | None = None
    cells: list[Cell] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)  # for the student, from the tests
    by_hand: list[Remark] = field(default_factory=list)  # and from the instructor
    notes: list[str] = field(default_factory=list)  # for the instructor

    @property
    def marks(self) -> float | None:
        """None unless the tests ran, so that a damaged file cannot pass for an honest zero."""
        return sum(remark.marks or 0 for remark in self.remarks + self.by_hand) if self.status == "graded" else None

    @property
    def worth(self) -> float:
        return sum(sum(sources.parts(self.assignment, by_hand).values()) for by_hand in (False, True))

    @property
    def left_to_mark(self) -> float:
        marked = sum(remark.out_of for remark in self.by_hand if remark.marks is not None)
        return sum(sources.parts(self.assignment, by_hand=True).values()) - marked

    @property
    def summary(self) -> str:
        if self.marks is None:
            return self.status
        if self.left_to_mark:
            return f"{self.marks:g} so far, with {self.left_to_mark:g} of the {self.worth:g} marks still to be given"
        return f"{self.marks:g} of {self.worth:g}"
