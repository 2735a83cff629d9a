"""Before a solver says that it has converged, try some other plans: far ones, and near ones at every distance.

It bears only on the verdict. The plan that is returned is always the solver's own.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice, pairwise

import numpy as np

from epilib import budgets
from epilib._core import grid
from epilib._core.aliases import Array, Plan
from epilib._core.view import view_of
from epilib.problem import Problem

WORTH_HAVING = 1e-6  # a saving, as a share of the cost

# An *ordinary* change of a control is its range, or if that is far larger, its own size or 1: bounds such as 1e6 are
# only a way to say "no limit".
_SHRINK, _FINEST = 16.0, 1e-7  # each shift is so many times smaller than the last, down to a share of an ordinary one
_FINER = 10  # so many more shifts, if the cost still feels the finest
_AS_GOOD_AS_ZERO = 1e-6  # a cost below this share of its `reference`
_NEVER_ZERO = 1e-4  # a cost above this is not taken for zero just because a fine nearby is huge
_FINE, _FELT = 3e-4, 0.02  # if so small a share of the range changes the cost by so large a share, the cost is steep
_MOST_BLOCKS, _MOST_OPERATIONS = 400, 5 * 10**8  # so that even a thorough check takes a fraction of a second
_NUDGE = 1e-4  # of an ordinary change; a search that rests at a corner is far closer to it than this
_MOST_NUDGED = 20  # groups of controls, each tried alone so that a steep one does not hide another's corner
_ROUNDING, _STEP = 1e-14, 1e-9  # shares of the cost: a change that may be only rounding, and one that is surely not

Block = tuple[int, int, int]  # a column of the plan, its first decision and its end


class LastCheck:
    """What is known of the costs round one plan. `lower_cost` says whether any of them is lower."""

    def __init__(
        self, problem: Problem, plan: Plan, floor: float, keeps_limits: Callable[[Plan], bool] | None = None
    ) -> None:
        self._keeps_limits = keeps_limits
        self.problem, self.view, self.plan, self.floor = problem, view_of(problem), plan, floor
        self._path, self._params = self.view.new_path(), self.view.new_params()
        self._spare_path = self._path.copy()
        self.cost = self._lowest = self.view.model.rollout(
            self._path, self._path, plan, self._params, 0, problem.hold, floor
        )
        self.is_flat, self._is_steep, self._how = True, False, ""
        self.too_wide = ""  # what to say of such bounds
        self.plateaus: list[Block] = []  # where a shift changes nothing, though the next larger one does
        self._rises: list[float] = []  # for a small part of an ordinary change, in each control and direction
        self._affordable = _MOST_OPERATIONS // self.view.operations_per_plan
        extremes = np.array((problem.baseline, problem.lower, problem.upper))
        self.note(self.costs(self._allowed(extremes)), "doing nothing, or the least or the most that is allowed")

    @cached_property
    def _parts(self) -> float:
        so_far = self._path[:, -1]
        return float(np.abs(so_far[1:] - so_far[:-1]).sum() + abs(self.cost - so_far[-1]))

    @property
    def reference(self) -> float:
        """A size for a cost that is zero because its parts cancel, or because the plan fits perfectly."""
        return max(self._parts, min(self._rises, default=0.0) if abs(self.cost) < _NEVER_ZERO else 0.0)

    @property
    def scale(self) -> float:
        """The size of the cost, wherever its zero is."""
        return max(abs(self.cost), _AS_GOOD_AS_ZERO * self.reference)

    @cached_property
    def ordinary(self) -> Plan:
        """The size of an ordinary change in each entry."""
        return np.minimum(self.problem.upper - self.problem.lower, np.maximum(1.0, np.abs(self.plan).max(axis=0)))

    def lower_cost(self, share: float = WORTH_HAVING, beyond: float = 0.0) -> str | None:
        if self._lowest == self.cost or self.cost - self._lowest <= share * self.scale + beyond:
            return None
        return f"A last check found a lower cost, {self._lowest:.8g}, by {self._how}.{self.too_wide}"

    def shift_controls(self, thorough: bool = False) -> None:
        """Shift each control on all days. Then, if `thorough` or the cost is steep, on ever shorter runs of days."""
        columns = np.flatnonzero((self.problem.lower < self.problem.upper).any(axis=0)).tolist()
        blocks = ((column, first, end) for first, end in _halvings(len(self.plan)) for column in columns)
        for column, first, end in islice(blocks, _MOST_BLOCKS):
            if self._affordable < 0 or not (end - first == len(self.plan) or thorough or self._is_steep):
                return
            self.shift(column, first, end)

    def shift(self, column: int, first: int, end: int) -> None:
        """Move a control both ways in these decisions, by sizes from its whole range down."""
        problem, block = self.problem, np.s_[first:end, column]
        values, lower, upper = self.plan[block], problem.lower[block], problem.upper[block]
        width, grid_step = float((upper - lower).max()), float(problem.grid_step[block].max())
        ordinary, name = float(self.ordinary[block].max()), problem.control_names[column]

        def rises(steps: list[float]) -> list[float]:
            plans = self.plan[None].repeat(len(steps), axis=0)
            plans[:, first:end, column] = np.minimum(np.maximum(values + np.array(steps)[:, None], lower), upper)
            costs = self.costs(self._allowed(plans), 0 if self.view.budgets else first)
            self.note(costs, f"changing {name}")
            return [abs(cost - self.cost) if math.isfinite(cost) else math.inf for cost in costs]

        sizes, is_too_wide = _sizes(width, ordinary, grid_step), _FINE * width > ordinary
        for sign in [sign for sign, has_room in ((1, values < upper), (-1, values > lower)) if has_room.any()]:
            found = rises([sign * size for size in sizes])
            self._learn((column, first, end), sizes, found, ordinary)
            if not grid_step and found[-1] > WORTH_HAVING * abs(self.cost) > _STEP:
                lowest = self._lowest
                rises([sign * sizes[-1] / _SHRINK ** (k + 1) for k in range(_FINER)])
                is_too_wide |= lowest - self._lowest > WORTH_HAVING * abs(self.cost)
        if is_too_wide:
            self.too_wide = f" The range of {name}, {width:g}, may be too wide to search: narrow its bounds."

    def _learn(self, block: Block, sizes: list[float], rises: list[float], ordinary: float) -> None:
        column, first, end = block
        size_of_cost, tried = abs(self.cost), list(zip(sizes, rises, strict=True))
        self._is_steep |= any(size <= _FINE * sizes[0] and rise > _FELT * size_of_cost for size, rise in tried)
        if end - first == len(self.plan):
            self._rises += [rise for size, rise in tried if size <= ordinary / _SHRINK and 0 < rise < math.inf][:1]
        is_a_step = any(
            rise > _STEP * size_of_cost and less <= _ROUNDING * size_of_cost for rise, less in pairwise(rises)
        )
        if is_a_step and not self.problem.grid_step[first:end, column].any():
            self.plateaus.append(block)

    def is_at_a_corner(self) -> bool:
        """Whether the cost has a kink, a jump or a wall here.

        Where it is smooth, a nudge that is ten times smaller bends it a hundred times less.
        """
        problem, plan, columns = self.problem, self.plan, self.plan.shape[1]
        nudges = np.where(problem.grid_step > 0, 0.0, _NUDGE * self.ordinary * pattern(plan.shape))
        inside = (problem.lower < plan - np.abs(nudges)) & (plan + np.abs(nudges) < problem.upper)
        for group in range(min(columns, _MOST_NUDGED)):
            nudge = nudges * (np.arange(columns) % _MOST_NUDGED == group)
            every_way = np.array([plan + nudge, plan - nudge]).clip(problem.lower, problem.upper)
            costs = self.costs(np.array([*(plan + share * inside * nudge for share in (1, -1, 0.1, -0.1)), *every_way]))
            bend, small_bend = abs(costs[0] + costs[1] - 2 * self.cost), abs(costs[2] + costs[3] - 2 * self.cost)
            if not math.isfinite(sum(costs)) or small_bend > bend / 50 + 10 * _ROUNDING * self.reference:
                return True
        return False

    def costs(self, plans: Array, first: int = 0) -> list[float]:
        """Of plans that differ from this one only from decision `first` on."""
        self._affordable -= len(plans)
        rollout, hold = self.view.model.rollout, self.problem.hold
        costs = [rollout(self._path, self._spare_path, plan, self._params, first, hold, self.floor) for plan in plans]
        if self._keeps_limits is None:
            return costs
        return [
            cost if cost >= self.cost or self._keeps_limits(plan) else math.inf
            for cost, plan in zip(costs, plans, strict=True)
        ]

    def _allowed(self, plans: Array) -> Array:
        if not self.view.budgets:
            return plans
        problem = self.problem
        plans = budgets.scaled_down(self.view.budgets, plans, problem.lower, problem.days_held)
        return grid.rounded_down(plans, problem.lower, problem.grid_step)

    def note(self, costs: list[float], how: str) -> None:
        for cost in filter(math.isfinite, costs):
            self.is_flat &= cost == self.cost
            if cost < self._lowest:
                self._lowest, self._how = cost, how


def _sizes(width: float, ordinary: float, grid_step: float) -> list[float]:
    sizes = [width, width / 4, width / _SHRINK]
    while sizes[-1] > (grid_step or _FINEST * ordinary):
        sizes.append(sizes[-1] / _SHRINK)
    if grid_step:
        return list(dict.fromkeys(max(round(size / grid_step), 1) * grid_step for size in sizes))
    return sizes


def _halvings(decisions: int) -> Iterator[tuple[int, int]]:
    """The first and the end of the whole plan, of its halves, of its quarters, and so on."""
    for level in range((decisions - 1).bit_length() + 1):
        length = -(-decisions // 2**level)
        yield from ((first, min(first + length, decisions)) for first in range(0, decisions, length))


def pattern(shape: tuple[int, ...]) -> Plan:
    """Numbers between -1 and 1 with no symmetry, and the same every time."""
    return np.cos(np.arange(1.0, math.prod(shape) + 1) ** 2).reshape(shape)
