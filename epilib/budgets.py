"""Limits on how much of a control a plan may use. Stored pickles name this module, so it must stay here."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from epilib._core import checks
from epilib._core.aliases import Array, Plan


class Budget(NamedTuple):
    """The most that `plan[first:end, left:right]` may add up to, with each entry counted on every day it holds."""

    first: int
    end: int
    left: int
    right: int
    limit: float
    name: str  # for error messages
    daily: bool = False  # if so, `limit` is a day's limit times the days of one decision

    @property
    def covered(self) -> tuple[Any, slice, slice]:
        """Its part of a plan, or of each of a stack."""
        return ..., slice(self.first, self.end), slice(self.left, self.right)

    def spent(self, plan: Array, days_held: Array) -> Any:
        """By a plan, or by each of a stack."""
        return np.sum(days_held[self.first : self.end] @ plan[self.covered], axis=-1)


def declared(
    totals: Mapping[str, ArrayLike],
    dailies: Mapping[str, ArrayLike],
    columns: Mapping[str, ArrayLike],
    days_held: Array,
) -> tuple[Budget, ...]:
    """The `budgets` and `daily_budgets` of a problem. `columns` says where each control is in a plan."""
    budgets = []
    taken: dict[int, str] = {}
    for daily, given in (False, totals), (True, dailies):
        for name, value in given.items():
            chosen = np.asarray(columns[checks.one_of("control", name, columns)])
            role = f"the daily budget of {name}" if daily else f"the budget of {name}"
            for column in chosen.flat:
                if taken.setdefault(column, role) != role:
                    raise ValueError(f"{taken[column]} and {role} overlap, and a control can have only one budget")
            limits, left, right = checks.within(role, value), int(chosen.min()), int(chosen.max()) + 1
            if limits.ndim and (daily or limits.shape != chosen.shape):
                other = f", or an array of shape {chosen.shape}" if chosen.ndim and not daily else ""
                raise ValueError(f"{role} must be one number{other}, not an array of shape {limits.shape}")
            if daily:
                budgets += [
                    Budget(k, k + 1, left, right, float(limits * n), role, daily) for k, n in enumerate(days_held)
                ]
            else:
                width = (right - left) // limits.size
                starts = range(left, right, width)
                budgets += [
                    Budget(0, len(days_held), j, j + width, float(limit), role)
                    for j, limit in zip(starts, limits.flat, strict=True)
                ]
    return tuple(budgets)


def require_kept(budgets: Sequence[Budget], name: str, plan: Plan, slack: Plan, days_held: Array) -> None:
    """Raise an error if `plan` is over a budget by more than the rounding, `slack`, of its entries."""
    least = plan - slack
    for budget in budgets:
        if budget.spent(least, days_held) > budget.limit:
            days, when = (days_held[budget.first], f" in decision {budget.first}") if budget.daily else (1, "")
            spent, limit = budget.spent(plan, days_held) / days, budget.limit / days
            raise ValueError(f"{name} uses {spent:.12g}{when}, but {budget.name} is {limit:.12g}")


def scaled_down(budgets: Sequence[Budget], plan: Array, lower: Plan, days_held: Array) -> Array:
    """`plan`, or each of a stack, drawn towards the lower bounds wherever it is over a budget."""
    plan = plan.copy()
    for budget in budgets:
        part = budget.covered
        spent, least = budget.spent(plan, days_held)[..., None, None], budget.spent(lower, days_held)
        if (is_over := spent > max(budget.limit, least)).any():
            excess = (plan[part] - lower[part]) * max(budget.limit - least, 0) / np.where(is_over, spent - least, 1.0)
            plan[part] = np.where(is_over, lower[part] + excess, plan[part])
    return plan
