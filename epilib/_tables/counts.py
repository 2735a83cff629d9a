"""Read a column of numbers of people, whichever way it marks decimals and thousands."""

import math

import numpy as np

from epilib._core.aliases import Array
from epilib._tables.spelling import readings, tidy
from epilib._tables.tables import Table


def counts(table: Table, name: str, decimal: str | None) -> Array:
    """One decimal mark holds for the whole column: the one given, or else the one that the table implies."""
    cells = table.columns[name]
    mark, reason = (decimal, f"decimal={decimal!r}") if decimal else _decimal_mark(table, name)
    values = np.empty(len(cells))
    for entry, cell in enumerate(cells):
        possible = readings(cell)
        if not possible:
            raise table.error(entry, f"{name} is " + (f"{tidy(cell)[:60]!r}, not a number" if tidy(cell) else "empty"))
        if mark is None and possible["."] != possible[","]:
            either = " or ".join(f"decimal={mark!r} to read it as {value:g}" for mark, value in possible.items())
            raise table.error(entry, f"{name} is {tidy(cell)!r}, which is ambiguous. Pass {either}")
        if mark is not None and mark not in possible:
            raise table.error(entry, f"{name} is {tidy(cell)!r}, which does not fit with {reason}")
        values[entry] = value = possible[mark or "."]
        if not 0 <= value < math.inf:
            raise table.error(
                entry, f"{name} is {tidy(cell):.60}, which is {'negative' if value < 0 else 'not finite'}"
            )
    return values


def _decimal_mark(table: Table, name: str) -> tuple[str | None, str]:
    """The mark that the evidence points to, if any, and that evidence."""
    texts = dict.fromkeys(cell for cell in table.columns[name] if isinstance(cell, str))
    for text in texts:
        if len(readings(text)) == 1:  # such as 0.5 or 1,234,567
            (mark,) = readings(text)
            row = table.rows[table.columns[name].index(text)]
            return mark, f"the decimal mark {mark!r} that {tidy(text)!r} implies ({table.grid.row_word} {row})"

    # Counts are seldom given to three decimals. So weaker evidence may show that 1.234 is 1234, but never the reverse.
    doubtful = [tidy(text) for text in texts if len(set(readings(text).values())) > 1]
    hints = table.decimal_marks or ({"."} if table.grid.delimiter == "," else set())
    for mark in ".,":
        if doubtful and not any(mark in text for text in doubtful):
            # Whatever wrote 56, and not 56.000, would have written a fraction as 1.23, and not 1.230.
            grouped = any(text.endswith("0") for text in doubtful) and any(tidy(text).isdecimal() for text in texts)
            if hints == {mark} or (grouped and not hints):
                return mark, "the rest of the file"
    return None, ""
