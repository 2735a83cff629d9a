"""Find the row of headings, among titles, other sheets and the possible delimiters."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

from epilib._core import checks
from epilib._tables.files import Cell, Grid, Row, Rows
from epilib._tables.spelling import key, tidy

HEADER_WITHIN = 100  # rows
_RECIPES = "For codes in two columns, or columns with no headings, see 'Other layouts' in docs/networks.md"


class MissingColumnError(ValueError):
    pass


class Header(NamedTuple):
    grid: Grid
    position: int  # how many rows are above it
    row: Row
    cells: Sequence[Cell]
    matches: int

    def rows_below(self) -> Rows:
        return islice(self.grid.rows(), self.position + 1, None)

    def merit(self) -> tuple[int, int]:
        """Where no row has the wanted headings, the fullest one is shown in the error."""
        return self.matches, sum(bool(tidy(cell)) for cell in self.cells)


def find_header(grids: list[Grid], names: dict[str, str]) -> Header:
    """`names` gives the heading of each column that is wanted, under the name of the option that chooses it."""
    wanted = {key(name) for name in names.values()}
    if len(wanted) < len(names):
        raise ValueError(f"{' and '.join(names)} must name different columns, not {list(names.values())}")
    candidates = possible_headers(grids, lambda cells: len(wanted & set(map(key, cells))), enough=len(wanted))
    if not candidates:
        raise ValueError(f"{grids[0].name} is empty, in its first {HEADER_WITHIN} rows at least")
    header = max(candidates, key=Header.merit)
    where, headings = header.grid.where(header.row), [key(cell) for cell in header.cells]
    for option, name in names.items():
        if key(name) not in headings:
            present = [tidy(cell)[:40] for cell in header.cells if tidy(cell)][:30]
            cause = checks.unknown_name("column", name, present)
            raise MissingColumnError(f"{where}: {cause}. Choose one with {option}=. {_RECIPES}")
        if headings.count(key(name)) > 1:
            raise ValueError(f"{where}: more than one column is named {name!r}. {_RECIPES}")
    rivals = dict.fromkeys(rival.grid.name for rival in candidates if rival.matches == len(wanted))
    if len(rivals) > 1:
        raise ValueError(f"more than one sheet has the columns: {'; '.join(rivals)}. Choose one with sheet=")
    return header


def possible_headers(
    grids: list[Grid], count_matches: Callable[[Sequence[Cell]], int], enough: int | None = None
) -> list[Header]:
    """The first rows of each grid that are not blank, down to one in which `enough` headings match."""
    candidates, faults = [], []
    for grid in grids:
        try:
            for position, (row, cells) in enumerate(islice(grid.rows(), HEADER_WITHIN)):
                if any(map(key, cells)):
                    candidates.append(Header(grid, position, row, cells, count_matches(cells)))
                    if candidates[-1].matches == enough:
                        break
        except ValueError as fault:
            if grid.delimiter is None:
                raise
            faults.append(fault)  # the wrong delimiter can make sound quotes look broken
    if len(faults) == len(grids) > 0 and not any(header.matches for header in candidates):
        raise faults[0]
    return candidates
