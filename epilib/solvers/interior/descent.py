"""Newton's steps behind a barrier that is lowered by degrees, from one start to one minimum.

The barrier times the number of constraints is what it may be hiding of the cost. With what the next step promises to
save, that makes the *gap*.
"""

import math

import numpy as np

from epilib import budgets
from epilib._core.aliases import Array, Mask, Plan
from epilib._core.view import NO_FLOOR
from epilib.solvers.interior.barrier import Point
from epilib.solvers.interior.newton import Newton
from epilib.solvers.last_check import WORTH_HAVING, pattern
from epilib.solvers.sweep import state

_INSIDE = 0.01  # of an ordinary change: how far within its bounds and budgets the first plan is put, at most
_LOWERING = 0.1
_CENTRED = 0.1  # the barrier is lowered once a step promises less than this share of what it hides,
_CENTRED_ON_A_RIDGE = 1e-4  # or this share if the cost curves downward, where promises are too small
_BINDING = 100.0  # where both go to zero, a squared slack is about the barrier; up to so many times that counts too
_FINEST = 1e-9  # of the cost; below this gap the slacks are lost in rounding

# The fine on the limits' level. If it is above the sum of their prices, the best plan keeps them.
_FIRST_FINE, _FINE_GROWTH, _HIGHEST_FINE = 10.0, 10.0, 1e7  # in units of the spread
_KEPT = 5e-7  # an overshoot that is left alone

# The line search.
_TO_THE_EDGE = 0.99  # a step goes at most this far towards a slack or a price of zero
_SUFFICIENT_DECREASE = 1e-4  # Armijo's rule, as in the plain sweep
_CORRECTIONS = 2  # for the bend of the limits, before a step is shortened
_SHORTEST_STEP = 1e-8
_PRICE_BAND = 1e3  # a multiplier stays within this factor of barrier / slack
_ROUNDING = 1e-14  # of the merit

# Damping: curvature that is added where the cost has too little for Newton's step to be a minimum.
_LEAST_DAMPING, _MOST_DAMPING, _DAMPING_GROWTH = 1e-6, 1e40, 5.0  # in units of the barrier
_MOST_SWEEPS_AT_ONE_HEIGHT = 500  # of the barrier; it is then crawling along a corner


