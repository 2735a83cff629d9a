"""All that the sweep remembers between one sweep and the next."""

from typing import NamedTuple

import numpy as np

from epilib._compiler.backend.records import new_record
from epilib._core import checks
from epilib._core.aliases import Array, Plan
from epilib.solvers import history
from epilib.solvers.state import BaseRun

RUNNING, OPTIMAL, STALLED, NO_GRADIENT, OUT_OF_SWEEPS = range(5)  # the status of a run
COLUMNS = ("sweep", "cost", "gap")  # of the history


def after(sweeps: int) -> str:
    return "after 1 sweep" if sweeps == 1 else f"after {sweeps:,} sweeps"


def why_it_stopped(status: int, after: str, hint: str = "") -> str:
    """What to say of a run that has not converged."""
    return {
        RUNNING: f"Interrupted {after}.",
        STALLED: (
            f"No step lowers the cost {after}, though the gradient is not zero: the plan is at a corner or a jump "
            f"of the cost, or on the verge of negative people.{hint} Try anneal."
        ),
        OUT_OF_SWEEPS: f"Reached the limit of max_iterations {after}, with the cost still falling.",
        NO_GRADIENT: f"The gradient is NaN {after}. Try another start, or anneal.",
    }[status]


class Run(BaseRun):
    max_sweeps: int
    tolerance: float
    status: int
    sweeps: int
    step_size: float  # the last that lowered the cost
    gap: float  # the saving that the gradient promises
    first_gap: float
    first_cost: float


def new_run(max_iterations: int, tolerance: float, floor: float) -> Run:
    run = new_record(Run)
    run.max_sweeps = checks.whole("max_iterations", max_iterations, 0)
    run.tolerance, run.floor = checks.fraction("tolerance", tolerance), floor
    return run


class Work(NamedTuple):
    plan: Plan
    proposal: Plan  # and between sweeps, the plan before the last step
    gradient: Plan
    old_gradient: Plan
    preconditioner: Plan  # for each entry, how far it is stepped for a given slope
    squared_changes: Plan  # for each entry, a running average of the squared change in it,
    squared_slope_changes: Plan  # and in its slope
    path: Array
    costates: Array
    history: Array

    @classmethod
    def starting_from(cls, first: Plan, path: Array) -> "Work":
        shape = first.shape
        return cls(
            plan=np.zeros(shape),
            proposal=first,
            gradient=np.zeros(shape),
            old_gradient=np.zeros(shape),
            preconditioner=np.zeros(shape),
            squared_changes=np.zeros(shape),
            squared_slope_changes=np.zeros(shape),
            path=path,
            costates=np.zeros(path.shape),
            history=np.empty((history.ROWS, len(COLUMNS))),
        )
