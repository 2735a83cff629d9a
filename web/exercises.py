"""The chapters' exercises as data: for their index, and for a book without their solutions."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

CHAPTERS = Path(__file__).parent.parent / "chapters"
INDEX = CHAPTERS / "exercises.md"
KINDS = ("On paper", "On paper, then in code", "In code", "Open")
_OPENING = re.compile(rf"### Exercise (\d+\.\d+): (.+)\n\n\*({'|'.join(KINDS)}) · (easy|medium|hard) · (\d+) minutes\*")
_INTRODUCTION = """\
# List of exercises

Every exercise has a hint. Those done *on paper* need no computer. Those done *in code* come with a cell to fill in, whose last line checks your answer and tries to say what went wrong; you will need to run the chapter as a notebook. An *open* exercise goes on to a question that has no single right answer. The times are our estimates, for a reader who has just finished the chapter.
"""  # noqa: E501


class Exercise(NamedTuple):
    number: str
    title: str
    kind: str
    difficulty: str
    minutes: int
    file: str

    @property
    def link(self) -> str:
        anchor = re.sub(r"[^\w\- ]", "", f"exercise {self.number} {self.title}".lower()).replace(" ", "-")
        return f"{self.file}#{anchor}"


def exercises_in(file: Path) -> list[Exercise]:
    found = []
    for cell in nbformat.read(file, 4).cells:
        if cell.source.startswith("### Exercise "):
            if not (match := _OPENING.match(cell.source)):
                raise ValueError(f"{file.name}: this is not how docs/writing.md opens an exercise: {cell.source:.90}")
            number, title, kind, difficulty, minutes = match.groups()
            found.append(Exercise(number, title, kind, difficulty, int(minutes), file.name))
    return found


def index() -> str:
    """The text of chapters/exercises.md."""
    chapters = {file: exercises_in(file) for file in sorted(CHAPTERS.glob("[0-9]*.ipynb"))}
    everything = [exercise for found in chapters.values() for exercise in found]
    lines = [_INTRODUCTION, "## By kind and time", "", "| Kind | Up to 15 minutes | 20 or 25 | 30 or more |"]
    lines.append("|---|---|---|---|")
    for kind in KINDS:
        groups = [
            ", ".join(f"[{x.number}]({x.link})" for x in everything if x.kind == kind and low < x.minutes <= high)
            for low, high in ((0, 15), (15, 25), (25, 1000))
        ]
        lines.append(f"| {kind} | {' | '.join(groups)} |")
    for file, found in chapters.items():
        title = nbformat.read(file, 4).cells[0].source.partition("\n")[0].removeprefix("# ")
        lines += ["", f"## Chapter {title}", "", "| Exercise | Kind | Level | Minutes |", "|---|---|---|---|"]
        lines += [f"| [{x.number} {x.title}]({x.link}) | {x.kind} | {x.difficulty} | {x.minutes} |" for x in found]
    return "\n".join(lines) + "\n"


def without_solutions(cells: list[Any]) -> list[Any]:
    """A solution runs from its heading to the next heading."""
    kept, inside = [], False
    for cell in cells:
        if cell.cell_type == "markdown" and re.match(r"#{1,4} ", cell.source):
            inside = cell.source.partition("\n")[0].strip() == "#### Solution"
        if not inside:
            kept.append(cell)
    return kept
