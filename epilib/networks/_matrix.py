"""A square table of flows, with a row for each home and a column for each place of work."""

import re

from epilib._core import checks
from epilib._tables.files import Cell, Grid, Row
from epilib._tables.headers import Header, possible_headers
from epilib._tables.spelling import key, readings, tidy
from epilib._tables.tables import Table

_NIL = ("", "-", "–", "—")


def find_matrix(grids: list[Grid], index: dict[str, int], home: str, work: str, workers: str) -> Table | None:
    """The flows in three columns, if the same places head the table's rows and its columns."""
    found: dict[str, tuple[Header, Table]] = {}
    for header in possible_headers(grids, lambda cells: len({key(cell) for cell in cells} & index.keys())):
        is_new = header.matches >= 2 and header.grid.name not in found
        if is_new and (table := _below(header, index, Table(header.grid, {home: [], work: [], workers: []}))):
            found[header.grid.name] = header, table
    if len(found) > 1:
        raise ValueError(
            f"more than one sheet has a matrix of these places: {'; '.join(found)}. Choose one with sheet="
        )
    for header, table in found.values():
        if key(re.split(r"[\\/]", tidy(header.cells[0]))[0]) == key(work):
            checks.warn(
                f"{header.grid.where(header.row)}: the matrix was read with homes down the side, but its corner says "
                f"{tidy(header.cells[0])!r}. If the side has the places of work, pass the transpose, as a DataFrame"
            )
        return table
    return None


def _below(header: Header, index: dict[str, int], table: Table) -> Table | None:
    grid, headings = header.grid, list(header.cells)
    rows: list[tuple[Row, list[Cell]]] = [(row, list(cells)) for row, cells in header.rows_below() if len(cells)]
    if key(headings[0]) in index:  # there is no corner, as in a DataFrame, whose labels are in its index, or from R
        if grid.is_frame and header.position == 0:
            rows = [(row, [row, *cells]) for row, cells in rows]
        elif not rows or len(rows[0][1]) != len(headings) + 1:
            return None
        headings.insert(0, None)

    def column(k: int) -> list[Cell]:
        return [cells[k] for _, cells in rows if k < len(cells)]

    first_place = next(k for k, cell in enumerate(headings) if key(cell) in index)
    side = max(range(first_place), key=lambda k: sum(key(cell) in index for cell in column(k)))
    down, across = ([key(cell) for cell in cells if key(cell) in index] for cells in (column(side), headings))
    if len(set(down)) < len(down) or 2 * len(set(down) & set(across)) <= len(set(across)):
        return None

    width = max(k for k, cell in enumerate(headings) if tidy(cell)) + 1
    counted = [k for k in range(side + 1, width) if key(headings[k]) in index or any(map(readings, column(k)))]
    for row, cells in rows:
        if grid.delimiter and any(map(tidy, cells[1:])) and (len(cells) < width or any(map(tidy, cells[width:]))):
            raise ValueError(f"{grid.where(row)}: this row of the matrix has not one cell for each heading")
        for k in counted:
            if k < len(cells) and tidy(cells[k]) not in _NIL:
                table.rows.append(row)
                for values, cell in zip(table.columns.values(), (cells[side], headings[k], cells[k]), strict=True):
                    values.append(cell)
    return table
