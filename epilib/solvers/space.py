"""A problem as kernels see it."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from epilib.compiler.jit import helper, inline
from epilib.layout import Array
from epilib.problem import Problem


class Space(NamedTuple):
    """The plans that may be tried, and what the model's kernels need to cost them."""

    lower: Array
    upper: Array
    grid_step: Array
    baseline: Array
    params: Array
    hold: int
    days_held: Array
    budgets: Array  # a row for each `Budget`, without its name

    @classmethod
    def of(cls, problem: Problem) -> "Space":
        """Runs share it, since kernels only read it. The exception is a large model, which works in its `params`."""
        space = _spaces.get(problem)
        if space is None:
            plans = (problem.lower, problem.upper, problem.grid_step, problem.baseline)
            lower, upper, grid_step, baseline = (plan.copy() for plan in plans)  # numba wants them writable
            budgets = np.array([budget[:5] for budget in problem.budget_limits], dtype=float).reshape(-1, 5)
            space = cls(
                lower, upper, grid_step, baseline, problem.param_values, problem.hold, problem.days_held, budgets
            )
            _spaces[problem] = space
        return space._replace(params=problem.new_params()) if problem.model.room else space


_spaces: WeakKeyDictionary[Problem, Space] = WeakKeyDictionary()


@inline
def allowed(space: Space, decision: int, column: int, value: float) -> float:
    """The nearest value within the bounds and on the grid."""
    lower, upper = space.lower[decision, column], space.upper[decision, column]
    step = space.grid_step[decision, column]
    if step > 0:
        value = lower + np.rint((value - lower) / step) * step
        if value > upper - step / 2:
            value = upper
    return float(min(max(value, lower), upper))


@helper
def copy_rows(source: Array, target: Array, first: int, end: int) -> None:
    for place in range(max(first, 0) * source.shape[1], end * source.shape[1]):
        target.flat[place] = source.flat[place]


@inline
def evaluate(rollout: Any, space: Space, run: Any, plan: Array, path: Array) -> float:
    """The cost of a plan, simulated from day 0."""
    run.evaluations += 1
    return float(rollout(path, path, plan, space.params, 0, space.hold, run.floor))
