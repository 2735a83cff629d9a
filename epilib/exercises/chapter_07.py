"""Checks for chapter 7, on vaccination."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from epilib import Problem, problems, sweep
from epilib._core.aliases import Array
from epilib.exercises.judging import (
    Function,
    Mistake,
    call,
    cheap,
    choice,
    close,
    feasible,
    given,
    numbers,
    require,
    same_function,
)

_NO_FINAL_COST = "The final cost is missing: day 3 has no decision, but its illness counts."


def exercise_2(plan: object, total: object) -> None:
    values = numbers("your plan", getattr(plan, "controls", plan)).ravel()
    if len(values) == 3:  # day 0 is included
        require(abs(values[0]) < 1e-9, "Your plan vaccinates on day 0, before the vaccine has come.")
        values = values[1:]
    (_, first_cases, _), (S, I, _) = problems.vaccination(days=2).simulate().states
    late = partial(problems.vaccination, susceptible=S, infected=I, quadratic_cost=20)
    problem = late(days=3)
    controls = feasible("your plan", values, problem)
    # With nothing charged for the last state, the last decision is idle and the rest solve a shorter problem.
    careless = np.vstack([sweep(late(days=2)).controls, [[0]]])
    require(not np.allclose(controls, careless, atol=0.01), f"Your plan stops too soon. {_NO_FINAL_COST}")
    cheap("your plan", controls, problem, sweep(problem).cost)
    right = first_cases + problem.cost(controls)
    mistakes = {
        "The illness of day 0 is missing.": right - first_cases,
        _NO_FINAL_COST: right - problem.simulate(controls)["I"][-1],
        "That is the illness alone. Add the expense.": right - 20 * np.sum(controls**2),
    }
    close("the total cost", total, right, rtol=2e-3, mistakes=mistakes)


def exercise_3(dosed: Function) -> None:
    for price, plan in (0.3, [0.5, 0.2, 0.7]), (2.0, [0.1, 0.8, 0.3]):
        problem = call("your function", dosed, price)
        require(isinstance(problem, Problem), f"Your function should return an epilib.Problem, not {problem!r:.60}.")
        require(problem.lower.shape[1] == 1, "Your problem should have one control, the fraction vaccinated.")
        require(problem.days == 4, f"Your problem has days={problem.days}. Count the states: days 0 to 3.")
        camp = problems.vaccination()
        require(problem.lower.shape == camp.lower.shape, "Your problem should have a decision for each day.")
        require(
            np.allclose([problem.lower, problem.upper], [camp.lower, camp.upper]),
            "Your problem has the wrong bounds. The team can reach from none to four in five of the susceptible.",
        )
        S, I, _ = camp.simulate(plan).states.T
        expense = price * (S[:-1] @ plan)
        mistakes = {
            _NO_FINAL_COST: I[:-1].sum() + expense,
            "The illness is missing from the running cost.": I[-1] + expense,
            "It charges for the fraction vaccinated. The doses number u times S.": I.sum() + price * sum(plan),
            "It does not use the price that it was given.": I.sum() + expense / price,
        }
        name = f"the cost of {plan} at a price of {price:g}"
        close(name, call("your problem", problem.cost, plan), I.sum() + expense, rtol=1e-6, mistakes=mistakes)


def exercise_4(plan: object) -> None:
    given("your plan", plan)

    def bills(problem: Problem, plans: Array) -> Array:
        return problem.cost(plans) + 0.5 * (plans > 0).sum(axis=(-2, -1))

    def least(problem: Problem) -> float:
        days = len(problem.lower)
        every_plan = np.stack(np.meshgrid(*[np.linspace(0, 0.8, 81)] * days), axis=-1).reshape(-1, days, 1)
        return float(bills(problem, every_plan).min())

    camp, shorter = (problems.vaccination(days=days, quadratic_cost=20) for days in (4, 3))
    controls = feasible("your plan", plan, camp)
    cost = bills(camp, controls)
    if cost <= 1.001 * least(camp):
        return
    careless = not controls[2, 0] and bills(shorter, controls[:2]) <= 1.001 * least(shorter)
    require(not careless, f"Your plan does too little. {_NO_FINAL_COST}")
    require(not controls.all(), "Your plan pays the fee on all three days. Only exactly 0 avoids it. Is each worth it?")
    raise Mistake(f"Your plan is feasible, but with its fees it costs {cost:.2f}, and another costs less.")


def _worth(plan: Sequence[float] | Array, final_cost: bool = True, lag: int = 1) -> Array:
    """(7.3). The weights of the expense do not enter the adjoint equation, so any will do."""
    camp = problems.vaccination()
    S, I, _ = camp.simulate(plan).states[:-1].T
    if final_cost:
        costates = camp.costates(plan)
    else:
        costates = np.vstack([problems.vaccination(days=3).costates(plan[:2]), np.zeros(3)])
    price_of_S, price_of_I, _ = costates[lag : lag + 3].T
    risk = camp.params["beta"] * I
    return S * (risk * price_of_I + (1 - risk) * price_of_S)


def _prices(plan: Sequence[float] | Array, slope: float = 2, days: tuple[int, int] = (1, 2), **slips: Any) -> Array:
    return np.linalg.solve([[slope * plan[t], 1] for t in days], _worth(plan, **slips)[list(days)]).astype(float)


def exercise_5(prices: Function, optimiser: object) -> None:
    cases = [(np.array(plan),) for plan in ([0.8, 0.25, 0.04], [0.6, 0.4, 0.1], [0.8, 0.1, 0.3])]
    call("your function", prices, *cases[0])
    mistakes: dict[str, Callable[..., Array]] = {
        "B is twice too large. The slope of B u² is 2 B u.": partial(_prices, slope=1),
        "The two prices are in the wrong order. Return B, and then B1.": lambda plan: _prices(plan)[::-1],
        "It uses day 0. At a bound the worth need not equal the price.": partial(_prices, days=(0, 1)),
        _NO_FINAL_COST: partial(_prices, final_cost=False),
        "It uses today's costates. The worth (7.3) needs tomorrow's.": partial(_prices, lag=0),
    }
    same_function("your function", prices, _prices, cases, rtol=1e-3, atol=1e-3, mistakes=mistakes)

    officers = {"Ana": [0.7, 0.12, 0.02], "Bruno": [0.8, 0.1, 0.2], "Carmen": [0.8, 0.3, 0.05]}
    faults = {}
    for name, plan in officers.items():
        B, B1 = _prices(plan)
        if min(B, B1) < 0:
            faults[name] = f"{name}'s plan needs a negative price."
        elif not np.allclose(((_worth(plan) - B1) / (2 * B)).clip(0, 0.8), plan):
            faults[name] = f"{name}'s prices explain days 1 and 2. Does day 0 pass (7.4) at those prices?"
    (right,) = set(officers) - set(faults)
    choice("the officer", optimiser, right, faults)
