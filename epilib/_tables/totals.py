"""Tell a total from its parts by arithmetic, whatever the language of its label."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from epilib._core.aliases import Array, Integers
from epilib._tables.spelling import key, tidy
from epilib._tables.tables import Table

_TOLERANCE = 0.01  # offices round each figure, or blur it for privacy, so parts seldom add up exactly
_AGREEING = 0.9  # the share of cases that must add up; the others may have a part suppressed
_MOST_ROUNDING = 0.12  # a small count that is rounded to 5 or 10 may miss by this share
_NO_ACCIDENT = 3  # groups that add up
_MOST_LISTED = 6


def halves(groups: Integers, kinds: Integers, values: Array, least_cases: int = 1) -> list[int]:
    """The kinds whose value is, in group after group, the sum of those of the other kinds.

    Two equal parts look the same, so some group must have two other parts or more. A few such groups may be an
    accident, unless nearly every group has both this kind and others.
    """
    if not len(values):
        return []
    unit = np.gcd.reduce(values.astype(np.int64)) if not (values % 1).any() else 0  # to which they may be rounded
    pairs, pair_of = np.unique(np.column_stack([groups, kinds]), axis=0, return_inverse=True)
    (groups, kinds), values = pairs.T, np.bincount(pair_of.ravel(), values, len(pairs)).astype(float)
    sums = np.bincount(groups, values)
    rest, other_parts = sums[groups] - values, np.bincount(groups, values > 0)[groups] - (values > 0)
    slack = np.clip(unit * (other_parts + 1) / 2, _TOLERANCE * values, _MOST_ROUNDING * values)
    adds_up = (rest > 0) & (np.abs(values - rest) <= slack)
    cases, agreeing, telling = (np.bincount(kinds, x) for x in (rest > 0, adds_up, adds_up & (other_parts > 1)))
    enough = np.where(cases >= _AGREEING * np.count_nonzero(sums), 1, _NO_ACCIDENT)
    return np.flatnonzero((telling >= enough) & (agreeing >= np.maximum(_AGREEING * cases, least_cases))).tolist()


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


def kinds_of_row(table: Table, groups: Integers, varying: list[str]) -> list[str]:
    """Of these columns, those such as the year, and not such as a margin of error, which has ever new values."""
    most = np.bincount(groups).max(initial=0)
    return [heading for heading in varying if len(set(table.others[heading])) <= most] or varying[:1]


def counted_twice(table: Table, groups: Integers, values: Array, varying: list[str]) -> str | None:
    """The rows of a group are about to be added up. If one is their total, by one of these columns, say so."""
    for heading in varying:
        kinds, _ = numbered([key(cell) for cell in table.others[heading]])
        if found := halves(groups, kinds, values):
            entry = int(np.argmax(kinds == found[0]))
            total = tidy(table.others[heading][entry])
            return (
                f"{table.where(entry)}: {heading} {total!r} is the sum of the other values of {heading}, so all are "
                f"counted twice. Pass where={{{heading!r}: {total!r}}}, or list there the other values"
            )
    return None


def largest_is_total(groups: Integers, values: Array) -> bool:
    """For rows that no column tells apart."""
    order = np.lexsort((-values, groups))
    ranks = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return 0 in halves(groups[order], ranks, values[order])


def choice_for(table: Table, heading: str) -> str:
    """How to say which rows are wanted."""
    values = list(dict.fromkeys(map(tidy, table.others[heading])))
    shown = ", ".join(map(repr, values[:_MOST_LISTED])) + (", ..." if len(values) > _MOST_LISTED else "")
    return f"To keep some, pass where={{{heading!r}: {values[-1]!r}}}; to add them up, where={{{heading!r}: [{shown}]}}"
