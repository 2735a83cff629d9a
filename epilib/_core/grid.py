"""Controls limited to a grid: the values lower, lower + step, ..., upper."""

import numpy as np

from epilib._core import checks
from epilib._core.aliases import Array

_SLACK = 1e-9  # 0.029 / 0.001 should count as 29 steps, whichever way it was rounded


def from_levels(lower: Array, upper: Array, levels: object) -> Array:
    counts = _per_control("levels", levels, lower)
    for count in counts:
        checks.whole("levels", count, 2)
    return (upper - lower) / (counts - 1)


def from_step(lower: Array, upper: Array, anchor: Array, step: object) -> tuple[Array, Array, Array]:
    """The bounds, drawn in to whole steps from `anchor`, and the step of each entry."""
    steps = _per_control("step", step, lower)
    for size in steps:
        checks.between("step", size, 0)

    def drawn_in(bound: Array) -> Array:
        distance = (bound - anchor) / steps
        whole_steps = np.trunc(distance + np.sign(distance) * _SLACK)
        return np.where(np.abs(distance - whole_steps) <= _SLACK, bound, anchor + whole_steps * steps)

    return drawn_in(lower), drawn_in(upper), np.tile(steps, (len(lower), 1))


def snap(plans: Array, lower: Array, upper: Array, step: Array) -> Array:
    """The nearest plans on the grid. Entries whose step is zero are left alone."""
    if not np.count_nonzero(step):
        return plans
    nearest = lower + np.rint((plans - lower) / np.where(step > 0, step, 1)) * step
    return np.where(step > 0, np.where(nearest > upper - step / 2, upper, nearest), plans)


def _per_control(name: str, value: object, plan: Array) -> Array:
    array = checks.within(name, value)
    if array.shape not in ((), plan.shape[1:]):
        raise ValueError(f"{name} must be one number, or one for each of the {plan.shape[1]} controls")
    return np.broadcast_to(array, plan.shape[1:])


def rounded_down(plans: Array, lower: Array, step: Array) -> Array:
    """The next value down that is on the grid, wherever there is one."""
    levels = np.floor((plans - lower) / np.where(step > 0, step, 1.0) + 1e-9)
    return np.where(step > 0, np.minimum(lower + levels * step, plans), plans)
