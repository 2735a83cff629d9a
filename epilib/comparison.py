"""The experiment of Fallas-Monge et al.: their three problems, their two algorithms, and a way to score runs."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from epilib import problems
from epilib._core.aliases import Array, Randomness
from epilib.problem import Problem
from epilib.result import Result
from epilib.solvers.annealing import anneal
from epilib.solvers.genetic import genetic
from epilib.solvers.repetition import repeat

TOLERANCE = 1e-4  # the paper does not print its own


class Case(NamedTuple):
    """One of the paper's problems, with its printed reference value and the settings that it chose."""

    smooth: Callable[[], Problem]
    reference: float
    chain_length: int
    cooling_rate: float
    mutation: float
    patience: int

    def on_grid(self) -> Problem:
        """The problem as the paper has it, with each control limited to multiples of 0.001."""
        return self.smooth().on_grid(step=0.001)

    def annealer(self, **changes: Any) -> Callable[..., Result]:
        """The paper's algorithm B, as settings of `anneal`."""
        cooling = {"chain_length": self.chain_length, "cooling_rate": self.cooling_rate, "final_temperature": 1e-5}
        return partial(anneal, **{"neighbourhood": "fallas-monge", "acceptance": 0.96, **cooling, **changes})

    def breeder(self, **changes: Any) -> Callable[..., Result]:
        """The paper's algorithm A, as settings of `genetic`."""
        return partial(genetic, **{"mutation": self.mutation, "patience": self.patience, **changes})


# The days, the floor on travel and SIS2P's start are those that give the printed reference values.
CASES = {
    "SIR1P": Case(
        partial(problems.vaccination, days=15, removal=0.01, quadratic_cost=20, linear_cost=1),
        reference=144.660452399522,
        chain_length=30,
        cooling_rate=0.985,
        mutation=0.95,
        patience=30,
    ),
    "SIR2P": Case(
        problems.travel, 4.52338522907883, chain_length=100, cooling_rate=0.9935, mutation=0.55, patience=150
    ),
    "SIS2P": Case(
        partial(problems.combined, infected=(10, 0)),
        reference=50.2170566977095,
        chain_length=300,
        cooling_rate=0.999,
        mutation=0.35,
        patience=300,
    ),
}


class Score(NamedTuple):
    """For each run: its cost's relative excess over the reference, the plans that it tried, and its time."""

    errors: Array
    evaluations: Array
    seconds: Array

    def success(self, tolerance: float = TOLERANCE) -> float:
        """The share of the runs that came within the tolerance."""
        return float(np.mean(self.errors <= tolerance))

    def interval(self, tolerance: float = TOLERANCE) -> tuple[float, float]:
        """Wilson's 95% confidence interval for the chance of success."""
        from scipy.stats import binomtest

        low, high = binomtest(int(np.sum(self.errors <= tolerance)), len(self.errors)).proportion_ci(method="wilson")
        return float(low), float(high)

    def __str__(self) -> str:
        low, high = self.interval()
        return (
            f"{self.success():4.0%} of {len(self.errors):<3} ({low:4.0%} to {high:4.0%}), "
            f"{self.evaluations.mean():9,.0f} ± {self.evaluations.std():7,.0f} plans, "
            f"{1000 * np.median(self.seconds):.1f} ms"
        )


def score(solver: Callable[..., Result], problem: Problem, reference: float, runs: int, rng: Randomness = 0) -> Score:
    """Run a solver many times, on all cores. Times are each thread's own processor time.

    Example:
        >>> case = CASES["SIR1P"]
        >>> score(case.annealer(), case.on_grid(), case.reference, runs=4).success()
        1.0
    """

    def timed(problem: Problem, rng: Randomness) -> Any:
        began = time.thread_time()
        result = solver(problem, rng=rng)
        return (result.cost - reference) / abs(reference), result.evaluations, time.thread_time() - began

    return Score(*np.array(repeat(timed, problem, runs, rng)).T)
