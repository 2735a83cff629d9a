"""Find the submitted files in a folder or a zip file, and read what matters of a notebook however it was saved."""

import json
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from course import sources
from course.class_list import Student

MAX_BYTES = 50_000_000  # of one file
MAX_ZIP_BYTES = 2_000_000_000  # packed or unpacked
MAX_FILES = 20_000
_LITTER = {"__macosx", "__pycache__", "thumbs.db", "desktop.ini"}
_NAME_IS_UTF8 = 0x800  # a flag of the zip format


class File(NamedTuple):
    path: PurePosixPath  # within the folder or the zip file
    size: int
    content: Callable[[], bytes]


class Output(NamedTuple):
    """What a cell showed when the student ran it: a text, or a picture in base 64."""

    kind: str  # a MIME type
    content: str


class Cell(NamedTuple):
    kind: str
    source: str
    grade_id: str | None
    outputs: tuple[Output, ...] = ()


class Notebook(NamedTuple):
    cells: list[Cell]
    issued_to: Student | None


def files_in(place: Path) -> Iterator[File]:
    """A zip file is read where it lies and never unpacked, so no name in it can lead anywhere."""
    if place.is_dir():
        yield from _chosen(place, _in_folder(place))
    elif place.is_file():
        with _opened(place) as archive:
            yield from _chosen(place, _in_zip(archive))
    else:
        raise ValueError(f"{place} is not a folder or a zip file")


def _chosen(place: Path, candidates: Iterator[File]) -> list[File]:
    files = []
    for file in candidates:
        if not any(part.startswith(".") or part.casefold() in _LITTER for part in file.path.parts):
            files.append(file)
        if len(files) > MAX_FILES:
            raise ValueError(f"{place} is too large: the limit is {MAX_FILES:,} files")
    if not files:
        raise ValueError(f"{place} has no files in it")
    return sorted(files, key=lambda file: file.path)


def _in_folder(folder: Path) -> Iterator[File]:
    for file in folder.rglob("*"):
        if file.is_file():
            yield File(PurePosixPath(file.relative_to(folder).as_posix()), file.stat().st_size, file.read_bytes)


def _opened(file: Path) -> zipfile.ZipFile:
    too_large = f"{file} is too large: the limit is {MAX_ZIP_BYTES / 1e9:g} GB, packed or unpacked"
    if file.stat().st_size > MAX_ZIP_BYTES:
        raise ValueError(too_large)
    try:
        archive = zipfile.ZipFile(file)
    except (zipfile.BadZipFile, NotImplementedError, UnicodeDecodeError):
        raise ValueError(f"{file} is not a folder or a zip file, or its download was cut short") from None
    if sum(member.file_size for member in archive.infolist()) > MAX_ZIP_BYTES:
        archive.close()
        raise ValueError(too_large)
    return archive


def _in_zip(archive: zipfile.ZipFile) -> Iterator[File]:
    for member in archive.infolist():
        name = member.filename.replace("\\", "/")
        if not member.flag_bits & _NAME_IS_UTF8:  # many programs write UTF-8 and do not say so
            with suppress(UnicodeError):
                name = name.encode("cp437").decode("utf-8")
        if not name.endswith("/"):
            path = PurePosixPath(*(part for part in name.split("/") if part != ".."))
            yield File(path, member.file_size, partial(_unpacked, archive, member))


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    try:
        with archive.open(member) as stream:
            return stream.read(MAX_BYTES + 1)
    except Exception as error:  # zipfile passes on whatever its decompressors raise
        raise ValueError(f"The file is damaged, or has a password ({error!s:.80}).") from None


def read(file: File) -> Notebook:
    """The content decides, not the name: browsers save notebooks as .json and .txt."""
    if file.size > MAX_BYTES:
        raise ValueError(f"The file is too large: the limit is {MAX_BYTES // 10**6} MB. Clear its outputs.")
    content = file.content()
    if content.startswith(b"PK\x03\x04"):
        raise ValueError("The file is an archive or an office document. Unpack it if it holds a notebook.")
    if not content.strip():
        raise ValueError("The file is empty.")
    try:
        try:
            notebook = json.loads(content)
        except UnicodeDecodeError:
            notebook = json.loads(content.decode("cp1252", errors="replace"))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"The file is damaged, or is not a notebook ({error!s:.80}).") from None
    if not isinstance(_get(notebook, "cells"), list):
        raise ValueError("The file is not a notebook: it has no list of cells.")
    cells = [_cell(cell) for cell in notebook["cells"]]
    return Notebook(cells, sources.issued_to([cell.source for cell in cells], _get(notebook, "metadata", "issued_to")))


def _get(value: Any, *path: str) -> Any:
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
    return value


def _text(value: Any) -> str:
    text = "".join(map(str, value)) if isinstance(value, list) else str(value or "")
    return text.encode(errors="replace").decode().replace("\r\n", "\n")


def _cell(cell: Any) -> Cell:
    # In the assignments a cell's own id repeats nbgrader's, which outlives the loss of either.
    identifier = _get(cell, "metadata", "nbgrader", "grade_id") or _get(cell, "id")
    outputs = outputs if isinstance(outputs := _get(cell, "outputs"), list) else []
    kind, source = str(_get(cell, "cell_type")), _text(_get(cell, "source"))
    return Cell(kind, source, None if identifier is None else str(identifier), tuple(map(_output, outputs)))


def _output(output: Any) -> Output:
    for kind in "image/png", "image/jpeg":
        if picture := _get(output, "data", kind):
            return Output(kind, _text(picture))
    error = _get(output, "ename") and f"{output['ename']}: {_get(output, 'evalue')}"
    return Output("text/plain", _text(error or _get(output, "text") or _get(output, "data", "text/plain")))
