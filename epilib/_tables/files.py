"""From a CSV file, a workbook or a DataFrame to numbered rows of cells."""

import codecs
import csv
import gzip
import io
import numbers
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from epilib._core import checks

if TYPE_CHECKING:
    import pandas as pd

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
MAX_LINE = 100_000  # characters

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
Cell = Hashable  # a text, a number or None
Row = Hashable  # how the user knows a row: its number, or its label in a DataFrame
Rows = Iterator[tuple[Row, Sequence[Cell]]]

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Grid(NamedTuple):
    """Where a table may be: a DataFrame, a sheet, or a text as one delimiter would split it."""

    name: str
    rows: Callable[[], Rows]
    is_frame: bool = False
    delimiter: str | None = None
    guessed_encoding: str | None = None

    @property
    def row_word(self) -> str:
        return "index" if self.is_frame else "row"

    def where(self, row: Row) -> str:
        return f"{self.name}, {self.row_word} {row}"


def grids(source: Source, role: str, encoding: str | None, sheet: str | None) -> list[Grid]:
    """A file's kind is told from its content, because downloads are often misnamed."""
    if not isinstance(source, str | os.PathLike) and hasattr(source, "itertuples"):
        name = f"the {role} DataFrame"
        _limit_rows(name, len(source))
        return [Grid(name, partial(_frame_rows, source), is_frame=True)]
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"{role} must be the path of a file or a pandas DataFrame, not {type(source).__name__}")
    name = os.fspath(source)
    content = _unpacked(name)
    if content.startswith(b"PK\x03\x04"):
        return _sheets(name, content, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{name} is an old .xls workbook, or has a password. Save it as plain xlsx or as CSV")
    return _splittings(name, content, encoding)


def _limit_bytes(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"{name} is too large: the limit is {MAX_BYTES / 1e6:g} MB, once unpacked")


def _limit_rows(name: str, count: int) -> None:
    if count > MAX_ROWS:
        raise ValueError(f"{name} is too long: the limit is {MAX_ROWS:,} rows")


def _unpacked(name: str) -> bytes:
    path = Path(name).expanduser()
    _limit_bytes(name, path.stat().st_size)
    content = io.BytesIO()
    with path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
        try:
            while piece := stream.read(2**20):  # the size that gzip declares covers only its last part
                content.write(piece)
                _limit_bytes(name, content.tell())
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise ValueError(f"{name} is a damaged or incomplete gzip file: {error}") from None
    return content.getvalue()


def _frame_rows(frame: "pd.DataFrame") -> Rows:
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    whole = frame.reset_index(levels, allow_duplicates=True) if levels else frame
    cells = whole.astype(object).where(whole.notna(), None)
    yield "(header)", list(whole.columns)
    for index, row in zip(frame.index, cells.itertuples(index=False, name=None), strict=True):
        yield index, [cell if isinstance(cell, str | numbers.Number | None) else str(cell) for cell in row]


def _sheets(name: str, content: bytes, chosen: str | None) -> list[Grid]:
    import openpyxl

    advice = f"{name} is damaged, or is not an xlsx workbook. Unpack a zip archive, and save other kinds as xlsx or CSV"
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(part.file_size for part in archive.infolist())
    except zipfile.BadZipFile as error:
        raise ValueError(advice) from error
    _limit_bytes(name, size)
    try:
        sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise ValueError(advice) from error
    if chosen is not None and chosen not in (titles := [sheet.title for sheet in sheets]):
        raise ValueError(f"{name}: {checks.unknown_name('sheet', chosen, titles)}")
    names = {f"{name}, sheet {sheet.title!r}": sheet for sheet in sheets if chosen in (None, sheet.title)}
    return [Grid(where, partial(_sheet_rows, where, sheet)) for where, sheet in names.items()]


def _sheet_rows(name: str, sheet: Any) -> Rows:
    sheet.reset_dimensions()  # some programs declare too few rows, and the rest would be lost
    number = 0
    try:
        for number, row in zip(range(1, MAX_ROWS + 2), sheet.iter_rows(), strict=False):
            yield number, [_shown(cell) for cell in row]
    except Exception as error:
        raise ValueError(f"{name} is damaged after row {number}: {error}") from error
    _limit_rows(name, number)


def _shown(cell: Any) -> Any:
    """A spreadsheet stores the code 01001 as the number 1001 with the format 00000."""
    if type(cell.value) is int and cell.number_format.startswith("00") and not cell.number_format.strip("0"):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _splittings(name: str, content: bytes, encoding: str | None) -> list[Grid]:
    codec = next((codec for mark, codec in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), encoding)
    guessed = None
    if codec is None:
        codec = _likely_encoding(content)
        guessed = None if codec.startswith("utf") else codec
    try:
        text = content.decode(codec)
    except LookupError:
        raise ValueError(f"encoding must be a name such as 'utf-8' or 'cp1250', not {encoding!r}") from None
    except UnicodeDecodeError as error:
        row = _count_lines(error.object[: error.start].decode(codec, "replace") + "?")
        raise ValueError(f"{name}, row {row}: this is not {codec} text. Name the right encoding=") from None
    if "\0" in text:
        row = _count_lines(text[: text.index("\0") + 1])
        cause = "The file is damaged, is not CSV, gzipped CSV or xlsx, or needs another encoding="
        raise ValueError(f"{name}, row {row}: there is a NUL character. {cause}")
    _limit_rows(name, _count_lines(text))
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    return [
        Grid(name, partial(_text_rows, name, content, codec, delimiter), False, delimiter, guessed)
        for delimiter in dict.fromkeys((declared[1] if declared else "") + ",;\t|")
    ]


def _count_lines(text: str) -> int:
    return text.count("\n") + text.count("\r") - text.count("\r\n") + (not text.endswith(("\n", "\r")))


def _likely_encoding(content: bytes) -> str:
    start = content[:1000]
    if start.count(0) > len(start) / 10:  # in UTF-16, one byte of each digit and Latin letter is zero
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    for codec in "utf-8", "cp1252":  # Windows' cp1252 has all the letters of Latin-1
        try:
            content.decode(codec)
        except UnicodeDecodeError:
            continue
        return codec
    return "latin-1"


def _text_rows(name: str, content: bytes, codec: str, delimiter: str) -> Rows:
    lines: list[str] = []  # of the current row, which has several if a quoted cell holds a line break
    number = 1

    def remembered() -> Iterator[str]:
        for line in io.TextIOWrapper(io.BytesIO(content), encoding=codec):
            if len(line) > MAX_LINE:
                raise ValueError(f"{name}, row {number} is too long: the limit is {MAX_LINE:,} characters")
            lines.append(line.replace("\N{NO-BREAK SPACE}", " "))
            yield lines[-1]

    split = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in split(remembered()):
            if len(lines) > 1:  # a stray quote would swallow the rows below it, so be strict
                list(split(lines, strict=True))
            yield number, cells
            number += len(lines)
            lines.clear()
    except csv.Error as error:
        raise ValueError(f"{name}, row {number}: a quotation mark seems not to be closed ({error})") from None
