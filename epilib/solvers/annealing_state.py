"""Everything that an annealing run remembers between one move and the next."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epilib.layout import Array
from epilib.problem import Problem
from epilib.solvers import history

MEASURING, TRIAL, FINISHING, SCHEDULED, SETTLED, UNSETTLED, FLAT = range(7)  # phases; the last three are ends
GEOMETRIC, LINEAR, LOGARITHMIC = range(3)
ADAPTIVE, THESIS, FALLAS_MONGE = range(3)

COLUMNS = ("move", "temperature", "cost", "best", "acceptance")
SAMPLES = 200  # moves tried in order to choose the starting temperature
MAX_TRIALS = 24

_SETTINGS = {
    "first_phase": np.int64,  # the phase that follows measuring
    "schedule": np.int64,
    "max_moves": np.int64,
    "chain_length": np.int64,
    "start_temperature": np.float64,  # this and the next two are NaN when the run is to choose them
    "final_temperature": np.float64,
    "cooling_rate": np.float64,
    "acceptance": np.float64,
    "trial_budget": np.int64,  # no new trial begins after so many moves
    "neighbourhood": np.int64,
    "count": np.int64,  # the thesis's a, or Fallas-Monge's largest n
    "step": np.float64,
    "floor": np.float64,
}
_PROGRESS = {
    "seed": np.uint64,
    "phase": np.int64,
    "moves": np.int64,
    "evaluations": np.int64,
    "temperature": np.float64,
    "cost": np.float64,
    "best_cost": np.float64,
    "worst_cost": np.float64,  # the highest finite cost met while measuring
    "samples": np.int64,
    "stages": np.int64,  # a stage is a chain of moves at one temperature
    "stage_length": np.int64,
    "stage_moves": np.int64,
    "stage_accepted": np.int64,
    "phase_stages": np.int64,
    "phase_best": np.float64,
    "milestone": np.float64,  # the phase's best cost when it last fell noticeably
    "quiet_stages": np.int64,  # stages since then
    "trials": np.int64,
    "agreeing": np.int64,  # trials that reached the best cost
    "effort": np.float64,  # how much longer than usual a trial's stages are
    "first_new_day": np.int64,  # the first row in which the trial's path differs from the plan's
    "turn": np.int64,  # the free entry that moved last
    "last_move": np.int64,
    "drifting": np.int64,
    "drifts": np.int64,
    "last_drift": np.int64,
}
RUN = np.dtype([*_SETTINGS.items(), *_PROGRESS.items(), *history.FIELDS])


class Work(NamedTuple):
    """The buffers of a run."""

    plan: Array
    trial: Array  # the plan with the proposed move applied
    best: Array
    recent: Array  # the plan a few stages ago
    earlier: Array  # and a few stages before that
    path: Array  # the plan's states, so that a move on day k is simulated only from day k
    trial_path: Array
    free: NDArray[Any]  # (decision, column) of each entry whose bounds differ
    steps: Array  # each free entry's next step, signed, as a fraction of its range
    rest: NDArray[Any]  # turns that each free entry has yet to sit out
    last_rest: NDArray[Any]
    rises: Array  # changes of cost seen while measuring
    trial_costs: Array
    history: Array

    @classmethod
    def for_problem(cls, problem: Problem) -> "Work":
        decisions, columns = (problem.lower < problem.upper).nonzero()
        free = np.empty((len(decisions), 2), np.int64)
        free[:, 0], free[:, 1] = decisions, columns
        return cls(
            plan=np.zeros(problem.lower.shape),
            trial=np.zeros(problem.lower.shape),
            best=np.zeros(problem.lower.shape),
            recent=np.zeros(problem.lower.shape),
            earlier=np.zeros(problem.lower.shape),
            path=problem.new_path(),
            trial_path=problem.new_path(),
            free=free,
            steps=np.zeros(len(free)),
            rest=np.zeros(len(free), np.int64),
            last_rest=np.zeros(len(free), np.int64),
            rises=np.zeros(SAMPLES),
            trial_costs=np.zeros(MAX_TRIALS),
            history=np.zeros((history.ROWS, len(COLUMNS))),
        )
