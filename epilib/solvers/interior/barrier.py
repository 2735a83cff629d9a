"""The function that the interior-point method minimises.

Every constraint has a *slack*, which must stay positive, and adds -barrier * log(slack) to the cost. So that a plan may
start outside the limits, their slack is measured from a *level* above the worst overshoot, and that level is fined. The
peak is a level too, above all its readings, with a fine of 1. Bounds and budgets have no level: they are always kept.
"""

import math
from typing import NamedTuple

import numpy as np

from epilib._compiler.backend.jit import kernel
from epilib._core.aliases import Array, Mask, Plan
from epilib._core.view import NO_FLOOR, view_of
from epilib.problem import Problem
from epilib.solvers.constraints import Constraints
from epilib.solvers.last_check import pattern

_MARGIN = 1e-8  # of a ceiling, kept free so that the last plan can be put exactly on its bounds
_WIDEST = 1e3  # a control is measured in its range, unless that is so wide as only to mean "no limit"
_NEARBY = 0.01  # of a control's range, or of its size
_UNEVEN = 0.1  # the bounds' barriers differ by so much, or a symmetric problem would be left at a saddle
_NO_ROOM = 1e-12  # a budget that the lower bounds all but use up, relatively, holds its entries there


class Point(NamedTuple):
    plan: Plan
    path: Array
    cost: float  # without the peak
    overshoots: Array  # of the limits, the peak, the bounds and the budgets, and last a zero for the limits' level


