"""Whether `converged=True` can be trusted: python -m benchmarks.verdicts

It counts the runs that say so and are over 0.1% above the least known cost. Such a run is a *stall* if other methods
can lower its cost by a hundredth of a percent without moving any control by over 1% of its useful range. Otherwise it
is at a true local minimum.
"""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from benchmarks import reliability
from epilib import Problem, Result, anneal, genetic, sweep
from epilib._core.aliases import Array, Plan
from epilib._core.view import view_of
from epilib.problem import Control, Params, State, Value
from tests import literature

HIGH, NEARBY, LOWER = 1e-3, 0.01, 1e-4
SOLVERS: dict[str, Callable[[Problem, int], Result]] = {
    "anneal": lambda problem, seed: anneal(problem, seed, progress=False),
    "anneal, one cooling": lambda problem, seed: anneal(problem, seed, moves=50_000, progress=False),
    "anneal from the baseline": lambda problem, seed: anneal(problem, seed, start=problem.baseline, progress=False),
    "sweep": lambda problem, seed: sweep(problem, max_iterations=5000, progress=False),
    "genetic": lambda problem, seed: genetic(problem, seed, max_evaluations=50_000, progress=False),
}


class Case(NamedTuple):
    family: str
    problem: Problem
    useful: float = math.inf  # the upper bound that would have been enough
    ceiling: float | None = None  # on the infected, if the cost forbids or fines more


def step(state: State, control: Control, day: Value, p: Params) -> State:
    new = state[0] * (1 - np.exp(-p.beta * np.exp(-control[0]) * state[1]))
    return state[0] - new, (1 - p.recovery) * state[1] + new, max(state[2], state[1])


def timed_step(state: State, control: Control, day: Value, p: Params) -> State:
    return step(state, [control[0] if control[1] <= day < control[1] + 15 else 0.0], day, p)


def triggered_step(state: State, control: Control, day: Value, p: Params) -> State:
    return step(state, [control[0] if state[1] > control[1] else 0.0], day, p)


COSTS: dict[str, Callable[[State, Control, Value, Params], Value]] = {
    "smooth": lambda x, u, day, p: x[1] + p.price * u[0] ** 2,
    "concave": lambda x, u, day, p: x[1] + p.price * u[0] * (2.5 - u[0]),
    "wall": lambda x, u, day, p: u[0] + 0.01 + (math.inf if x[1] > p.ceiling else 0.0),
    "fine": lambda x, u, day, p: u[0] + 0.01 + p.fine * max(x[1] - p.ceiling, 0),
    "squared fine": lambda x, u, day, p: u[0] + 0.01 + 100 * p.fine * max(x[1] - p.ceiling, 0) ** 2,
    "soft fine": lambda x, u, day, p: u[0] + 0.01 + p.fine * np.logaddexp(0, 3000 * (x[1] - p.ceiling)) / 3000,
    "alarm": lambda x, u, day, p: p.price * u[0] ** 2 + x[1] + (0.05 if x[1] > p.ceiling else 0.0),
    "window": lambda x, u, day, p: x[1] + 0.1 * p.price * u[0] ** 2,
    "trigger": lambda x, u, day, p: x[1] ** 2 + (0.1 * p.price * u[0] ** 2 if x[1] > u[1] else 0.0),
}


def random_cases(rng: np.random.Generator) -> Iterator[Case]:
    def lockdown(cost: str, most: float = 1.5, **changes: Value) -> Problem:
        settings = {"step": step, "running_cost": COSTS.get(cost), "controls": {"u": (0, most)}, "hold": hold}
        return Problem(initial={"S": 0.99, "I": 0.01, "peak": 0}, params=params, days=days, **{**settings, **changes})

    days, hold, ceiling = int(rng.integers(30, 90)), int(rng.choice([1, 2, 4, 7])), rng.uniform(0.03, 0.09)
    params = {"beta": rng.uniform(0.4, 0.7), "recovery": rng.uniform(0.15, 0.25), "ceiling": ceiling}
    params |= {"price": 10 ** rng.uniform(-2, 0), "fine": 10 ** rng.uniform(1.5, 4)}
    yield from (Case(family, problem) for family, problem in reliability.random_problems(rng))
    yield from (Case(cost, lockdown(cost)) for cost in ("smooth", "concave", "alarm"))
    yield from (Case(cost, lockdown(cost), ceiling=ceiling) for cost in ("wall", "fine", "squared fine", "soft fine"))
    yield Case("wide bounds", lockdown("smooth", 10 ** rng.uniform(3, 12)), useful=3.0)
    yield Case("budget", lockdown("smooth", budgets={"u": rng.uniform(2, 10)}))
    yield Case("peak", lockdown("", final_cost=lambda x, p: x[2], budgets={"u": rng.uniform(4, 12)}))
    yield Case("on or off", lockdown("smooth", 0.8).on_grid(levels=2))
    yield Case("window", lockdown("window", step=timed_step, controls={"u": (0, 1.5), "start": (0, 40)}, hold=days))
    yield Case("trigger", lockdown("trigger", step=triggered_step, controls={"u": (0, 1.5), "at": (0, 0.2)}, hold=days))


