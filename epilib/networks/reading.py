"""A network from the tables of a statistics office."""

import warnings
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from epilib._core import checks
from epilib._core.aliases import Array
from epilib._tables.counts import counts
from epilib._tables.files import Source, grids
from epilib._tables.tables import Table, find_table
from epilib.networks._matching import index_places, look_up, with_leading_zeros
from epilib.networks.network import ROUNDING, Network

PerTable = str | tuple[str | None, str | None] | None


@checks.lists_its_arguments
def read_network(
    places: Source,
    flows: Source,
    place: str = "fips",
    population: str = "population",
    home: str = "home",
    work: str = "work",
    workers: str = "workers",
    *,
    decimal: PerTable = None,
    encoding: PerTable = None,
    sheet: PerTable = None,
) -> Network:
    """Read two tables, each a CSV file (gzipped or not), an xlsx workbook or a DataFrame.

    Each may have 2,000,000 rows, and 200 MB once unpacked. The last three options are needed only when an error or a
    warning asks for them. Each takes one value, or a pair: one for `places` and one for `flows`.

    Args:
        places: A table with a row for each place.
        flows: A table of who works where. Rows with the same home and work are added up.
        place: The heading of the codes or names in `places`.
        population: The heading of the numbers of people in `places`.
        home: The heading in `flows` of where the workers live.
        work: The heading in `flows` of where they work.
        workers: The heading in `flows` of how many they are.
        decimal: The decimal mark, "." or ",".
        encoding: That of a CSV file with no byte-order mark, such as "cp1250".
        sheet: The name of a workbook's sheet.

    Example:
        >>> import pandas as pd
        >>> places = pd.DataFrame({"fips": ["01001", "01003"], "population": [900, 100]})
        >>> flows = pd.DataFrame({"home": [1003, 1003], "work": [1001, 1001], "workers": [12, 18]})
        >>> read_network(places, flows)
        Network(2 places: 01001, 01003; 1,000 people, of whom 30 work in another place)
    """
    from scipy import sparse

    decimals, encodings, sheets = _pair("decimal", decimal), _pair("encoding", encoding), _pair("sheet", sheet)
    if not set(decimals) <= {None, ".", ","}:
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")

    place_table = find_table(grids(places, "places", encodings[0], sheets[0]), place=place, population=population)
    index = index_places(place_table, place)
    people = counts(place_table, population, decimals[0])

    flow_table = find_table(grids(flows, "flows", encodings[1], sheets[1]), home=home, work=work, workers=workers)
    homes, works = (look_up(flow_table, column, index, place_table) for column in (home, work))
    flow = counts(flow_table, workers, decimals[1])

    labels = with_leading_zeros(place_table.columns[place], {*flow_table.columns[home], *flow_table.columns[work]})
    _refuse_subtotals(flow_table, homes, works)
    _refuse_excess_workers(flow_table, homes, flow, place_table, labels, people)
    for doubt in _doubts(place_table, labels, people, with_flows=np.union1d(homes, works)):
        warnings.warn(doubt, stacklevel=3)
    return Network(labels, people, sparse.coo_array((flow, (homes, works)), shape=(len(people), len(people))))


def _pair(name: str, option: object) -> tuple[str | None, ...]:
    pair = tuple(option) if isinstance(option, tuple | list) else (option, option)
    if len(pair) != 2 or not all(isinstance(value, str | None) for value in pair):
        raise ValueError(f"{name} must be text, or a pair of texts for places and flows, not {option!r:.80}")
    return pair


def _refuse_subtotals(flows: Table, homes: NDArray[np.int32], works: NDArray[np.int32]) -> None:
    """A table split by sex often has a row for both sexes too, and adding it would count everybody twice."""
    if not flows.totals:
        return
    pairs = list(zip(homes.tolist(), works.tolist(), strict=True))
    parts = {pair: entry for entry, pair in enumerate(pairs) if entry not in flows.totals}
    for entry in sorted(flows.totals):
        if pairs[entry] in parts:
            part = f"{flows.grid.row_word} {flows.rows[parts[pairs[entry]]]}"
            raise flows.error(
                entry, f"this total would be added to its own part at {part}. Keep the totals or the parts"
            )


def _refuse_excess_workers(
    flows: Table, homes: NDArray[np.int32], flow: Array, places: Table, labels: list[str], people: Array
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


def _doubts(places: Table, labels: list[str], people: Array, with_flows: NDArray[np.int32]) -> Iterator[str]:
    """What may be right, but deserves a warning."""
    guess = places.grid.guessed_encoding
    if guess and (accented := [text for text in labels if not text.isascii()]):
        advice = f"If names such as {accented[0]!r} look wrong, pass encoding="
        yield f"{places.grid.name} is not Unicode, so it was read as {guess}. {advice}"
    largest = int(people.argmax())
    if np.count_nonzero(people) > 2 and 2 * people[largest] == people.sum() and largest not in with_flows:
        advice = "If it is their total, remove it"
        yield f"{places.where(largest)}: {labels[largest]!r} has as many people as all the other places. {advice}"
