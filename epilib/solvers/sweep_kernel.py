"""The forward-backward sweep: simulate forward, price backward, and step against dH/du."""

from typing import Any, NamedTuple

import numpy as np

from epilib.compiler.jit import helper, inline, kernel
from epilib.layout import Array
from epilib.solvers import history
from epilib.solvers.space import Space, allowed, copy_rows, evaluate
from epilib.solvers.spending import covered
from epilib.solvers.starts import find_start

RUNNING, OPTIMAL, STALLED, NO_GRADIENT, OUT_OF_SWEEPS = range(5)
COLUMNS = ("sweep", "cost", "gap")

RUN = np.dtype(
    [
        *((name, np.float64) for name in ("cost", "floor", "step", "gap", "first_gap", "first_cost", "tolerance")),
        *((name, np.int64) for name in ("status", "sweeps", "max_sweeps", "evaluations")),
        ("seed", np.uint64),
        *history.FIELDS,
    ]
)

_ENOUGH = 1e-4  # a step must deliver this share of the saving that the gradient promises
_STEEPEST = 1e100  # stands in for an infinite slope, such as a square root's at zero
_PLAIN_SWEEPS = 50  # a problem that needs more has entries of very different weight, such as a city's and a village's


class Work(NamedTuple):
    plan: Array
    trial: Array
    gradient: Array
    old_gradient: Array
    ease: Array  # for each entry, how far it is stepped for a given slope
    moved: Array  # for each entry, running averages of the squared change in it,
    turned: Array  # and in its slope
    path: Array
    costates: Array
    history: Array

    @classmethod
    def starting_from(cls, first: Array, path: Array) -> "Work":
        """`advance` fills in all but `trial` and the first row of `path`."""
        shape = first.shape
        return cls(
            plan=np.zeros(shape),
            trial=first,
            gradient=np.zeros(shape),
            old_gradient=np.zeros(shape),
            ease=np.zeros(shape),
            moved=np.zeros(shape),
            turned=np.zeros(shape),
            path=path,
            costates=np.zeros(path.shape),
            history=np.empty((history.ROWS, len(COLUMNS))),
        )


@kernel
def advance(rollout: Any, adjoint: Any, space: Space, work: Work, run: Any, sweeps: int) -> None:
    """Do up to `sweeps` sweeps. The first call starts from `work.trial`."""
    if run.evaluations == 0:
        run.cost = find_start(rollout, space, run, work.trial, work.plan, work.path)
    for _ in range(sweeps):
        adjoint(work.path, work.plan, space.params, space.hold, work.costates, work.gradient)
        run.gap = _gap(space, work)
        row = history.row_for(work.history, run, run.sweeps)
        work.history[row, 0], work.history[row, 1], work.history[row, 2] = run.sweeps, run.cost, run.gap
        if run.sweeps == 0:
            run.first_gap, run.first_cost = run.gap, run.cost
        if np.isnan(run.gap):
            run.status = NO_GRADIENT
        elif run.gap <= run.tolerance * min(abs(run.cost), run.first_gap):
            run.status = OPTIMAL
        elif run.sweeps == run.max_sweeps:
            run.status = OUT_OF_SWEEPS
        else:
            if run.sweeps >= _PLAIN_SWEEPS:
                _weigh_entries(space, work)
            if not (run.sweeps and _step_downhill(rollout, space, work, run, _guessed_step(space, work))):
                for entry in range(work.ease.size):
                    work.ease.flat[entry] = 1.0
                if not _step_downhill(rollout, space, work, run, max(_bold_step(space, work), 4 * run.step)):
                    run.status = STALLED
        if run.status != RUNNING:
            return
        run.sweeps += 1


@helper
def _gap(space: Space, work: Work) -> float:
    """What moving every entry to its better bound would save if the cost were linear, as far as the budgets allow.

    It is zero exactly where Pontryagin's conditions hold, and for a convex cost it bounds the distance to the optimum.
    """
    gap = 0.0
    for k in range(work.plan.shape[0]):
        for j in range(work.plan.shape[1]):
            slope = 0.0 if space.lower[k, j] == space.upper[k, j] else work.gradient[k, j]
            if abs(slope) > _STEEPEST:
                slope = np.copysign(_STEEPEST, slope)
            work.gradient[k, j] = slope
            gap += slope * (work.plan[k, j] - (space.lower[k, j] if slope > 0 else space.upper[k, j]))
    for budget in range(len(space.budgets)):  # Lagrange: charge for the budget the price at which it just suffices
        price = _price(space, work, budget, np.inf)
        top, bottom, left, right = covered(space, budget)
        gap += price * space.budgets[budget, 4]
        for k in range(top, bottom):
            for j in range(left, right):
                slope, charged = work.gradient[k, j], work.gradient[k, j] + price * space.days_held[k]
                gap += slope * (space.lower[k, j] if slope > 0 else space.upper[k, j])
                gap -= charged * (space.lower[k, j] if charged > 0 else space.upper[k, j])
    return gap