def by_slsqp(case: Case, plan: Plan, lower: Plan, upper: Plan) -> float:
    """SciPy's method, told of the budgets, the ceiling and the peak as constraints. Its plan is costed as any other."""
    problem, size = case.problem, plan.size

    def shaped(x: Array) -> Plan:
        return np.clip(x[:size].reshape(plan.shape), lower, upper)

    def infected(x: Array) -> Array:
        return problem.simulate(shaped(x))["I"][:-1]

    rules: list[Callable[[Array], Value]] = [
        lambda x, budget=budget: budget.limit - 1e-9 - budget.spent(shaped(x), problem.days_held)  # type: ignore[misc]
        for budget in view_of(problem).budgets
    ]
    start, bounds = np.append(plan, 0.0), [*zip(lower.flat, upper.flat, strict=True), (0, 1)]
    objective, slopes = lambda x: problem.cost(shaped(x)), lambda x: np.append(problem.gradient(shaped(x)), 0.0)
    if case.family == "peak":
        objective, slopes, start[-1] = lambda x: 100 * x[-1], None, infected(start).max()  # type: ignore[assignment]
        rules.append(lambda x: 100 * (x[-1] - infected(x)))
    elif case.family in ("wall", "fine"):
        objective, slopes = lambda x: problem.days_held @ shaped(x)[:, 0], None  # type: ignore[assignment]
        rules.append(lambda x: 100 * (case.ceiling - 1e-9 - infected(x)))  # type: ignore[operator]
    constraints = [{"type": "ineq", "fun": rule} for rule in rules]
    options = {"maxiter": 200, "ftol": 1e-11}
    found = minimize(
        objective, start, jac=slopes, method="SLSQP", bounds=bounds, constraints=constraints, options=options
    )
    try:
        return float(problem.cost(problem.feasible_plan("it", shaped(found.x))))
    except ValueError:
        return math.inf


def least_within(case: Case, plan: Plan, reach: float) -> float:
    """The lowest cost that other methods find, with no control moved by more than this share of its useful range."""
    problem = case.problem
    if problem.is_on_grid:  # the plans that differ in one entry
        flips = np.eye(plan.size).reshape(-1, *plan.shape) * (problem.lower + problem.upper - 2 * plan)
        return float(problem.cost(plan + flips).min())
    width = reach * (np.minimum(problem.upper, case.useful) - problem.lower)
    lower, upper = np.maximum(problem.lower, plan - width), np.minimum(problem.upper, plan + width)
    near = problem._with(lower=lower, upper=upper, baseline=plan.copy())
    costs = [sweep(near, start=plan, max_iterations=5000, progress=False).cost]
    costs.append(anneal(near, 1, start=plan, progress=False).cost if plan.size > 2 else anneal(near, 1).cost)
    return float(np.nanmin([*costs, by_slsqp(case, plan, lower, upper) if plan.size <= 100 else math.inf]))


def judged(case: Case, seed: int, least: float | None = None) -> Iterator[tuple[str, str, Result]]:
    """Each solver's name, the kind of its outcome, and its result."""
    usable = {name: solve for name, solve in SOLVERS.items() if name != "sweep" or not case.problem.is_on_grid}
    results = {name: solve(case.problem, seed) for name, solve in usable.items()}
    best = min(results.values(), key=lambda result: result.cost)
    if least is None:
        start = np.minimum(best.controls, case.useful)
        least = min(best.cost, least_within(case, start, 1.0), anneal(case.problem, seed + 1, progress=False).cost)
    for name, result in results.items():
        if result.cost <= least + HIGH * abs(least):
            yield name, "right" if result.converged else "right, but unsure", result
        elif not result.converged:
            yield name, "high, and says so", result
        else:
            is_stall = least_within(case, result.controls, NEARBY) < result.cost - LOWER * abs(result.cost)
            yield name, "STALL" if is_stall else "local minimum", result


def main(draws: int = 14, seeds: int = 1) -> None:
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    groups = {
        "the literature": [
            (Case(name, make()), seed, least)
            for name, (make, least) in literature.PROBLEMS.items()
            if not view_of(make()).is_limited  # benchmarks/limits.py has those
            for seed in range(seeds)
        ],
        "random problems": [(case, draw, None) for draw in range(draws) for case in random_cases(rng)],
    }
    for group, runs in groups.items():
        counts: dict[str, Counter[str]] = {name: Counter() for name in SOLVERS}
        for case, seed, least in runs:
            for name, outcome, result in judged(case, seed, least):
                counts[name][outcome] += 1
                if outcome in ("STALL", "local minimum"):
                    print(f"  {outcome}: {name} on {case.family} ({seed}), at {result.cost:.6g}", flush=True)
        print(f"{group}, {len(runs)} runs of each solver")
        for name, count in counts.items():
            print(f"  {name}: {dict(sorted(count.items()))}")


if __name__ == "__main__":
    main()
