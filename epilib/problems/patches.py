"""What the models with several patches share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from epilib._core import checks
from epilib._core.aliases import Array, Integers
from epilib._core.labels import Orders
from epilib.layout import subscripted
from epilib.problem import Value

MAX_PATCHES = 300  # every pair of patches has controls of its own; `commuting` is for more places than this


def routes(count: int) -> tuple[Integers, ...]:
    """The origin and the destination of every route, in the order of a plan's columns."""
    return np.nonzero(~np.identity(count, dtype=bool))


def prevalence(susceptible: Value, infected: Value) -> Value:
    """The infected as a fraction of the susceptible and infected; zero where there is nobody."""
    present = susceptible + infected
    return infected / np.where(present == 0, 1.0, present)


class Patches(NamedTuple):
    """Checked populations and flows. `flow` and `least_flow` have an entry for each of the `routes`."""

    labels: tuple[str, ...]
    susceptible: Array
    infected: Array
    flow: Array
    least_flow: Array

    def route_names(self, prefix: str) -> list[str]:
        ends = zip(*routes(len(self.labels)), strict=True)
        return [subscripted(prefix, [self.labels[a], self.labels[b]]) for a, b in ends]


def checked_patches(susceptible: ArrayLike, infected: ArrayLike, flow: ArrayLike, min_flow: float) -> Patches:
    given, orders = {"susceptible": susceptible, "infected": infected, "flow": flow}, Orders()
    susceptible, infected, flow = (orders.aligned(name, value) for name, value in given.items())
    healthy, ill = checks.within("susceptible", susceptible, 0), checks.within("infected", infected, 0)
    if healthy.ndim != 1 or healthy.shape != ill.shape or not 2 <= len(healthy) <= MAX_PATCHES:
        raise ValueError(
            f"susceptible and infected must each have one number for each of 2 to {MAX_PATCHES} patches, "
            f"but their shapes are {healthy.shape} and {ill.shape}"
        )
    count = len(healthy)
    labels = tuple("xyz"[:count]) if count <= 3 else tuple(map(str, range(count)))
    matrix = checks.within("flow", flow, 0, 1)
    if count == 2 and matrix.shape == (2,):
        matrix = np.array([[0, matrix[0]], [matrix[1], 0]])
    if matrix.shape != (count, count):
        pair = "a pair (x to y, y to x) or " if count == 2 else ""
        raise ValueError(f"flow must be {pair}a matrix of shape {(count, count)}, not of shape {matrix.shape}")
    if matrix.diagonal().any():
        raise ValueError("the diagonal of flow must be zero: flow[a][b] is the fraction that moves from a to b")
    too_many = matrix.sum(axis=1) > 1 + 1e-12
    if too_many.any():
        origin = too_many.argmax()
        exits = " and ".join(f"flow[{origin}][{b}] to {labels[b]}" for b in np.flatnonzero(matrix[origin]))
        raise ValueError(
            f"the fractions that leave {labels[origin]} each day ({exits}) add to {matrix[origin].sum():g}, "
            "which is more than 1"
        )
    free = matrix[routes(count)]
    least = np.where(free > 0, checks.fraction("min_flow", min_flow), 0.0)  # nobody slips along an unused route
    if (least > free).any():
        raise ValueError(f"min_flow, {min_flow:g}, is above the free flow of {free[least > free][0]:g}")
    return Patches(labels, healthy, ill, free, least)
