"""A pandas Series or DataFrame is put in the order of the names that it belongs to, or refused.

If its labels are other names altogether, and none is out of place, it is taken by position with a warning.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from epilib._core import checks
from epilib._tables.spelling import key

_DATE = re.compile(r"\d{4}-\d\d")
_UNEVEN = 1.2  # months differ in length by less than this, and a missing day makes a gap twice as long


def _order(name: str, axis: Any, labels: Sequence[str]) -> list[int]:
    as_it_is = list(range(len(axis)))
    if _are_positions(axis):
        return as_it_is
    for spelling in str, key:  # exactly, or else as `read_network` matches names and codes
        positions = {spelling(cell): k for k, cell in enumerate(axis)}
        if len(positions) == len(axis) and sorted(positions) == sorted(map(spelling, labels)):
            return [positions[spelling(label)] for label in labels]
    present, wanted = set(map(key, axis)), set(map(key, labels))
    missing = [label for label in labels if key(label) not in present]
    extra = [cell for cell in axis if key(cell) not in wanted]
    cause = f"none is {missing[0]!r}" if missing else f"{extra[0]!r} is unknown" if extra else "one is repeated"
    message = f"the labels of {name} do not match: {cause}"
    pairs = list(zip(map(key, axis), map(key, labels), strict=False))
    if len(axis) != len(labels) or any(own != other and (own in wanted or other in present) for own, other in pairs):
        raise ValueError(f"{message}. Correct them, or go by position with .to_numpy()")
    checks.warn(f"{message}. It is taken by position; if that is right, pass its .to_numpy()")
    return as_it_is


class Orders:
    """Puts one call's arguments in one order: that of `labels`, or else that in which their labels are first met.

    If `labels` is a Series, its index is another name for each. `known` is that of an earlier call.
    """

    def __init__(self, labels: Any = (), known: Iterable[Sequence[str]] = ()) -> None:
        self.labels = list(map(str, labels))
        self.known = [self.labels, *map(list, known)]
        self._numbered: dict[frozenset[int], list[int]] = {}
        if hasattr(labels, "iloc") and labels.index.dtype.kind in "iu":
            self._order_of_numbers("the names", labels.index.tolist())
        elif hasattr(labels, "iloc"):
            self.known.append(list(map(str, labels.index)))

    def aligned(self, name: str, value: Any) -> Any:
        if isinstance(value, list) and any(hasattr(row, "iloc") for row in value):
            return [self.aligned(name, row) for row in value]
        if not hasattr(value, "iloc"):
            return value
        if value.ndim == 2 and all(_are_positions(axis) for axis in value.axes):  # a bare matrix
            return value
        orders = [self.order(name, axis) for axis in value.axes]
        return value.iloc[orders[0]] if value.ndim == 1 else value.iloc[orders[0], orders[1]]

    def order(self, name: str, axis: Any) -> list[int]:
        if (days := _as_days(axis)) is not None and self.labels != list(map(str, axis)):
            return list(np.argsort(days, kind="stable"))
        present = set(map(key, axis))
        are_labels = len(axis) == len(self.labels) and present & set(map(key, self.labels))
        if axis.dtype.kind in "iu" and not are_labels:  # row numbers, codes or days
            return self._order_of_numbers(name, axis.tolist())
        related = [order for order in self.known if present & set(map(key, order))]
        if same := [order for order in related if present == set(map(key, order))]:
            return _order(name, axis, same[0])
        # A few of the groups, in a table of their own, have an order of their own.
        if alike := [order for order in (*related, *self.known) if len(order) == len(axis)]:
            order = _order(name, axis, alike[0])
        else:
            order = list(range(len(axis)))
        self.known.append([str(axis[k]) for k in order])
        return order

    def _order_of_numbers(self, name: str, numbers: list[int]) -> list[int]:
        first, as_it_is = self._numbered.setdefault(frozenset(numbers), numbers), list(range(len(numbers)))
        if first == numbers or len(first) != len(numbers):
            return as_it_is
        if as_it_is in (first, numbers):  # one was sorted, and the other may have been made before that or after
            raise ValueError(
                f"the labels of {name} are in another order than an earlier table's, and may be only row numbers. "
                "Use .sort_index() on both to go by label, or .to_numpy() to go by position"
            )
        return _order(name, np.array(numbers), list(map(str, first)))


def misleading_labels(params: Mapping[str, Any]) -> dict[str, list[str]]:
    """For each axis of each table, what to say if its entry k is not the one labelled k, or not that of day k."""

    def reason(name: str, axis: Any) -> str:
        if _goes_by_position(axis):
            return ""
        return (
            f"p.{name} is read by position, but its labels begin {', '.join(map(str, axis[:3]))}. They must be "
            "0, 1, 2 and so on, or dates with none missing. Or go by position with .to_numpy()"
        )

    return {
        name: [reason(name, axis) for axis in value.axes] for name, value in params.items() if hasattr(value, "iloc")
    }


def _goes_by_position(axis: Any) -> bool:
    if (days := _as_days(axis)) is None:
        return axis.dtype.kind not in "iu" or _are_positions(axis)
    gaps = np.diff(days)
    return bool(len(days) < 2 or gaps.max() < _UNEVEN * gaps.min())


def _are_positions(axis: Any) -> bool:
    return axis.dtype.kind in "iu" and axis.tolist() == list(range(len(axis)))


def _as_days(axis: Any) -> Any:
    """Dates, periods or text such as 2020-03-01, as numbers of days; or None if the labels are something else."""
    if len(axis) == 0 or not _DATE.match(str(axis[0])):
        return None
    try:
        return np.array([str(cell)[:19].split("/")[0] for cell in axis], dtype="datetime64[s]").astype(float) / 86_400
    except ValueError:
        return None
