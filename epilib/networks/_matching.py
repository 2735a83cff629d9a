"""Match the places that the flows name to those of the table of places."""

import difflib

import numpy as np

from epilib._core.aliases import Integers
from epilib._tables.files import Cell
from epilib._tables.spelling import key, label
from epilib._tables.tables import Table


def _key(table: Table, column: str, entry: int) -> str:
    if found := key(table.columns[column][entry]):
        return found
    hint = ". pandas reads the code 'NA' as missing, unless keep_default_na=False" if table.grid.is_frame else ""
    raise table.error(entry, f"{column} is empty{hint}")


def index_places(table: Table, column: str, advice: str = "") -> dict[str, int]:
    """The position of each place, under the key that all its spellings share."""
    if not table.rows:
        raise ValueError(f"{table.grid.name} has no places below its header")
    index: dict[str, int] = {}
    cells = table.columns[column]
    for entry, cell in enumerate(cells):
        earlier = index.setdefault(_key(table, column, entry), entry)
        if earlier != entry:
            first = f"{label(cells[earlier])!r} at {table.grid.row_word} {table.rows[earlier]}"
            raise table.error(entry, f"the place {label(cell)!r} is a duplicate of {first}{advice}")
    return index


def look_up(table: Table, column: str, index: dict[str, int], places: Table) -> Integers:
    """The position among the places of each cell in the column."""
    spellings, _ = places.columns.values()
    found: dict[Cell, int] = {}
    for entry, cell in enumerate(table.columns[column]):
        if cell in found:
            continue
        if (name := _key(table, column, entry)) not in index:
            cause = f"{column} is {label(cell)[:60]!r}, an unknown place: it is not in {places.grid.name}"
            if not name.isdecimal():  # a code that is nearly the same is just another place
                for match in difflib.get_close_matches(name, index, n=1):
                    cause += f". The most alike is {label(spellings[index[match]])!r}"
            if not name.isascii() and (table.grid.guessed_encoding or places.grid.guessed_encoding):
                cause += ". If its letters look wrong in either file, pass encoding="
            raise table.error(entry, f"{cause}. To leave out such flows, pass outside='drop'")
        found[cell] = index[name]
    return np.array([found[cell] for cell in table.columns[column]], dtype=np.int64)


def with_leading_zeros(places: list[Cell], in_flows: set[Cell]) -> list[str]:
    """The places' labels. If their codes have lost leading zeros that those of the flows still have, put them back."""
    labels = [label(cell) for cell in places]
    widths = {len(code) for code in map(label, in_flows) if code.isdecimal() and code != key(code)}
    if len(widths) != 1 or any(code.isdecimal() and code != key(code) for code in labels):
        return labels
    return [code.zfill(*widths) if code.isdecimal() else code for code in labels]
