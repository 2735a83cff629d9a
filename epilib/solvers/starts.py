"""Plans to start from."""

import numpy as np
from numpy.typing import ArrayLike

from epilib import budgets
from epilib._compiler.backend.jit import seldom
from epilib._core import checks, once
from epilib._core.aliases import Array, Plan, Randomness, Rollout
from epilib._core.view import view_of
from epilib.problem import Problem
from epilib.solvers.randomness import uniform
from epilib.solvers.space import Space, allowed, evaluate
from epilib.solvers.spending import keep_budgets
from epilib.solvers.state import BaseRun

_ATTEMPTS = 1000  # plans tried before giving up on a finite cost


def first_plan(problem: Problem, start: ArrayLike | str | None, rng: Randomness) -> Plan:
    """Where `sweep` begins."""
    if problem.is_on_grid:
        raise ValueError("sweep follows the gradient, so it cannot keep to a grid. Use anneal, or leave out on_grid")
    if start is None:
        first = (problem.lower + problem.upper) / 2
    elif isinstance(start, str):
        checks.one_of("start", start, ["random"])
        first = checks.generator(rng).uniform(problem.lower, problem.upper)
    else:
        first = problem.feasible_plan("start", start)
    return once.pinned_plan(problem, within_budgets(problem, first))


def within_budgets(problem: Problem, plan: Plan) -> Plan:
    spending = view_of(problem).budgets
    return budgets.scaled_down(spending, plan, problem.lower, problem.days_held) if spending else plan


@seldom
def draw_constant_plan(space: Space, run: BaseRun, plan: Plan) -> None:
    """Hold each control at a random level. Such plans differ more in their effects than day-by-day noise does."""
    for column in range(plan.shape[1]):
        level = uniform(run)
        for decision in range(plan.shape[0]):
            lower, upper = space.lower[decision, column], space.upper[decision, column]
            plan[decision, column] = allowed(space, decision, column, lower + (upper - lower) * level)
    keep_budgets(space, run, plan, plan, 0, len(plan))


@seldom
def find_start(rollout: Rollout, space: Space, run: BaseRun, wanted: Plan, plan: Plan, path: Array) -> float:
    """Put in `plan` the wanted start if its cost is finite, and otherwise another that is. Returns the cost.

    It tries the baseline, then the opposite, and then random plans, constant and noisy by turns.
    The guard against negative people is lifted, by lowering `run.floor`, only if no plan at all passes it.
    """
    attempt = 0
    while True:
        if attempt >= 3 and attempt % 2 == 1:
            draw_constant_plan(space, run, plan)
        else:
            for decision in range(plan.shape[0]):
                for column in range(plan.shape[1]):
                    lower, upper = space.lower[decision, column], space.upper[decision, column]
                    if attempt == 0:
                        value = wanted[decision, column]
                    elif attempt == 1:
                        value = space.baseline[decision, column]
                    elif attempt == 2:  # do everything
                        value = lower if space.baseline[decision, column] == upper else upper
                    else:
                        value = lower + (upper - lower) * uniform(run)
                    plan[decision, column] = allowed(space, decision, column, value)
            keep_budgets(space, run, plan, plan, 0, len(plan))
        cost = evaluate(rollout, space, run, plan, path)
        attempt += 1
        if np.isfinite(cost):
            return cost
        if attempt == _ATTEMPTS:
            if run.floor == -np.inf:
                return np.inf
            attempt, run.floor = 0, -np.inf


@seldom
def draw_switching_plan(space: Space, run: BaseRun, plan: Plan) -> None:
    """Hold each control at a bound, and from a random day on at a bound drawn afresh, as many best plans do."""
    switch = int(uniform(run) * len(plan))
    for column in range(plan.shape[1]):
        high_before, high_after = uniform(run) < 0.5, uniform(run) < 0.5
        for decision in range(len(plan)):
            high = high_before if decision < switch else high_after
            plan[decision, column] = space.upper[decision, column] if high else space.lower[decision, column]
    keep_budgets(space, run, plan, plan, 0, len(plan))
