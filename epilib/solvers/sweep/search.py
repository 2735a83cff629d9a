"""From the arguments of `sweep` to a run that is ready for `loop.py`, and from its end to a verdict."""

from numpy.typing import ArrayLike

from epilib import budgets
from epilib._compiler.backend.records import new_record
from epilib._core import checks
from epilib._core.aliases import Plan, Randomness
from epilib.problem import Problem
from epilib.solvers.driver import Search
from epilib.solvers.sweep import loop, state

# Near a smooth minimum the cost stops falling, to rounding, while the gap is still about the square root of that.
_GAP_AT_ROUNDING = 1e-4  # as a share of the cost
_LEAST_SCALE = 1e-9  # of the saving so far, which stands in for a cost of about zero
_FALL_OF_THE_GAP = 1e-7  # wide bounds magnify every gap, so one that has shrunk by this much counts as rounding too


class SweepSearch(Search):
    kernel, uses, columns = loop.advance, ("rollout", "adjoint"), state.COLUMNS
    counter, activity = "sweeps", "sweeping"
    work: state.Work
    run: state.Run

    def __init__(
        self, problem: Problem, start: ArrayLike | str | None, rng: Randomness, max_iterations: int, tolerance: float
    ) -> None:
        super().__init__(problem)
        if problem.is_on_grid:
            raise ValueError(
                "sweep follows the gradient, so it cannot keep to a grid. Use anneal, or leave out on_grid"
            )
        run = self.run = new_record(state.Run)
        run.max_sweeps = checks.whole("max_iterations", max_iterations, 0)
        run.tolerance, run.floor = checks.fraction("tolerance", tolerance), self.view.floor
        if start is None:
            first = (problem.lower + problem.upper) / 2
        elif isinstance(start, str):
            checks.one_of("start", start, ["random"])
            first = checks.generator(rng).uniform(problem.lower, problem.upper)
        else:
            first = problem.feasible_plan("start", start)
        if self.view.budgets:
            first = self._within_budgets(first)
        self.work = state.Work.starting_from(first, self.view.new_path())

    def _within_budgets(self, plan: Plan) -> Plan:
        return budgets.scaled_down(self.view.budgets, plan, self.problem.lower, self.problem.days_held)

    def best(self) -> tuple[Plan, float]:
        return self.work.plan, self.run.cost

    def verdict(self) -> tuple[bool, str]:
        run = self.run
        if run.sweeps == 0 and not self.work.gradient.any():
            extremes = self.problem.lower.copy(), self._within_budgets(self.problem.upper)
            if any(self.view.cost(plan, run.floor) < run.cost for plan in extremes):
                return False, "The gradient is zero at the start, though other plans cost less. Try anneal."
        after = "after 1 sweep" if run.sweeps == 1 else f"after {run.sweeps:,} sweeps"
        if run.status == state.OPTIMAL or (run.status == state.STALLED and self._gap_is_only_rounding()):
            return True, f"Pontryagin's conditions hold {after}."
        return False, {
            state.RUNNING: f"Interrupted {after}.",
            state.OUT_OF_SWEEPS: f"Reached the limit of max_iterations {after}, with the cost still falling.",
            state.NO_GRADIENT: f"The gradient is NaN {after}. Try another start, or anneal.",
            state.STALLED: (
                f"No step lowers the cost {after}, though the gradient is not zero: the plan is at a corner or a jump "
                "of the cost, or on the verge of negative people. Try anneal."
            ),
        }[run.status]

    def _gap_is_only_rounding(self) -> bool:
        run = self.run
        beside_cost = _GAP_AT_ROUNDING * max(abs(run.cost), _LEAST_SCALE * (run.first_cost - run.cost))
        return bool(run.gap <= max(beside_cost, min(_FALL_OF_THE_GAP * run.first_gap, abs(run.cost))))
