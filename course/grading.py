"""Grade a folder of submissions, each on its own, so that no bad one can stop the rest."""

import json
import os
import pickle
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

import psutil

from course import identity, sources, submissions
from course.class_list import Student
from course.report import Entry
from course.worker import Job

_START_UP = 30  # seconds, for nbgrader and the kernel
_TIMEOUTS = 5  # how many cells may run out of time before the notebook is given up


def grade(folder: Path, students: list[Student], seconds: int, jobs: int) -> list[Entry]:
    entries, work = [], []
    for file in submissions.files_in(folder):
        entry, cells, recipient = _examine(file, file.relative_to(folder), students)
        entries.append(entry)
        if cells is not None:
            source = sources.personalised(sources.assignments()[entry.assignment], entry.assignment, recipient)
            work.append((entry, Job(source, cells, seconds)))

    print(f"Running the code in {len(work)} notebook(s), with your permissions.", flush=True)
    stop = Event()
    with ThreadPoolExecutor(jobs) as pool:
        try:
            for entry in pool.map(lambda pair: _run(pair[0], pair[1], stop), work):
                print(f"  {entry.file!r}: {entry.summary}", flush=True)
        except KeyboardInterrupt:
            print("Interrupted. The marks so far are kept.")
        finally:
            stop.set()
    return _reconciled(entries, students)


def _examine(
    file: Path, path: Path, students: list[Student]
) -> tuple[Entry, list[submissions.Cell] | None, Student | None]:
    """The file's entry, its cells if it can be run, and the student whose numbers it is graded with."""
    notebook, fault = None, ""
    try:
        notebook = submissions.read(file)
    except (ValueError, OSError) as error:
        fault = str(error)
    assignment = identity.assignment_of(path, notebook)
    student, doubts = identity.author(path, notebook and notebook.issued_to, students)
    entry = Entry(student, assignment or "", path.as_posix(), notes=doubts)
    if notebook is None:
        entry.status, entry.feedback = "unreadable", [fault]
        return entry, None, None
    if assignment is None:
        entry.status, entry.feedback = "unrecognised", ["Neither its cells nor its name match an assignment."]
        return entry, None, None
    if notebook.issued_to:
        return entry, notebook.cells, notebook.issued_to
    # With no name inside, it is the common copy, or else a personal one that has lost its first cell.
    has_numbers = any(cell.grade_id == sources.GIVEN or "given = " in cell.source for cell in notebook.cells)
    return entry, notebook.cells, student if student in students and not has_numbers else None


def _run(entry: Entry, job: Job, stop: Event) -> Entry:
    if stop.is_set():
        return entry
    limit = _START_UP + _TIMEOUTS * job.seconds
    with TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / "job.pickle").write_bytes(pickle.dumps(job))
        with (folder / "log.txt").open("wb") as log:
            command = [sys.executable, "-m", "course.worker", name]
            path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])  # for the kernel
            environment = {**os.environ, "PATH": path, "TQDM_DISABLE": "1", "JUPYTER_PREFER_ENV_PATH": "1"}
            process = psutil.Popen(
                command, cwd=sources.ROOT, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                start_new_session=True,  # so that Ctrl-C reaches only this process, which then tidies up
            )  # fmt: skip
            ended = _watch(process, limit, stop)
        if ended and process.returncode == 0:
            entry.marks, entry.feedback, notes = json.loads((folder / "result.json").read_bytes())
            entry.notes += notes
            entry.status = "graded"
        elif ended:
            said = (folder / "log.txt").read_text(encoding="utf-8", errors="replace")
            last = (said.strip().splitlines() or [""])[-1][:300]
            died = "Python quit while running it, as after exit() or when memory runs out."
            entry.status, entry.feedback = "crashed", [died if "DeadKernel" in said else f"nbgrader failed: {last}"]
        elif not stop.is_set():
            entry.status, entry.feedback = (
                "timed out",
                [f"It was still running after {limit} seconds, and was stopped."],
            )
    return entry


def _watch(process: psutil.Popen, limit: float, stop: Event) -> bool:
    """Whether the process ended by itself. Whatever it started is ended too."""
    deadline, family = time.monotonic() + limit, {process}
    while (running := process.poll() is None) and time.monotonic() < deadline and not stop.wait(0.2):
        with suppress(psutil.Error):
            family.update(process.children(recursive=True))
    for member in family:
        with suppress(psutil.Error):
            member.kill()
    process.communicate()
    return not running


def _reconciled(entries: list[Entry], students: list[Student]) -> list[Entry]:
    """Note a student's other files and repeats, and add those on the class list who sent nothing."""
    kept, with_notebook = [], {entry.student.key: entry for entry in entries if entry.status != "unreadable"}
    for entry in entries:
        main = with_notebook.get(entry.student.key)
        if entry.status == "unreadable" and ".ipynb" not in entry.file.casefold() and main:
            main.notes.append(f"Also sent, but not a notebook: {entry.file}")
        else:
            kept.append(entry)
    sent = Counter((entry.student.key, entry.assignment) for entry in kept)
    for entry in kept:
        if (times := sent[entry.student.key, entry.assignment]) > 1:
            entry.notes.append(f"One of {times} files from this student for this assignment.")
    for assignment in sorted({entry.assignment for entry in kept} - {""}):
        absent = [student for student in students if not sent[student.key, assignment]]
        kept += [Entry(student, assignment, "", "not submitted") for student in absent]
    return sorted(kept, key=lambda entry: (entry.assignment, entry.student.key, entry.file))
