"""A square table of flows, with a row for each home and a column for each place of work."""

from epilib._tables.files import Grid
from epilib._tables.headers import possible_headers
from epilib._tables.spelling import key, tidy
from epilib._tables.tables import Table


def find_matrix(grids: list[Grid], index: dict[str, int], home: str, work: str, workers: str) -> Table | None:
    """The flows in three columns, if the same places head the table's rows and its columns."""
    headers = possible_headers(grids, lambda cells: len({key(cell) for cell in cells} & index.keys()))
    header = max(headers, key=lambda header: header.matches, default=None)
    if header is None or header.matches < 2:
        return None
    # A DataFrame has its rows' labels in its index, and no corner.
    first = 0 if key(header.cells[0]) in index else 1
    if first == 0 and not header.grid.is_frame:
        return None
    works = list(header.cells[first:])
    rows = [(row, cells[0] if first else row, cells[first:]) for row, cells in header.rows_below() if len(cells)]
    down = [key(origin) for _, origin, _ in rows if key(origin) in index]
    across = [key(cell) for cell in works if key(cell) in index]
    if sorted(down) != sorted(across) or len(set(down)) < len(down):
        return None

    table = Table(header.grid, {home: [], work: [], workers: []})
    width = max(k for k, cell in enumerate(works) if tidy(cell)) + 1
    for row, origin, cells in rows:
        if header.grid.delimiter and any(map(tidy, cells)) and (len(cells) < width or any(map(tidy, cells[width:]))):
            raise ValueError(f"{header.grid.where(row)}: this row of the matrix has not one cell for each heading")
        for destination, count in zip(works[:width], cells, strict=False):
            if tidy(count):
                table.rows.append(row)
                for column, cell in zip(table.columns.values(), (origin, destination, count), strict=True):
                    column.append(cell)
    return table
