"""The forward-backward sweep, with step control.

loop       one sweep after another, and the line search: chapter 6's algorithm
steps      where a step leads, and how long a one to try
state      all that a run remembers
search     the checks of the arguments, and the verdict
screening  a quick way to the verdict in the usual case
"""

from numpy.typing import ArrayLike

from epilib._core import checks
from epilib._core.aliases import Randomness
from epilib._core.view import view_of
from epilib.problem import Problem
from epilib.result import Result
from epilib.solvers import driver
from epilib.solvers.interior.search import InteriorSearch
from epilib.solvers.sweep.search import SweepSearch


@checks.lists_its_arguments
def sweep(
    problem: Problem,
    *,
    start: ArrayLike | str | None = None,
    rng: Randomness = None,
    max_iterations: int = 100_000,
    tolerance: float = 1e-9,
    progress: bool | None = None,
) -> Result:
    """Find a plan that meets Pontryagin's conditions.

    Each sweep simulates forward, computes the costates backward, and moves every control against dH/du and back
    within its bounds and budgets. The step is shortened until the cost falls, so the cost never rises. The answer
    is a local minimum: on a smooth problem it is found far faster than by annealing, but there may be a lower one.

    Under `limits` or a `peak_cost`, the backward pass carries second derivatives too, and each sweep is one step of
    Newton's method, kept inside the limits by a barrier that is lowered by degrees. The cost may then rise on the way.
    With no `start` it descends twice, from the middle and from nearer the baseline, and keeps the better plan.

    Args:
        problem: Any problem that is not on a grid.
        start: A plan, or "random". By default every control starts at the middle of its range, or as near as
            its budget allows.
        rng: Used only by a random start.
        max_iterations: The most sweeps to do.
        tolerance: Stop when the gradient promises to save less than this share of the cost.
        progress: Whether to show a progress bar. By default one appears after two seconds.

    Returns:
        A `Result` whose history has the columns "sweep", "cost" and "gap", the saving that the gradient promises.

    Example:
        >>> from epilib import problems
        >>> sweep(problems.vaccination()).controls.round(4).ravel().tolist()
        [0.8, 0.8, 0.1979]
    """
    driver.require_problem(problem)
    search = InteriorSearch if view_of(problem).is_limited else SweepSearch
    return driver.solve(search(problem, start, rng, max_iterations, tolerance), progress)
