"""CasADi and IPOPT on the same equations, translated from the model's graph."""

import itertools
import operator
from collections.abc import Callable
from typing import Any

import casadi
import numpy as np

from benchmarks.speed.timing import Outcome, Task, score
from epilib import Problem
from epilib._core.view import view_of

_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "negative": operator.neg,
    "equal": operator.eq,
    "where": casadi.if_else,
    "exp": casadi.exp,
}


def _one_day(problem: Problem, state: Any, control: Any) -> tuple[Any, Any, Any]:
    """The next state, the running cost and the final cost."""
    equations, kept = view_of(problem).model.equations, view_of(problem).model.followed
    values: list[Any] = []
    for operation, operands, detail, _ in equations.nodes:
        if operation == "state":
            values.append(state[kept.index(detail)] if detail in kept else casadi.SX(0))
        elif operation == "control":
            values.append(control[detail])
        elif operands:
            values.append(_OPERATIONS[operation](*(values[k] for k in operands)))
        else:
            values.append(casadi.SX(view_of(problem).params[detail] if operation == "param" else float(detail)))
    after = casadi.vertcat(*(values[equations.next_state[k]] for k in kept))
    return after, values[equations.running_cost], values[equations.final_cost]


def _solver(problem: Problem, lifted: bool, options: dict[str, Any]) -> Callable[[int], float]:
    """If `lifted`, the states are unknowns too (multiple shooting). Each unknown is scaled to about 1."""
    lower, width, size = problem.lower, problem.upper - problem.lower, problem.lower.size
    guess = problem.simulate(lower + width / 2).states[:, view_of(problem).model.followed]
    plan, scale = casadi.SX.sym("u", *lower.shape[::-1]), float(guess.max())
    unknowns, gaps, state, cost = [casadi.vec(plan)], [], casadi.SX(guess[0]), 0
    for day in range(problem.days - 1):
        state, running, _ = _one_day(problem, state, casadi.DM(lower[day]) + casadi.DM(width[day]) * plan[:, day])
        cost += running
        if lifted:
            unknowns.append(casadi.SX.sym("x", state.numel()))
            gaps.append(state / scale - unknowns[-1])
            state = scale * unknowns[-1]
    cost += _one_day(problem, state, plan[:, 0])[2]
    program = {"x": casadi.vertcat(*unknowns), "f": cost, "g": casadi.vertcat(*gaps)}
    quiet: Any = {"print_level": 0, "sb": "yes", "mu_strategy": "adaptive", "max_iter": 100}
    solve = casadi.nlpsol("solve", "ipopt", program, {"print_time": False, "ipopt": quiet | options})
    states = (guess[1:] / scale).ravel() if lifted else np.zeros(0)
    start, top = np.r_[np.full(size, 0.5), states], np.r_[np.ones(size), np.inf + states]

    def run(seed: int) -> float:
        found = solve(x0=start, lbx=0, ubx=top, lbg=0, ubg=0)["x"].full().ravel()[:size]
        return view_of(problem).cost(lower + width * found.clip(0, 1).reshape(lower.shape), view_of(problem).floor)

    return run


def race(task: Task, runs: int) -> Outcome:
    """The quickest of the formulations and tolerances that reach the goal. Building the solver is not timed."""
    outcomes = []
    for lifted, hessian in itertools.product((False, True), ("exact", "limited-memory")):
        if not lifted and hessian == "exact" and task.problem.lower.size > 200:
            continue  # its dense Hessian takes a minute to build, and each solve is many times slower than the others
        for tolerance in 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8:
            solve = _solver(task.problem, lifted, {"hessian_approximation": hessian, "tol": tolerance})
            if solve(0) <= task.goal:
                break
        described = f"{'multiple' if lifted else 'single'} shooting, {hessian} Hessian, tol={tolerance:g}"
        outcomes.append(score(solve, task.goal, range(runs), described))
    return min(outcomes, key=lambda outcome: (outcome.is_bound, outcome.seconds))
