"""Rows of the table of places that are the sums of others: a country, or its regions."""

from collections import defaultdict

import numpy as np

from epilib._core.aliases import Array, Integers

_ROUNDING = 0.01  # by so much a total may miss the sum of its parts
_SUPPRESSED = 0.1  # and a margin of the flows by so much, since small flows are often left out
_BY_CHANCE = 0.05  # so many places may be expected to equal their neighbours' sum, for one to be worth a warning


def country(people: Array) -> int | None:
    """The place, if any, that has as many people as all the others, who live in two places or more."""
    largest = int(people.argmax())
    is_half = abs(2 * people[largest] - people.sum()) <= _ROUNDING * people[largest]
    return largest if is_half and np.count_nonzero(people) > 2 else None


def has_only_sums(place: int, homes: Integers, works: Integers, flow: Array) -> bool:
    """Whether each flow to or from this place is the sum of a row of the others, of a column, or of them all."""
    others, size = (homes != place) & (works != place), max(homes.max(), works.max()) + 1
    leaving, arriving = (np.bincount(ends[others], flow[others], size) for ends in (homes, works))
    leaving[place] = leaving.sum()
    pairs, pair_of = np.unique(np.column_stack([homes, works])[~others], axis=0, return_inverse=True)
    own = np.bincount(pair_of.ravel(), flow[~others])
    sums = np.where(pairs[:, 1] == place, leaving[pairs[:, 0]], arriving[pairs[:, 1]])
    return bool(np.abs(own - sums).sum() < _SUPPRESSED * own.sum())


def regions(labels: list[str], people: Array, homes: Integers, works: Integers, flow: Array) -> list[int]:
    """The places that have exactly as many people as a group of the others."""
    has_flows = np.isin(np.arange(len(people)), [homes, works])
    leaving, arriving = (np.bincount(ends, flow, len(people)).astype(float) for ends in (homes, works))
    found = _by_code(labels, people, has_flows) | _by_neighbours(people, has_flows, leaving, arriving)
    if found or has_flows.sum() > 1:
        rest, with_flows = people.sum() - people[list(found)].sum() - people, people[has_flows].sum()
        found.update(np.flatnonzero(~has_flows & ((people == rest) | (people == with_flows))).tolist())
        if people[~has_flows].sum() in (with_flows, 2 * with_flows):  # all the regions, and perhaps the country
            found.update(np.flatnonzero(~has_flows).tolist())
    return sorted(i for i in found if people[i] > 0)


def _by_code(labels: list[str], people: Array, has_flows: np.ndarray) -> set[int]:
    """Those that equal the places whose codes begin with theirs."""
    within = defaultdict(list)
    for code, count in zip(labels, people.tolist(), strict=True):
        for end in range(1, len(code) if code[-1].isdecimal() else 0):
            within[code[:end]].append(count)
    return {i for i, code in enumerate(labels) if len(within[code]) > has_flows[i] and sum(within[code]) == people[i]}


def _by_neighbours(people: Array, has_flows: np.ndarray, leaving: Array, arriving: Array) -> set[int]:
    """Those that equal the two or more listed next to them. One with flows must match in its workers as well."""
    busy, idle = set(), set()
    for order in np.arange(len(people)), np.arange(len(people))[::-1]:
        own = np.array([people[order], people[order] > 0, leaving[order], arriving[order]])
        so_far = np.cumsum(own, axis=1)
        last = np.searchsorted(so_far[0], so_far[0] + own[0]).clip(max=len(people) - 1)
        next_to_it = so_far[:, last] - so_far
        equal = (next_to_it[0] == own[0]) & (next_to_it[1] > 1)
        as_many_workers = (np.isclose(next_to_it[2:], own[2:], rtol=1e-9) | (own[2:] == 0)).all(axis=0)
        busy.update(order[equal & as_many_workers & own[2:].any(axis=0)].tolist())
        idle.update(order[equal & ~has_flows[order] & has_flows.any()].tolist())
    candidates = np.count_nonzero(~has_flows)
    is_no_accident = 2 * len(idle) >= candidates or 2 * candidates < _BY_CHANCE * np.median(people)
    return busy | idle if is_no_accident else busy
