"""The first and second derivatives of each day, by that day's *unknowns*, which `newton.py` lists."""

from typing import NamedTuple

import numpy as np

from epilib._compiler.backend.jit import helper, kernel
from epilib._core.aliases import Array, Integers, Plan, Slopes

_NUDGE = 1e-6  # of a number's size; second derivatives are differences of first ones, and need only a few digits
_LEAST_SIZE = 1e-4  # of the largest that a state reaches, for one that is near zero today
_STEEPEST = 1e100  # stands in for an infinite slope, such as a square root's at zero


class Expansion(NamedTuple):
    moves: Array  # by day, the derivative of each of tomorrow's unknowns by each of today's
    cost: Array  # by day, the derivatives of its cost
    curvature: Array  # by day, the second derivatives of the Hamiltonian, in which each reading has its price
    rows: Array  # by constraint, the derivatives of its overshoot
    days: Integers  # by constraint


class Scratch(NamedTuple):
    unknown: Integers  # for each state and control, its place among the unknowns
    by_day: Integers  # the constraints that have a reading, in the order of their days
    columns: Integers  # for each of those, its reading's column in a path
    scales: Array
    sizes: Array  # for each state and control, the least size that a nudge goes by
    middle: Plan  # a control is nudged towards this, to stay within its bounds
    point: Array
    weights: Array
    slopes: Array
    nudged: Array


@kernel
def expand(
    slopes: Slopes, path: Array, plan: Plan, params: Array, hold: int, prices: Array, s: Scratch, out: Expansion
) -> None:
    """Fill in the parts of `out` that depend on the plan. `slopes` is the model's own kernel."""
    point, weights, states, last = s.point, s.weights, len(s.point) - plan.shape[1], len(path) - 1
    for i in range(states):
        largest = 0.0
        for day in range(len(path)):
            largest = max(largest, abs(path[day, i]))
        s.sizes[i] = _LEAST_SIZE * (largest if largest > 0 else 1.0)
    end = len(s.by_day)
    for day in range(last, -1, -1):
        today, decision, first = -1 if day == last else day, min(day // hold, len(plan) - 1), end
        while first > 0 and out.days[s.by_day[first - 1]] == day:
            first -= 1
        for i in range(len(point)):
            point[i] = path[day, i] if i < states else plan[decision, i - states]

        for column in range(len(weights)):
            weights[column] = 0.0
        for i in range(states if day < last else 0):
            _derivatives(slopes, today, params, s, i, 1.0, out.moves[day, i])
        _derivatives(slopes, today, params, s, states, 1.0, out.cost[day])
        for k in range(first, end):
            constraint = s.by_day[k]
            _derivatives(
                slopes, today, params, s, s.columns[constraint], 1 / s.scales[constraint], out.rows[constraint]
            )

        for i in range(states if day < last else 0):
            weights[i] = s.slopes[i]  # tomorrow's costates
        weights[states] = 1.0
        for k in range(first, end):
            weights[s.columns[s.by_day[k]]] = prices[s.by_day[k]] / s.scales[s.by_day[k]]
        _second_derivatives(slopes, today, params, s, s.middle[decision], out.curvature[day])
        end = first


@helper
def _derivatives(slopes: Slopes, today: int, params: Array, s: Scratch, column: int, weight: float, row: Array) -> None:
    """Of one column of tomorrow's row of the path."""
    s.weights[column] = weight
    slopes(s.point, today, params, s.weights, s.nudged)
    s.weights[column] = 0.0
    for i in range(len(s.point)):
        row[s.unknown[i]] = np.copysign(_STEEPEST, s.nudged[i]) if abs(s.nudged[i]) > _STEEPEST else s.nudged[i]


@helper
def _second_derivatives(slopes: Slopes, today: int, params: Array, s: Scratch, middle: Array, table: Array) -> None:
    """Of the Hamiltonian. It leaves the first ones, which begin with today's costates, in `s.slopes`."""
    point, states = s.point, len(s.point) - len(middle)
    slopes(point, today, params, s.weights, s.slopes)
    for i in range(len(point)):
        value = point[i]
        nudge = _NUDGE * max(abs(value), s.sizes[i])
        point[i] += -nudge if i >= states and value > middle[i - states] else nudge
        slopes(point, today, params, s.weights, s.nudged)
        per_unit, point[i] = 1 / (point[i] - value), value
        for j in range(len(point)):
            second = (s.nudged[j] - s.slopes[j]) * per_unit
            second = second if abs(second) < _STEEPEST else 0.0
            a, b = s.unknown[i], s.unknown[j]
            table[a, b] = second
            if j < i:
                table[a, b] = table[b, a] = (second + table[b, a]) / 2
