"""The source notebooks in assignments/, and the numbers that make each student's copy different."""

import copy
import hashlib
import json
import re
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from course.class_list import Student

ROOT = Path(__file__).parent.parent
GIVEN = "given"  # the id of the locked cell that holds an assignment's imports and numbers
NUMBER = r"\d+(?:\.\d+)?"
_VARIES = re.compile(
    rf"(?m)^(?P<start> *(?P<name>\w+) ?= ?)(?P<usual>{NUMBER})(?P<comma>,?)"
    rf"  # (?P<comment>.*?)(?:; )?varies from (?P<low>{NUMBER}) to (?P<high>{NUMBER})$"
)
_HIDDEN = re.compile(r"(?s)\n?#+ ?BEGIN HIDDEN TESTS.*?(#+ ?END HIDDEN TESTS|\Z)")
_STAMP = re.compile(r"(?m)^# Issued to (\[.*\])\s*$")

Numbers = dict[str, Decimal]


@cache
def assignments() -> dict[str, NotebookNode]:
    found = {file.stem: nbformat.read(file, 4) for file in sorted((ROOT / "assignments").glob("*.ipynb"))}
    for name, notebook in found.items():
        if GIVEN not in map(grade_id, notebook.cells):
            raise ValueError(f"assignments/{name}.ipynb needs a read-only cell whose nbgrader id is {GIVEN!r}")
        source = given_cell(notebook).source
        names = [line["name"] for line in _VARIES.finditer(source)]
        if source.count("varies from") != len(names):
            raise ValueError(f"assignments/{name}.ipynb: write a varying number as `b=0.5,  # varies from 0.4 to 0.6`")
        if len(set(names)) != len(names):
            raise ValueError(f"assignments/{name}.ipynb: give each varying number a name of its own")
    return found


def grade_id(cell: Any) -> str | None:
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def given_cell(notebook: NotebookNode) -> Any:
    return next(cell for cell in notebook.cells if grade_id(cell) == GIVEN)


def parts(assignment: str, by_hand: bool) -> dict[str, float]:
    """The marks that each test is worth, or each answer that a person marks."""
    cells = [cell.metadata.get("nbgrader", {}) for cell in assignments()[assignment].cells]
    marked = [cell for cell in cells if cell.get("points")]
    return {
        cell["grade_id"]: cell["points"] for cell in marked if bool(cell.get("solution") or cell.get("task")) == by_hand
    }


def title(assignment: str) -> str:
    first = assignments()[assignment].cells[0].source.partition("\n")[0]
    return first.removeprefix("# ") if first.startswith("# ") else assignment


def without_hidden_tests(text: str) -> str:
    return _HIDDEN.sub("", text)


def ranges(assignment: str) -> dict[str, tuple[str, str]]:
    """The bounds of each number that differs between students."""
    lines = _VARIES.finditer(given_cell(assignments()[assignment]).source)
    return {line["name"]: (line["low"], line["high"]) for line in lines}


def numbers_for(assignment: str, student: Student | None) -> Numbers:
    """This student's numbers, or for None those of the common copy."""
    if student is None:
        lines = _VARIES.finditer(given_cell(assignments()[assignment]).source)
        return {line["name"]: Decimal(line["usual"]) for line in lines}
    numbers = {}
    for name, (low, high) in ranges(assignment).items():
        # A hash, since the streams of random generators may change between the handing out and the grading.
        digest = hashlib.sha256(json.dumps([student.key, assignment, name]).encode()).digest()
        step = Decimal(10) ** -max(len(bound.partition(".")[2]) for bound in (low, high))
        choices = int((Decimal(high) - Decimal(low)) / step) + 1
        numbers[name] = Decimal(low) + step * (int.from_bytes(digest) % choices)
    return numbers


def personalised(
    notebook: NotebookNode, assignment: str, student: Student | None, numbers: Numbers | None = None
) -> NotebookNode:
    """A copy that is issued to this student, or for None to everybody. `numbers` take the place of their own."""
    chosen = numbers or numbers_for(assignment, student)

    def rewritten(line: re.Match[str]) -> str:
        comment = f"  # {line['comment']}" if line["comment"] else ""
        return f"{line['start']}{chosen[line['name']]:f}{line['comma']}{comment}"

    notebook = copy.deepcopy(notebook)
    cell = given_cell(notebook)
    cell.source = _VARIES.sub(rewritten, cell.source)
    if student is not None:
        cell.source = f"# Issued to {json.dumps([student.id, student.name], ensure_ascii=False)}\n{cell.source}"
        notebook.metadata["issued_to"] = [student.id, student.name]
    return notebook


def issued_to(sources: list[str], in_metadata: Any) -> Student | None:
    """Whose copy a notebook is. It is recorded twice, as students delete cells and some editors drop metadata."""
    stamps = []
    for text in _STAMP.findall("\n".join(sources)):
        try:
            stamps.append(json.loads(text))
        except (ValueError, RecursionError):
            continue
    for stamp in [*stamps, in_metadata]:
        if isinstance(stamp, list) and len(stamp) == 2 and all(isinstance(part, str) for part in stamp) and stamp[0]:
            identifier, name = (" ".join(part.encode(errors="replace").decode().split()) for part in stamp)
            return Student(identifier, name)
    return None