@inline
def _stepped(space: Space, work: Work, k: int, j: int, step: float, price: float) -> float:
    """An entry after a step against its slope, if each unit of it has an extra price for each day."""
    width, slope = space.upper[k, j] - space.lower[k, j], work.gradient[k, j] + price * space.days_held[k]
    if step == np.inf:
        return float(space.upper[k, j] if slope < 0 else space.lower[k, j])
    return allowed(space, k, j, work.plan[k, j] - step * work.ease[k, j] * width * width * slope)


@helper
def _price(space: Space, work: Work, budget: int, step: float) -> float:
    """The lowest price at which a step keeps to the budget, by bisection."""
    top, bottom, left, right = covered(space, budget)
    low, high, price = 0.0, np.inf, 0.0
    while True:
        excess, steepest = -space.budgets[budget, 4], 1e-300
        at_least = True
        for k in range(top, bottom):
            for j in range(left, right):
                value = _stepped(space, work, k, j, step, price)
                excess += space.days_held[k] * value
                at_least &= value == space.lower[k, j]
                steepest = max(steepest, -work.gradient[k, j])
        low, high = (price, high) if excess > 0 and not at_least else (low, price)
        price = (low + high) / 2 if high < np.inf else max(4 * low, steepest)
        if not low < price < high or high < 1e-30 * steepest:
            return high


@helper
def _weigh_entries(space: Space, work: Work) -> None:
    """Set each entry's ease to one over the curvature that it has lately met."""
    length = 0.0
    for k in range(work.plan.shape[0]):
        for j in range(work.plan.shape[1]):
            length += _last_step(space, work, k, j)[0] ** 2
    for k in range(work.plan.shape[0]):
        for j in range(work.plan.shape[1]):
            move, turn = _last_step(space, work, k, j)
            work.moved[k, j] = 0.9 * work.moved[k, j] + move * move / length
            work.turned[k, j] = 0.9 * work.turned[k, j] + turn * turn / length
            if work.turned[k, j] > 0:
                work.ease[k, j] = np.sqrt(work.moved[k, j] / work.turned[k, j])


@helper
def _last_step(space: Space, work: Work, k: int, j: int) -> tuple[float, float]:
    """How far an entry moved, and by how much its slope changed if it did. Lengths are in units of its range."""
    if work.plan[k, j] == work.trial[k, j]:
        return 0.0, 0.0
    width = space.upper[k, j] - space.lower[k, j]
    return (work.plan[k, j] - work.trial[k, j]) / width, (work.gradient[k, j] - work.old_gradient[k, j]) * width


@helper
def _guessed_step(space: Space, work: Work) -> float:
    """Barzilai and Borwein's step: one over the curvature met on the last step."""
    moved, curved, turned = 0.0, 0.0, 0.0
    for k in range(work.plan.shape[0]):
        for j in range(work.plan.shape[1]):
            move, turn = _last_step(space, work, k, j)
            moved, curved = moved + move * move / work.ease[k, j], curved + move * turn
            turned += turn * turn * work.ease[k, j]
    if not curved > 0:
        return 0.0
    long, short = moved / curved, curved / turned
    return short if short < 0.5 * long else long


@helper
def _bold_step(space: Space, work: Work) -> float:
    """The step that takes the steepest entry that is free to move across a quarter of its range."""
    steepest = 0.0
    for k in range(work.plan.shape[0]):
        for j in range(work.plan.shape[1]):
            slope = work.gradient[k, j]
            if work.plan[k, j] != (space.lower[k, j] if slope > 0 else space.upper[k, j]):
                steepest = max(steepest, abs(slope) * (space.upper[k, j] - space.lower[k, j]))
    return 0.25 / steepest


@helper
def _step_downhill(rollout: Any, space: Space, work: Work, run: Any, step: float) -> bool:
    """Shorten the step until the cost falls. On success `work.trial` is left holding the plan before the step."""
    plan, trial = work.plan, work.trial
    while 0 < step < np.inf:
        for k in range(plan.shape[0]):
            for j in range(plan.shape[1]):
                trial[k, j] = _stepped(space, work, k, j, step, 0.0)
        for budget in range(len(space.budgets)):
            price = _price(space, work, budget, step)
            top, bottom, left, right = covered(space, budget)
            for k in range(top, bottom):
                for j in range(left, right):
                    trial[k, j] = _stepped(space, work, k, j, step, price)
        promised = 0.0
        for k in range(plan.shape[0]):
            for j in range(plan.shape[1]):
                promised += work.gradient[k, j] * (plan[k, j] - trial[k, j])
        if not promised > 1e-15 * abs(run.cost):  # too little to show through the cost's rounding
            break
        cost = evaluate(rollout, space, run, trial, work.path)
        if np.isfinite(cost) and cost < run.cost and run.cost - cost >= _ENOUGH * promised:
            for k in range(plan.shape[0]):
                for j in range(plan.shape[1]):
                    plan[k, j], trial[k, j] = trial[k, j], plan[k, j]
            copy_rows(work.gradient, work.old_gradient, 0, len(plan))
            run.cost, run.step = cost, step
            return True
        step /= 4
    return False
