"""Checks that the tables of places and flows count everybody once."""

from collections.abc import Iterable, Iterator

import numpy as np

from epilib._core.aliases import Array, Integers
from epilib._tables import totals
from epilib._tables.tables import Table
from epilib.networks import _regions
from epilib.networks.network import ROUNDING

_MOST_TRIED = 3  # columns, as a total's; those with yet more values hold figures, and not kinds of row


def added_rows(table: Table, groups: Integers, values: Array, doubts: list[str]) -> list[str]:
    """The columns by which rows that are about to be added differ, unless the reader has chosen their values."""
    unexplained = varying = totals.varying_columns(table, groups)
    if chosen := [heading for heading in varying if heading in table.chosen]:
        # Any other column that only follows the chosen ones, such as a margin of error, tells nothing more.
        unexplained = totals.varying_columns(table, subgroups(table, groups, chosen))
    _refuse_named_totals(table, groups)
    if twice := totals.counted_twice(table, groups, values, unexplained[:_MOST_TRIED]):
        raise ValueError(twice)
    if twice := totals.counted_twice(table, groups, values, chosen):
        doubts.append(twice)  # only a warning, so that there is a way past an accident
    if not varying and totals.largest_is_total(groups, values):
        doubts.append(
            f"{table.grid.name}: repeated rows were added up, though one is the sum of the others. "
            "If it is their total, remove it"
        )
    return totals.kinds_of_row(table, groups, unexplained)


def subgroups(table: Table, groups: Integers, headings: Iterable[str]) -> Integers:
    return totals.numbered(list(zip(groups.tolist(), *(table.others[heading] for heading in headings), strict=True)))[0]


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


def margins(homes: Integers, works: Integers, flow: Array) -> set[int]:
    """The places whose flows, in or out, are the sums of the others'."""
    return {*totals.halves(homes, works, flow, least_cases=2), *totals.halves(works, homes, flow, least_cases=2)}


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

    if (country := _regions.country(people)) is not None:
        cause = f"{labels[country]!r} has as many people as all the other places"
        touches = (homes == country) | (works == country)
        only_sums = touches.any() and _regions.has_only_sums(country, homes, works, flow)
        if only_sums and (touches & (homes != works)).any():
            raise places.error(country, f"{cause}, and as many workers. Remove this total from both tables")
        # Round numbers agree by chance, and so do two equal halves.
        to_the_person = 2 * people[country] == people.sum() and (people % 10).any() and len(set(people)) > 2
        if only_sums or to_the_person or not touches.any():
            yield f"{places.where(country)}: {cause}. If it is their total, remove it"
    elif regions := _regions.regions(labels, people, homes, works, flow):
        names = ", ".join(repr(labels[i]) for i in regions[:5])
        yield (
            f"{places.where(regions[0])}: {len(regions)} place(s), such as {names}, have exactly as many people as a "
            "group of the others. If they are regions or totals, remove them, or choose rows with where="
        )
