"""A pandas Series or DataFrame is put in the order of the names that it belongs to, or refused.

If its labels are other names altogether, and none is out of place, it is taken by position with a warning.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from epilib._core import checks
from epilib._tables.spelling import key


def aligned(name: str, value: Any, labels: Sequence[str], source: Any = None) -> Any:
    """`value`, with each axis that has labels in the order of `labels`. Row numbers are no labels.

    If the labels came from a Series, `source`, then a column of the same table is in their order already.
    """
    if not hasattr(value, "iloc"):
        return value
    if value.ndim == 1 and hasattr(source, "iloc") and value.index.equals(source.index):
        return value
    return _taken(value, [_order(name, axis, labels) for axis in value.axes])


def _order(name: str, axis: Any, labels: Sequence[str]) -> list[int]:
    as_it_is, is_numbered = list(range(len(axis))), axis.dtype.kind in "iu"
    if is_numbered and axis.tolist() == as_it_is:
        return as_it_is
    for spelling in str, key:  # exactly, or else as `read_network` matches names and codes
        positions = {spelling(cell): k for k, cell in enumerate(axis)}
        if len(positions) == len(axis) and sorted(positions) == sorted(map(spelling, labels)):
            return [positions[spelling(label)] for label in labels]
    present, wanted = set(map(key, axis)), set(map(key, labels))
    if is_numbered and not present & wanted:  # what sorting or filtering has left of row numbers
        return as_it_is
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
    """Puts one call's arguments in one order: that of `labels`, or else that in which their labels are first met."""

    def __init__(self, labels: Iterable[object] = ()) -> None:
        self.labels = list(map(str, labels))
        self._known = [self.labels]
        self._numbered: dict[frozenset[int], list[int]] = {}

    def aligned(self, name: str, value: Any) -> Any:
        if not hasattr(value, "iloc"):
            return value
        return _taken(value, [self.order(name, axis) for axis in value.axes])

    def order(self, name: str, axis: Any) -> list[int]:
        present = set(map(key, axis))
        if axis.dtype.kind in "iu" and present != set(map(key, self.labels)):  # row numbers, codes or days
            return self._order_of_numbers(name, axis.tolist())
        related = [order for order in self._known if present & set(map(key, order))]
        if same := [order for order in related if present == set(map(key, order))]:
            return _order(name, axis, same[0])
        # A few of the groups, in a table of their own, have an order of their own.
        if alike := [order for order in (*related, *self._known) if len(order) == len(axis)]:
            order = _order(name, axis, alike[0])
        else:
            order = list(range(len(axis)))
        self._known.append([str(axis[k]) for k in order])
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


def misleading_labels(params: Mapping[str, Any]) -> dict[str, str]:
    """For each table whose entry k is not the one that pandas would call k, or not that of day k, what to say."""
    reasons = {}
    for name, value in params.items():
        if hasattr(value, "iloc") and not _go_by_position(value.index):
            reasons[name] = (
                f"p.{name} is read by position, but its labels begin {', '.join(map(str, value.index[:3]))}. "
                "Give it a row for each of 0, 1, 2 and so on, in order, or go by position with .to_numpy()"
            )
    return reasons


def _go_by_position(index: Any) -> bool:
    if index.dtype.kind in "iuf":
        return bool((index == np.arange(len(index))).all())
    return index.dtype.kind != "M" or (index.is_monotonic_increasing and index.diff()[1:].nunique() <= 1)


def _taken(value: Any, orders: list[list[int]]) -> Any:
    return value.iloc[orders[0]] if len(orders) == 1 else value.iloc[orders[0], orders[1]]
