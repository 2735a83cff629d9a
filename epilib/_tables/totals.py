"""Tell a total from its parts by arithmetic, whatever the language of its label."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from epilib._core.aliases import Array, Integers
from epilib._tables.spelling import key, tidy
from epilib._tables.tables import Table

_TOLERANCE = 0.01  # offices round each figure, or blur it for privacy, so parts seldom add up exactly
_AGREEING = 0.9  # the share of cases that must add up; the others may have a part suppressed
_MOST_LISTED = 6


def halves(groups: Integers, kinds: Integers, values: Array, least_cases: int = 1) -> list[int]:
    """The kinds whose value is, in group after group, the sum of those of the other kinds.

    Two equal parts look the same, so some group must have two other parts or more.
    """
    if not len(values):
        return []
    pairs, pair_of = np.unique(np.column_stack([groups, kinds]), axis=0, return_inverse=True)
    (groups, kinds), values = pairs.T, np.bincount(pair_of.ravel(), values, len(pairs)).astype(float)
    rest = np.bincount(groups, values)[groups] - values
    other_parts = np.bincount(groups, values > 0)[groups] - (values > 0)
    adds_up = (rest > 0) & (np.abs(values - rest) <= _TOLERANCE * values)
    cases, agreeing, telling = (np.bincount(kinds, x) for x in (rest > 0, adds_up, adds_up & (other_parts > 1)))
    return np.flatnonzero((telling > 0) & (agreeing >= np.maximum(_AGREEING * cases, least_cases))).tolist()


def numbered(cells: Sequence[Hashable]) -> tuple[Integers, list[Hashable]]:
    """A number for each cell, the same for equal cells; and the cell that each number stands for."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(cell, len(numbers)) for cell in cells], dtype=np.int64), list(numbers)


def varying_columns(table: Table, groups: Integers) -> list[str]:
    """The other columns that tell apart the rows of a group, those with the fewest different values first."""
    repeated = np.flatnonzero(np.bincount(groups)[groups] > 1).tolist()
    counts = {}
    for heading, cells in table.others.items():
        seen = defaultdict(set)
        for entry in repeated:
            seen[groups[entry]].add(key(cells[entry]))
        if any(len(values) > 1 for values in seen.values()):
            counts[heading] = len(set().union(*seen.values()))
    return sorted(counts, key=counts.__getitem__)


def refuse_totals(table: Table, groups: Integers, values: Array, varying: list[str]) -> None:
    """The rows of a group are about to be added up, which would count everybody twice if one is their total."""
    for heading in varying:
        kinds, _ = numbered([key(cell) for cell in table.others[heading]])
        if found := halves(groups, kinds, values):
            entry = int(np.argmax(kinds == found[0]))
            total = tidy(table.others[heading][entry])
            raise table.error(
                entry,
                f"{heading} {total!r} is the sum of the other values of {heading}, so it would be counted twice. "
                f"Pass where={{{heading!r}: {total!r}}}, or list there the values to add up",
            )


def choice_for(table: Table, heading: str) -> str:
    """How to say which rows are wanted."""
    values = list(dict.fromkeys(map(tidy, table.others[heading])))
    shown = ", ".join(map(repr, values[:_MOST_LISTED])) + (", ..." if len(values) > _MOST_LISTED else "")
    return f"To keep some, pass where={{{heading!r}: {values[-1]!r}}}; to add them up, where={{{heading!r}: [{shown}]}}"