class Barrier:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.view = problem, view_of(problem).watched
        self.limits = Constraints.of(problem).without_the_idle()
        self.params, self.evaluations = self.view.new_params(), 0
        self.lower, self.upper, held = problem.lower, problem.upper.copy(), problem.days_held
        self.budgets = []
        for budget in self.view.budgets:
            if budget.limit - budget.spent(self.lower, held) > _NO_ROOM * abs(budget.limit):
                self.budgets.append(budget)
            else:
                self.upper[budget.covered] = self.lower[budget.covered]
        self.free = np.flatnonzero(self.lower < self.upper)
        read, first_of_peak = len(self.limits.places), self.limits.first_of_peak
        self.count = read + 2 * len(self.free) + len(self.budgets) + (first_of_peak > 0)
        self.levels = [np.r_[:first_of_peak, self.count - 1]] if first_of_peak else []  # the constraints under each
        self.levels += [np.arange(first_of_peak, read)] if first_of_peak < read else []
        self.linear = np.s_[read : self.count - (first_of_peak > 0)]
        self._list_linear_constraints()
        nearest_to_zero = np.abs(np.clip(0.0, self.lower, self.upper))
        self.ordinary = np.minimum(self.upper - self.lower, _WIDEST * np.maximum(1.0, nearest_to_zero))
        bounds = np.s_[read : read + 2 * len(self.free)]
        self.shares, self.units = np.ones(self.count), np.ones(self.count)  # of the barrier, and of a slack
        self.shares[bounds] += _UNEVEN * pattern((2 * len(self.free),))
        self.units[:first_of_peak] = np.maximum(self.limits.reaches[:first_of_peak], 1.0)
        self.units[bounds] = np.tile(self.ordinary.ravel()[self.free], 2)

    def _list_linear_constraints(self) -> None:
        """The bounds and the budgets, as a sparse matrix times the plan, less a constant."""
        free, held, numbers = self.free, self.problem.days_held, np.arange(self.lower.size).reshape(self.lower.shape)
        covered = [numbers[budget.covered].ravel() for budget in self.budgets]
        self._entries = np.concatenate([free, free, *covered])
        self._rows = np.repeat(np.arange(2 * len(free) + len(covered)), [1] * 2 * len(free) + list(map(len, covered)))
        self._factors = held[self._entries // self.lower.shape[1]]
        self._factors[: 2 * len(free)] = np.repeat([-1.0, 1.0], len(free))
        limits = [budget.limit for budget in self.budgets]
        self._constants = np.concatenate([-self.lower.ravel()[free], self.upper.ravel()[free], limits])

    def at(self, plan: Plan, floor: float) -> Point:
        """The cost is infinite unless the plan is strictly within its bounds and budgets, and all is finite."""
        overshoots = self._linear_overshoots(plan)
        if overshoots[self.linear].max(initial=-1.0) < 0:
            return self._simulated(plan, overshoots, floor)
        return Point(plan, self.view.new_path(), math.inf, overshoots)

    def _linear_overshoots(self, plan: Plan) -> Array:
        overshoots, products = np.zeros(self.count), self._factors * plan.ravel()[self._entries]
        overshoots[self.linear] = np.bincount(self._rows, products, len(self._constants)) - self._constants
        return overshoots

    def _simulated(self, plan: Plan, overshoots: Array, floor: float) -> Point:
        self.evaluations += 1
        path = self.view.new_path()
        cost = self.view.model.rollout(path, path, plan, self.params, 0, self.view.hold, floor)
        overshoots[: self.linear.start] = self.limits.overshoots(path)
        overshoots[: self.limits.first_of_peak] += _MARGIN
        return Point(plan, path, cost if math.isfinite(cost + overshoots.sum()) else math.inf, overshoots)

    def merit(self, point: Point, barrier: float, fine: float) -> tuple[float, Array]:
        """The function's value and the slacks, with each level at its best height."""
        merit, slacks = point.cost, -point.overshoots
        if merit == math.inf:
            return merit, slacks
        for under, rate in zip(self.levels, self.fines(fine), strict=True):
            merit += rate * _raise_level(slacks, under, barrier / rate)
        return merit - barrier * self.logarithms(slacks), slacks

    def fines(self, on_the_limits: float) -> list[float]:
        """One for each level."""
        fines = [on_the_limits, 1.0] if self.limits.first_of_peak else [1.0]
        return fines[: len(self.levels)]

    def logarithms(self, slacks: Array) -> float:
        return float(self.shares @ np.log(slacks))

    def whole_cost(self, point: Point) -> float:
        peak = point.overshoots[self.limits.first_of_peak : self.linear.start]
        return point.cost + (float(peak.max()) if len(peak) else 0.0)

    def worst(self, point: Point) -> float:
        """The largest overshoot of a limit, or zero."""
        return float(point.overshoots[: self.limits.first_of_peak].max(initial=0.0))

    def rise_nearby(self, point: Point) -> float:
        """What a small change of plan does to the cost: a size for a cost that is zero."""
        sizes = np.minimum(self.upper - self.lower, np.maximum(1.0, np.abs(point.plan)))
        plan = np.clip(point.plan + _NEARBY * sizes * pattern(sizes.shape), self.lower, self.upper)
        return abs(self.whole_cost(self._simulated(plan, np.zeros(self.count), NO_FLOOR)) - self.whole_cost(point))

    def on_its_bounds(self, point: Point, binding: Mask, most: float, floor: float) -> Plan:
        """Doing nothing, or else the plan on the bounds that bind, if that keeps the limits and costs at `most`."""
        at_lower, at_upper = binding[self.linear][: 2 * len(self.free)].reshape(2, -1)
        lowered = point.plan.copy()
        lowered.flat[self.free[at_lower]] = self.lower.flat[self.free[at_lower]]
        both = lowered.copy()
        both.flat[self.free[at_upper]] = self.upper.flat[self.free[at_upper]]
        for plan in self.problem.baseline.copy(), both, lowered:
            trial = self._simulated(plan, self._linear_overshoots(plan), floor)
            is_kept = (
                trial.overshoots[self.linear].max(initial=0.0) <= 0 and self.worst(trial) <= self.worst(point) + _MARGIN
            )
            if is_kept and self.whole_cost(trial) <= most:
                return plan
        return point.plan


@kernel
def _raise_level(slacks: Array, under: Array, least: float) -> float:
    """Add to these slacks the level at which the sum of `least` / slack is 1, by Newton's method, and return it."""
    lowest = np.inf
    for k in under:
        lowest = min(lowest, slacks[k])
    clearance = least
    while True:
        total, slope = 0.0, 0.0
        for k in under:
            share = least / (slacks[k] - lowest + clearance)
            total, slope = total + share, slope + share * share
        step = least * total * (total - 1) / slope
        if not step > 1e-12 * clearance:
            break
        clearance += step
    for k in under:
        slacks[k] = slacks[k] - lowest + clearance
    return clearance - lowest
