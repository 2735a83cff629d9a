"""nbgrader's two steps, run in a course folder of their own that is thrown away afterwards."""

import logging
from contextlib import chdir
from pathlib import Path

import nbformat
from alembic.script import ScriptDirectory
from nbformat import NotebookNode
from nbgrader import api, dbutil
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config

_NAME = "work"  # of the assignment, its notebook and its student

# nbgrader would ask the program alembic, through a file with the install's path in it. That fails on an accent in the
# path unless the locale is UTF-8.
api.get_alembic_version = lambda: ScriptDirectory(dbutil.ALEMBIC_DIR).get_current_head()


def generate(folder: Path, source: NotebookNode, for_grading: bool) -> NotebookNode:
    """The students' copy of `source`. For grading, the hidden tests are stored in the folder's gradebook too."""
    _write(folder / "source" / _NAME, source)
    config = Config()
    config.GenerateAssignment.no_database = not for_grading
    config.SaveCells.enabled = for_grading
    _convert(GenerateAssignment, folder, config)
    return nbformat.read(folder / "release" / _NAME / f"{_NAME}.ipynb", 4)


def autograde(folder: Path, submission: NotebookNode, seconds: int) -> tuple[dict[str, float], NotebookNode]:
    """After `generate`: the marks of each test, and the notebook as it ran with the hidden tests put back."""
    _write(folder / "submitted" / _NAME / _NAME, submission)
    config = Config()
    config.Execute.timeout = seconds
    config.Execute.extra_arguments = ["--HistoryManager.hist_file=:memory:", "--IPKernelApp.capture_fd_output=False"]
    course = _convert(Autograde, folder, config)
    with api.Gradebook(course.db_url) as gradebook:
        grades = gradebook.find_submission_notebook(_NAME, _NAME, _NAME).grades
        marks = {grade.name: grade.auto_score for grade in grades}
    return marks, nbformat.read(folder / "autograded" / _NAME / _NAME / f"{_NAME}.ipynb", 4)


def _write(folder: Path, notebook: NotebookNode) -> None:
    folder.mkdir(parents=True)
    nbformat.write(notebook, folder / f"{_NAME}.ipynb")


def _convert(converter: type, folder: Path, config: Config) -> CourseDirectory:
    course = CourseDirectory(root=str(folder), assignment_id=_NAME)
    step = converter(coursedir=course, config=config)
    step.log = logging.getLogger(__name__)  # by default nbgrader says nothing, even of errors
    step.log.setLevel(logging.ERROR)
    with chdir(folder):
        step.start()
    return course
