"""Grade one submission. This is a process of its own, so that it can be stopped whatever the student's code does."""

import json
import pickle
import sys
from pathlib import Path
from typing import Any, NamedTuple

from nbformat import NotebookNode

from course.entry import Remark
from course.submissions import Cell


class Job(NamedTuple):
    source: NotebookNode
    submitted: list[Cell]
    seconds: int  # for each cell


def run(job: Job, folder: Path) -> tuple[list[Remark], list[str]]:
    """A remark on each test and each error, and notes on the cells that were put back."""
    from nbgrader.utils import is_grade, is_solution

    from course import engine, repair
    from course.sources import grade_id

    notebook, notes, after = repair.rebuilt(engine.generate(folder, job.source, for_grading=True), job.submitted)
    marks, executed = engine.autograde(folder, notebook, job.seconds)
    remarks = []
    for cell in executed.cells:
        errors = [output for output in cell.outputs if output.output_type == "error"]
        if is_grade(cell) and not is_solution(cell):
            name, points = str(grade_id(cell)), cell.metadata.nbgrader.points
            remarks.append(Remark(_explain(errors, job.seconds), after[name], name, marks[name], points))
        elif cell.id.startswith("submitted-") and errors and errors[0].ename != "NotImplementedError":
            number = int(cell.id.removeprefix("submitted-"))
            remarks.append(Remark(f"Cell {number} failed. {_explain(errors, job.seconds)}", number))
    return remarks, notes


def _explain(errors: list[Any], seconds: int) -> str:
    if not errors:
        return ""
    if {"CellTimeoutError", "KeyboardInterrupt"} & {error.ename for error in errors}:
        return f"It ran for over {seconds} seconds, and was stopped."
    kind, message = errors[0].ename, " ".join(errors[0].evalue.split())[:400]
    if kind == "NotImplementedError":
        return "There is no answer."
    if kind == "NameError":
        return f"The answer, or something that it needs, is missing: {message}."
    return message if kind in ("Mistake", "Unanswered") else f"{kind}: {message}"


if __name__ == "__main__":
    place = Path(sys.argv[1])
    result = run(pickle.loads((place / "job.pickle").read_bytes()), place)
    (place / "result.json").write_text(json.dumps(result), encoding="utf-8")
