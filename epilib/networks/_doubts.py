"""Checks that the tables of places and flows count everybody once."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from epilib._core.aliases import Array, Integers
from epilib._tables import totals
from epilib._tables.tables import Table
from epilib.networks.network import ROUNDING

_MOST_TRIED = 3  # columns, as a total's; those with yet more values hold figures, and not kinds of row


def added_rows(table: Table, groups: Integers, values: Array) -> str | None:
    """The column, if any, by which rows that are about to be added differ, unless the reader has chosen its values."""
    varying = totals.varying_columns(table, groups)
    if table.chosen & set(varying):
        # Any other column that only follows the chosen ones, such as a margin of error, tells nothing more.
        keys = list(
            zip(groups.tolist(), *(table.others[heading] for heading in table.chosen & set(varying)), strict=True)
        )
        unexplained = totals.varying_columns(table, totals.numbered(keys)[0])
    else:
        unexplained = varying
    _refuse_named_totals(table, groups)
    totals.refuse_totals(table, groups, values, unexplained[:_MOST_TRIED])
    return unexplained[0] if unexplained else None


def _refuse_named_totals(table: Table, groups: Integers) -> None:
    """With only one of its parts beside it, a total shows itself by its name alone."""
    if not table.totals:
        return
    parts = {group: entry for entry, group in enumerate(groups.tolist()) if entry not in table.totals}
    entry = next((entry for entry in sorted(table.totals) if groups[entry] in parts), None)
    if entry is not None:
        part = f"{table.grid.row_word} {table.rows[parts[groups[entry]]]}"
        raise table.error(
            entry, f"this total would be added to its own part at {part}. Keep the totals or the parts, with where="
        )


def margins(homes: Integers, works: Integers, flow: Array, least_cases: int) -> set[int]:
    """The places whose flows, in or out, are the sums of the others'."""
    return {*totals.halves(homes, works, flow, least_cases), *totals.halves(works, homes, flow, least_cases)}


def refuse_excess_workers(
    flows: Table, homes: Integers, flow: Array, places: Table, labels: list[str], people: Array
) -> None:
    employed = np.bincount(homes, flow, minlength=len(people))
    most = people * (1 + ROUNDING)
    if (employed > most).any():
        i = int((employed > most).argmax())
        excessive = np.cumsum(flow * (homes == i)) > most[i]
        raise flows.error(
            int(excessive.argmax()),
            f"from this row on, {labels[i]!r} has more workers ({employed[i]:,.12g} in all) than people "
            f"({people[i]:,.12g} in {places.where(i)})",
        )


def about_places(
    places: Table, labels: list[str], people: Array, homes: Integers, works: Integers, flow: Array
) -> Iterator[str]:
    """What may be right, but deserves a warning. A place that is surely a total is refused."""
    guess = places.grid.guessed_encoding
    if guess and (accented := [text for text in labels if not text.isascii()]):
        advice = f"If names such as {accented[0]!r} look wrong, pass encoding="
        yield f"{places.grid.name} is not Unicode, so it was read as {guess}. {advice}"

    has_flows = np.isin(np.arange(len(people)), [homes, works])
    largest = int(people.argmax())
    if np.count_nonzero(people) > 2 and 2 * people[largest] == people.sum():
        cause = f"{labels[largest]!r} has as many people as all the other places"
        if largest in margins(homes, works, flow, least_cases=1):
            raise places.error(largest, f"{cause}, and as many workers. Remove this total from both tables")
        if not has_flows[largest]:
            yield f"{places.where(largest)}: {cause}. If it is their total, remove it"
    elif regions := _regions(labels, people, has_flows, np.bincount(homes, flow, len(people)).astype(float)):
        names = ", ".join(repr(labels[i]) for i in regions[:5])
        yield (
            f"{places.where(regions[0])}: {len(regions)} place(s), such as {names}, have exactly as many people as a "
            "group of the others. If they are regions or totals, remove them, or choose rows with where="
        )


def _regions(labels: list[str], people: Array, has_flows: np.ndarray, employed: Array) -> list[int]:
    """Places that equal those whose codes begin with theirs, or the two or more next to them, or all the rest.

    Among thousands of places some would by chance, so one with flows must match in its workers as well.
    """
    within: defaultdict[str, float] = defaultdict(float)  # by the beginning of a code
    for code, count in zip(labels, people.tolist(), strict=True):
        for end in range(1, len(code) if code[-1].isdecimal() else 0):
            within[code[:end]] += count
    found = {i for i, code in enumerate(labels) if not has_flows[i] and within.get(code) == people[i]}
    for order in np.arange(len(people)), np.arange(len(people))[::-1]:
        residents, workers, inhabited = np.cumsum([people[order], employed[order], people[order] > 0], axis=1)
        last = np.searchsorted(residents, residents + people[order]).clip(max=len(people) - 1)
        equal = (residents[last] - residents == people[order]) & (inhabited[last] - inhabited > 1)
        as_many_workers = (employed[order] > 0) & np.isclose(workers[last] - workers, employed[order], rtol=1e-9)
        found.update(order[equal & (as_many_workers | (~has_flows[order] & has_flows.any()))].tolist())
    rest = people.sum() - people[list(found)].sum() - people
    if found or has_flows.sum() > 1:
        found.update(np.flatnonzero(~has_flows & ((people == rest) | (people == people[has_flows].sum()))).tolist())
    return sorted(i for i in found if people[i] > 0)
