"""Controls that are decided once, for the whole run.

To the reader, such a column of a plan has one value in every row. The kernels read only its first row, so a solver is
given a *pinned* problem, in which the other rows are fixed at their lower bounds.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from epilib._core import checks
from epilib._core.aliases import Array, Plan
from epilib.budgets import Budget

if TYPE_CHECKING:
    from epilib.problem import Problem


def declared(names: Iterable[str], columns: Mapping[str, Any], budgets: Sequence[Budget]) -> tuple[int, ...]:
    chosen: set[int] = set()
    for name in [names] if isinstance(names, str) else names:
        chosen.update(np.ravel(columns[checks.one_of("control", name, columns)]).tolist())
        for budget in budgets:
            if not chosen.isdisjoint(range(budget.left, budget.right)):
                raise ValueError(f"{name} is decided once, so {budget.name} cannot apply: limit it by its bounds")
    return tuple(sorted(chosen))


def require_constant(problem: "Problem", plans: Array) -> None:
    for column in problem._once:
        if (np.abs(plans[..., column] - plans[..., :1, column]) > 0).any():
            name = problem.control_names[column]
            raise ValueError(f"{name} is decided once, so a plan must give it the same value in every row")


def pinned_plan(problem: "Problem", plan: Plan) -> Plan:
    if problem._once:
        plan = plan.copy()
        plan[1:, problem._once] = problem.lower[1:, problem._once]
    return plan


def pinned(problem: "Problem") -> "Problem":
    if not problem._once:
        return problem
    upper, baseline = (pinned_plan(problem, plan) for plan in (problem.upper, problem.baseline))
    return problem._with(upper=upper, baseline=baseline, _once=())


def filled(plan: Plan, columns: tuple[int, ...]) -> Plan:
    """A copy, with the first row's values of these columns in every row."""
    plan = plan.copy()
    if columns:
        plan[:, columns] = plan[0, columns]
    return plan
