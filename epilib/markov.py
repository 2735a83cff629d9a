"""Markov chains on finitely many states."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from epilib._compiler.backend.jit import kernel
from epilib._core import checks
from epilib._core.aliases import Array, Randomness
from epilib._core.labels import Orders

MAX_STATES = 5_000
MAX_STEPS = 10**8
_ROUNDING = 1.001e-5  # a row of 0.33333s is taken to mean thirds
_SPECK = 1e-12  # 1 - 0.8 - 0.2 is a little below zero


class MarkovChain:
    """A chain that moves from state i to state j with probability P[i, j]. States are numbered from 0.

    Example:
        >>> chain = MarkovChain([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]])
        >>> chain.is_irreducible, chain.period, chain.stationary_distributions.tolist()
        (True, 2, [[0.25, 0.5, 0.25]])
    """

    _names: Sequence[str] = ()  # of the states, if P was a DataFrame

    def __init__(self, P: ArrayLike) -> None:
        if hasattr(P, "shape") and max(P.shape, default=0) > MAX_STATES:
            raise ValueError(f"a chain may have at most {MAX_STATES:,} states, but P has shape {P.shape}")
        if hasattr(P, "columns"):  # the states are in the order of its rows, or of their numbers
            P = Orders().aligned("P", _by_number(P))
            self._names = list(map(str, P.index))
        matrix = checks.floats("P", P.toarray() if hasattr(P, "toarray") else P)
        if matrix.ndim != 2 or not 0 < matrix.shape[0] == matrix.shape[1] <= MAX_STATES:
            raise ValueError(f"P must be a square matrix of 1 to {MAX_STATES:,} rows, not of shape {matrix.shape}")
        by_columns = (np.abs(matrix.sum(axis=0) - 1) <= _ROUNDING).all() and (matrix >= -_SPECK).all()
        hint = ". The columns sum to 1: did you mean the transpose?" if by_columns else ""
        self.P = np.array([_distribution(f"row {i} of P", row, hint) for i, row in enumerate(matrix)])
        self.P.flags.writeable = False

    @cached_property
    def classes(self) -> list[list[int]]:
        """The groups of states that can all reach one another, in the order of their first states."""
        from scipy.sparse.csgraph import connected_components

        count, labels = connected_components(self.P > 0, connection="strong")
        return sorted(np.flatnonzero(labels == label).tolist() for label in range(count))

    @cached_property
    def closed_classes(self) -> list[list[int]]:
        """The classes that the chain can never leave."""
        return [states for states in self.classes if not np.delete(self.P[states], states, axis=1).any()]

    @property
    def is_irreducible(self) -> bool:
        """Whether every state can reach every other."""
        return len(self.classes) == 1

    @cached_property
    def period(self) -> int:
        """The greatest common divisor of the lengths of all round trips.

        For a reducible chain, the least common multiple of the periods of its closed classes.
        """
        from scipy.sparse.csgraph import shortest_path

        periods = []
        for states in self.closed_classes:
            possible = self.P[np.ix_(states, states)] > 0
            depth = shortest_path(possible, unweighted=True, indices=0).astype(int)
            source, target = np.nonzero(possible)
            periods.append(int(np.gcd.reduce(depth[source] + 1 - depth[target])))
        return math.lcm(*periods)

    @cached_property
    def stationary_distributions(self) -> Array:
        """A row for each closed class. Every solution of pi P = pi is a mixture of these."""
        rows = np.zeros((len(self.closed_classes), len(self.P)))
        for row, states in zip(rows, self.closed_classes, strict=True):
            row[states] = _stationary(self.P[np.ix_(states, states)])
        rows.flags.writeable = False
        return rows

    @property
    def is_reversible(self) -> bool:
        """Whether pi_i P_ij = pi_j P_ji for every stationary distribution."""
        traffic = self.stationary_distributions.sum(axis=0)[:, None] * self.P
        return bool(np.allclose(traffic, traffic.T, rtol=1e-9, atol=1e-300))

    @property
    def convergence_rate(self) -> float:
        """The second largest modulus of P's eigenvalues: the share of a long-lived error that survives a step."""
        moduli = np.sort(np.abs(np.linalg.eigvals(self.P)))
        return float(min(moduli[-2], 1.0)) if len(moduli) > 1 else 0.0

    def distributions(self, steps: int, start: ArrayLike = 0) -> Array:
        """Row k is the distribution after k steps, from a state or a distribution; there are steps + 1 rows."""
        rows = np.empty((checks.whole("steps", steps, 0, MAX_STEPS // len(self.P)) + 1, len(self.P)))
        rows[0] = self._start(start)
        for k in range(len(rows) - 1):
            rows[k + 1] = rows[k] @ self.P
        return rows

    def simulate(self, steps: int, start: ArrayLike = 0, rng: Randomness = None) -> NDArray[np.int64]:
        """One random path: the start, which is a state or is drawn from a distribution, and `steps` more states."""
        stream = checks.generator(rng)
        path = np.empty(checks.whole("steps", steps, 0, MAX_STEPS) + 1, dtype=np.int64)
        path[0] = stream.choice(len(self.P), p=self._start(start))
        cumulative = self.P.cumsum(axis=1)
        cumulative /= cumulative[:, -1:]  # exactly 1 from the last possible state on, so no draw lands past it
        for first in range(0, len(path) - 1, 10**6):  # in pieces, to save memory and to notice Ctrl-C
            piece = path[first : first + 10**6 + 1]
            _walk(cumulative, stream.random(len(piece) - 1), piece)
        return path

    def _start(self, start: Any) -> Array:
        if np.ndim(start) == 0:
            return 1.0 * (np.arange(len(self.P)) == checks.whole("start", start, 0, len(self.P) - 1))
        weights = checks.floats("start", Orders(self._names or range(len(self.P))).aligned("start", start))
        if weights.shape != (len(self.P),):
            raise ValueError(f"start must be a state or {len(self.P)} probabilities, not of shape {weights.shape}")
        return _distribution("start", weights)

    def __repr__(self) -> str:
        return f"MarkovChain({len(self.P)} states)"


def _by_number(table: Any) -> Any:
    return table.sort_index().sort_index(axis=1) if table.index.dtype.kind == table.columns.dtype.kind == "i" else table


def _distribution(name: str, weights: Array, hint: str = "") -> Array:
    total = weights.sum()
    if (weights < -_SPECK).any():
        raise ValueError(f"{name} has the negative entry {weights.min():g} (and sums to {total:.10g})")
    if not abs(total - 1) <= _ROUNDING:
        raise ValueError(f"{name} sums to {total:.10g}, not 1{hint}")
    return np.maximum(weights, 0) / total


def _stationary(P: Array) -> Array:
    """The stationary distribution of an irreducible chain, by Grassmann, Taksar and Heyman's elimination.

    States are removed one at a time, and their traffic is rerouted. Nothing is ever subtracted, so even a transition
    probability of 1e-15 keeps all its digits.
    """
    P = P.copy()
    leaving = np.ones(len(P))
    for last in range(len(P) - 1, 0, -1):
        leaving[last] = max(P[last, :last].sum(), 1e-300)  # not 1 - P[last, last], which would cancel
        P[:last, :last] += np.outer(P[:last, last], P[last, :last] / leaving[last])
    weights = np.ones(len(P))
    for state in range(1, len(P)):
        weights[state] = weights[:state] @ P[:state, state] / leaving[state]
        weights[: state + 1] /= weights[: state + 1].sum()  # at every step, or a steep distribution would overflow
    return weights


@kernel
def _walk(cumulative: Array, draws: Array, path: NDArray[np.int64]) -> None:
    for k in range(len(draws)):
        row = cumulative[path[k]]
        low, high = 0, len(row) - 1
        while low < high:  # the first state whose cumulative probability exceeds the draw
            middle = (low + high) // 2
            low, high = (low, middle) if draws[k] < row[middle] else (middle + 1, high)
        path[k + 1] = low
