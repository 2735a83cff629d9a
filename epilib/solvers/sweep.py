"""The forward-backward sweep, with step control."""

from typing import Any

from numpy.typing import ArrayLike

from epilib import budgets, checks
from epilib.compiler.jit import for_any_model, pointer
from epilib.compiler.records import new_record
from epilib.problem import Problem
from epilib.result import Result
from epilib.solvers import history, running, sweep_kernel
from epilib.solvers.space import Space

# Near a smooth minimum the cost stops falling, to rounding, while the gap is still about the square root of that.
_GAP_AT_ROUNDING = 1e-4


@checks.lists_its_arguments
def sweep(
    problem: Problem,
    *,
    start: ArrayLike | str | None = None,
    rng: Any = None,
    max_iterations: int = 100_000,
    tolerance: float = 1e-9,
    progress: bool | None = None,
) -> Result:
    """Find a plan that meets Pontryagin's conditions.

    Each sweep simulates forward, computes the costates backward, and moves every control against dH/du and back
    within its bounds and budgets. The step is shortened until the cost falls, so the cost never rises. The answer
    is a local minimum: on a smooth problem it is found far faster than by annealing, but there may be a lower one.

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
    running.require_problem(problem)
    if problem.is_on_grid:
        raise ValueError("sweep follows the gradient, so it cannot keep to a grid. Use anneal, or leave out on_grid")
    run = new_record(sweep_kernel.RUN)
    run.max_sweeps = checks.whole("max_iterations", max_iterations, 0)
    run.tolerance = checks.fraction("tolerance", tolerance)
    run.floor = problem.floor
    if start is None:
        first = (problem.lower + problem.upper) / 2
    elif isinstance(start, str):
        checks.one_of("start", start, ["random"])
        first = checks.generator(rng).uniform(problem.lower, problem.upper)
    else:
        first = problem.feasible_plan("start", start)
    space = Space.of(problem)
    if problem.budget_limits:
        first = budgets.scaled_down(problem.budget_limits, first, space.lower, space.days_held)
    work = sweep_kernel.Work.starting_from(first, problem.new_path())
    arguments = (pointer(problem.model.rollout), pointer(problem.model.adjoint), space, work, run)
    compiled = for_any_model(sweep_kernel.advance, *arguments, 1)

    def advance(sweeps: int) -> bool:
        compiled(*arguments, sweeps)
        running.require_finite_start(run)
        bar.update(run.sweeps, None)
        return bool(run.status != sweep_kernel.RUNNING)

    def result() -> Result:
        record = history.as_history(work.history, run, sweep_kernel.COLUMNS)
        return running.wrap_up(problem, run, work.plan, run.cost, *_verdict(problem, work, run), record)

    with running.ProgressBar(progress, "sweeping", " sweeps") as bar:
        return running.in_bursts(problem, advance, result)


def _verdict(problem: Problem, work: sweep_kernel.Work, run: Any) -> tuple[bool, str]:
    if run.sweeps == 0 and not work.gradient.any():
        most = budgets.scaled_down(problem.budget_limits, problem.upper, problem.lower, problem.days_held)
        if any(problem.raw_cost(plan, run.floor) < run.cost for plan in (problem.lower, most)):
            return False, "The gradient is zero at the start, though other plans cost less. Try anneal."
    after = "after 1 sweep" if run.sweeps == 1 else f"after {run.sweeps:,} sweeps"
    if run.status == sweep_kernel.OPTIMAL or (run.status == sweep_kernel.STALLED and _is_only_rounding(run)):
        return True, f"Pontryagin's conditions hold {after}."
    return False, {
        sweep_kernel.RUNNING: f"Interrupted {after}.",
        sweep_kernel.OUT_OF_SWEEPS: f"Reached the limit of max_iterations {after}, with the cost still falling.",
        sweep_kernel.NO_GRADIENT: f"The gradient is NaN {after}. Try another start, or anneal.",
        sweep_kernel.STALLED: (
            f"No step lowers the cost {after}, though the gradient is not zero: the plan is at a corner or a jump of "
            "the cost, or on the verge of negative people. Try anneal."
        ),
    }[run.status]


def _is_only_rounding(run: Any) -> bool:
    """Whether the gap at a stall is small beside the cost, or beside the first gap: wide bounds magnify both gaps."""
    beside_cost = _GAP_AT_ROUNDING * max(abs(run.cost), 1e-9 * (run.first_cost - run.cost))
    return bool(run.gap <= max(beside_cost, min(1e-7 * run.first_gap, abs(run.cost))))
