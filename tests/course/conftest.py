import pytest

from course import grading
from course.__main__ import main
from course.entry import Remark

NAMES = ["Ána Núñez", "=Sum Two", *(f"Pupil {letter}{letter.lower()}" for letter in "CDEFGHIJK")]


@pytest.fixture(scope="session")
def course(tmp_path_factory):
    """A folder with class.csv, and the assignments and answer-keys made from it. The ids run from s001."""
    folder = tmp_path_factory.mktemp("año de clase")
    rows = [f"s{k:03},{name}" for k, name in enumerate(NAMES, start=1)]
    (folder / "class.csv").write_text("\n".join(["id,name", *rows]), encoding="utf-8")
    main(["assign", "--class-list", str(folder / "class.csv"), "--output", str(folder)])
    return folder


@pytest.fixture(scope="session")
def issued(course):
    """The copy and the key of an assignment, for the student with that number."""

    def files(student, name):
        return [next(course.glob(f"{kind}/s{student:03}*/{name}.ipynb")) for kind in ("assignments", "answer-keys")]

    return files


@pytest.fixture
def mark_without_running(monkeypatch):
    """For tests of what becomes of marks. Each notebook earns what `students.claiming` wrote in it."""

    def run(entry, job, stop):
        claimed = float(job.submitted[-1].source.removeprefix("# earns "))
        entry.status, entry.remarks = "graded", [Remark("", 1, "all", claimed, claimed)]
        return entry

    monkeypatch.setattr(grading, "_run", run)
