"""Write the students' copies and the answer keys."""

import re
import unicodedata
from itertools import chain, count
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbgrader.utils import compute_checksum

from course import engine, sources
from course.class_list import Student
from web.first_cell import install_cell, needs_data


def folder_names(students: list[Student]) -> list[str]:
    """A name for each that is safe on any system, and distinct even where letter case is ignored."""
    names: dict[str, str] = {}
    for student in students:
        words = unicodedata.normalize("NFC", " ".join(dict.fromkeys([student.id, student.name])))
        stem = "_".join(re.findall(r"\w+", words))[:60].strip("_") or "student"
        if re.fullmatch(r"(?i)con|prn|aux|nul|com\d|lpt\d", stem):  # Windows reserves these
            stem += "_"
        name = next(name for name in chain([stem], (f"{stem}_{k}" for k in count(2))) if name.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())


def assign(build: Path, students: list[Student], site: str) -> None:
    """With no students, one copy for everybody. Each installs epilib from `site`."""
    recipients: dict[str, Student | None] = dict(zip(folder_names(students), students, strict=True)) or {"": None}
    copies: dict[Path, bytes] = {}
    keys: dict[Path, bytes] = {}
    for name, source in sources.assignments().items():
        with TemporaryDirectory() as folder:
            release = engine.generate(Path(folder), source, for_grading=False)
        seen: dict[str, str] = {}
        for place, student in recipients.items():
            copy = sources.personalised(release, name, student)
            given = sources.given_cell(copy)
            given.metadata.nbgrader.checksum = compute_checksum(given)
            twin = seen.setdefault(given.source.partition("\n")[2], place)
            if twin != place and "varies from" in sources.given_cell(source).source:
                print(f"By chance, {twin} and {place} have the same numbers in {name}.")
            file = Path(place, f"{name}.ipynb")
            for files, notebook in (copies, copy), (keys, sources.personalised(source, name, student)):
                notebook.cells.insert(0, install_cell(site, with_data=needs_data(source)))
                files[file] = nbformat.v4.writes(notebook).encode()
    _replace(build / "assignments", copies)
    _replace(build / "answer-keys", keys)
    print(f"Hand out the {len(copies):,} notebooks in {build / 'assignments'}")
    print(f"Keep to yourself those in {build / 'answer-keys'}")


def _replace(folder: Path, files: dict[Path, bytes]) -> None:
    """An earlier folder is set aside if it holds anything else, since somebody may have worked in it."""
    if any(file.is_file() and files.get(file.relative_to(folder)) != file.read_bytes() for file in folder.rglob("*")):
        earlier = next(path for k in count(1) if not (path := Path(f"{folder}-earlier-{k}")).exists())
        folder.rename(earlier)
        print(f"What was in {folder.name} is now in {earlier}")
    for file, content in files.items():
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_bytes(content)