class Descent:
    """It is at `point`. `first_gap` is a share of the costs' spread: a high barrier soon forgets the `first` plan."""

    def __init__(self, newton: Newton, first: Plan, first_gap: float, tolerance: float) -> None:
        self.newton, function = newton, newton.function
        self.function, self.tolerance, self.spread = function, max(tolerance, _FINEST), function.limits.spread
        self.barrier, self.fine = first_gap * self.spread / max(function.count, 1), _FIRST_FINE * self.spread
        self.status, self.gap, self.damping, self.sweeps_at_this_height = state.RUNNING, math.inf, 0.0, 0
        self.least_scale = 0.0
        self._stand_at(self._finite_start(first, min(first_gap, _INSIDE)))
        if self.point.cost == math.inf:
            self.status = state.STALLED

    def _finite_start(self, first: Plan, inside: float) -> Point:
        """The guard against negative people is lifted only if none of a few plans passes it."""
        f, held = self.function, self.function.problem.days_held
        margin = inside * f.ordinary
        inner = [b._replace(limit=b.limit - inside * (b.limit - b.spent(f.lower, held))) for b in f.budgets]
        for floor in f.view.floor, NO_FLOOR:
            self.floor = floor
            for plan in first, f.problem.baseline, f.lower, f.upper:
                moved = np.clip(plan + margin / 10 * pattern(plan.shape), f.lower + margin, f.upper - margin)
                point = f.at(budgets.scaled_down(inner, moved, f.lower, held), floor)
                if point.cost < math.inf:
                    return point
        return point

    def _stand_at(self, point: Point) -> None:
        self.point = point
        self.merit, self.slacks = self.function.merit(point, self.barrier, self.fine)
        self.multipliers = self._pushes()

    def _pushes(self) -> Array:
        """The barrier's slope, by each overshoot."""
        return self.barrier * self.function.shares / self.slacks

    @property
    def scale(self) -> float:
        return max(min(abs(self.cost), self.spread), self.least_scale)

    @property
    def cost(self) -> float:
        return self.function.whole_cost(self.point)

    @property
    def miss(self) -> float:
        """The largest overshoot of a limit, or zero if they are as good as kept."""
        worst = self.function.worst(self.point)
        return worst if worst > _KEPT else 0.0

    def sweep(self) -> None:
        """Lower the barrier for as long as the plan is near its minimum, and then take one step."""
        f = self.function
        self.newton.expand_at(self.point, self.multipliers, self.fine)
        if not self._factor(self.multipliers / self.slacks):
            self.status = state.NO_GRADIENT
            return
        while True:
            pushes = self._pushes()
            step, changes = self.newton.solve(pushes, 1.0)
            promised, hidden = -(self.newton.in_the_cost(step) + float(pushes @ changes)), self.barrier * f.count
            self.gap = hidden + abs(promised)
            if not promised <= hidden * (_CENTRED_ON_A_RIDGE if self.damping else _CENTRED):
                break
            self.sweeps_at_this_height, fined = 0, self.miss * self.fine
            if fined > hidden and self.fine < _HIGHEST_FINE * self.spread:
                self.fine, self.barrier = _FINE_GROWTH * self.fine, _FINE_GROWTH * self.barrier
                self._stand_at(self.point)
                return
            self.least_scale = 0.0
            if abs(self.cost) < self.gap / _LOWERING:  # the least cost may be zero, and no share of that can be reached
                rise = f.rise_nearby(self.point)
                self.least_scale = min(rise, self.spread) if 0 < rise < math.inf else _FINEST * self.spread
            if self.gap <= (WORTH_HAVING * fined or self.tolerance * self.scale):
                self.status = state.OPTIMAL
                return
            self.merit += (1 - _LOWERING) * self.barrier * f.logarithms(self.slacks)
            self.barrier *= _LOWERING
        self.sweeps_at_this_height += 1
        if self.sweeps_at_this_height > _MOST_SWEEPS_AT_ONE_HEIGHT or not self._step(step, changes, promised):
            self.status = state.OPTIMAL if self.gap <= WORTH_HAVING * self.scale else state.STALLED

    def _factor(self, stiffness: Array) -> bool:
        """With as little damping as will do."""
        last, self.damping = self.damping, 0.0
        while not self.newton.factor(stiffness, self.damping or _LEAST_DAMPING * self.barrier):
            self.damping = _DAMPING_GROWTH * self.damping or max(last / _DAMPING_GROWTH, self.barrier)
            if not self.damping < _MOST_DAMPING * self.barrier:
                return False
        return True

    def _step(self, step: Array, changes: Array, promised: float) -> bool:
        """Shorten Newton's step until the merit falls."""
        f, point, stiffness = self.function, self.point, self.multipliers / self.slacks
        size = _room(self.slacks, -changes)
        while size > _SHORTEST_STEP:
            taken, expected = size * step, size * changes
            for attempt in range(_CORRECTIONS + 1):
                trial = f.at(point.plan + self.newton.in_the_plan(taken), self.floor)
                merit, slacks = f.merit(trial, self.barrier, self.fine)
                if merit <= self.merit - _SUFFICIENT_DECREASE * size * promised + _ROUNDING * abs(self.merit):
                    change = self._pushes() - self.multipliers + stiffness * changes
                    moved = self.multipliers + _room(self.multipliers, change) * change
                    self.point, self.merit, self.slacks = trial, merit, slacks
                    pushes = self._pushes()
                    self.multipliers = np.minimum(np.maximum(moved, pushes / _PRICE_BAND), pushes * _PRICE_BAND)
                    return True
                if merit == math.inf or attempt == _CORRECTIONS:
                    break
                bend = self.newton.less_the_levels(trial.overshoots - point.overshoots, taken) - expected
                correction, more = self.newton.solve(stiffness * bend, 0.0)
                taken, expected = size * step + correction, size * changes + more
            size /= 2
        return False

    def _binding(self) -> Mask:
        """At the end, either a constraint's slack or its multiplier is all but zero."""
        return self.slacks**2 * self.scale < _BINDING * self.barrier * self.function.units**2

    def plan(self) -> Plan:
        if self.status != state.OPTIMAL:
            return self.point.plan
        return self.function.on_its_bounds(
            self.point, self._binding(), self.cost + self.tolerance * self.scale, self.floor
        )

    def prices(self) -> Array:
        """Of the constraints that have a reading. Where the limits leave no room at all, they are not known."""
        if self.function.worst(self.point) > 0:
            return np.full(self.function.linear.start, np.nan)
        return np.where(self._binding(), self.multipliers, 0.0)[: self.function.linear.start]


def _room(positive: Array, change: Array) -> float:
    """The share of `change`, up to all of it, that leaves these numbers positive."""
    return _TO_THE_EDGE / max(float((-change / positive).max(initial=0.0)), _TO_THE_EDGE)
