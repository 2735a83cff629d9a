"""Checks for chapter 14, on hard problems."""

from itertools import product
from types import SimpleNamespace

import numpy as np

from epilib import Problem, anneal, sweep
from epilib._core.aliases import Array
from epilib.exercises.judging import Function, call, cheap, close, feasible, given, numbers, require, same_function
from epilib.problem import Control, Params, State, Value


def exercise_2(years: object, plan: object, *, problem: Problem) -> None:
    weeks = len(problem.lower)
    days = 2.0**weeks / 1e6 / (24 * 3600)
    units = {"That is in days.": days, "That is in hours.": 24 * days, "That is in seconds.": 24 * 3600 * days}
    close("the number of years", years, days / 365, rtol=0.03, mistakes=units)

    lever = problem.on_grid(levels=2)
    cost = lever.cost(feasible("your plan", plan, lever))
    # Nobody can try every plan, but the best one known is open from the fifteenth week on, as all of these are.
    early = np.zeros((2**14, weeks, 1))
    early[:, :14, 0] = list(product([0, 1], repeat=14))
    least = lever.cost(early).min()
    if cost > 1.001 * least:
        rounded = np.isclose(cost, lever.cost(sweep(problem).controls.round()))
        require(not rounded, "That is the rounded sweep. Annealing on the grid does better.")
        require(cost > 1.05 * least, "Your plan is in a good valley, but not the best known. Try more seeds.")
    cheap("your plan", plan, lever, least)


def exercise_3(ramp: Function, plan: object, *, problem: Problem) -> None:
    def right(I: float, width: float) -> float:
        return float(0.1 * (1 + np.tanh((I - 0.05) / (2 * width))))

    mistakes = {
        "A sign is flipped: it charges for an empty hospital and not for a full one.": lambda *x: 0.2 - right(*x),
        "It is twice too steep. With tanh, divide by twice the width.": lambda I, width: right(I, width / 2),
        "It climbs to 1, and an emergency costs 0.2.": lambda *x: 5 * right(*x),
    }
    same_function("your ramp", ramp, right, [(0.06, 0.01), (0.03, 0.01), (0.049, 0.001)], mistakes=mistakes)

    controls = feasible("your plan", plan, problem)
    cost, least = problem.cost(controls), anneal(problem, rng=0).cost
    if cost > 1.01 * least:
        ill = problem.simulate(controls)["I"]
        require(ill.max() <= 0.05, f"Your plan is over the cliff on {np.sum(ill > 0.05)} days. Start on a wider ramp.")
        require(ill.max() > 0.0495, "Your plan keeps further from the cliff than it need. End on a narrower ramp.")
    cheap("your plan", controls, problem, least, within=0.01)


def _quarter_day(state: State, control: Control, day: Value, p: Params) -> State:
    S, I = state
    new = 0.25 * 0.5 * (1 - control[0]) * S * I
    return S - new, I + new - 0.25 * 0.25 * I


def _rationed(budget: float) -> Problem:
    return Problem(
        _quarter_day,
        final_cost=lambda state, p: 0.99 - state[0],
        initial={"S": 0.99, "I": 0.01},
        controls={"lockdown": (0, 0.5)},
        days=401,
        hold=4,
        budgets={"lockdown": 4 * budget},
    )


def exercise_4(estimate: object, plan: object) -> None:
    given("your estimate", estimate)
    old, larger = _rationed(10), _rationed(11)
    best = sweep(old).controls
    worth = -old.gradient(best)
    price = worth[best < 0.499].max()
    mistakes = {
        "That is the gradient on a day that is already at full strength, and can take no more.": worth.max(),
        "That is for one more day at full strength, which uses only half a unit.": price / 2,
        "That is for a quarter of a unit. An entry of the plan already holds for a whole day.": price / 4,
        "That is for four units. An entry of the plan already holds for a whole day.": 4 * price,
    }
    close("your estimate", estimate, price, rtol=0.05, mistakes=mistakes)
    spent = feasible("your plan", plan, larger).sum()
    require(spent > 10.9, f"Your plan spends only {spent:.3g} of the 11. `budgets` counts steps, four to a day.")
    cheap("your plan", plan, larger, sweep(larger).cost)


def exercise_5(seirs: Function, settled: object) -> None:
    p = SimpleNamespace(b=0.6, onset=1 / 3, gamma=0.25)

    def right(state: Array, control: Array, rate: float = 1 / 90) -> Array:
        S, E, I, R = state
        infected, traced = -S * np.expm1(-p.b * (1 - control[0]) * I), control[1] * E
        fall_ill, recover, wane = p.onset * E, p.gamma * I, rate * R
        return state + np.array(
            [wane - infected, infected - fall_ill - traced, fall_ill - recover, recover + traced - wane]
        )

    for state, control in ([0.36, 0.02, 0.02, 0.6], [0.0, 0.0]), ([0.65, 0.02, 0.03, 0.3], [0.4, 0.15]):
        x, u = np.array(state), np.array(control)
        after = numbers("the next state", call("your function", seirs, x, u, 0, p), (4,))
        require(np.isclose(after.sum(), 1), "Your function loses or gains people. What leaves R must arrive in S.")
        mistakes = {
            "Nobody loses immunity.": right(x, u, 0),
            "A sign is flipped: the new flow runs from S to R.": right(x, u, -1 / 90),
            "Ninety days is how long immunity lasts. The daily fraction is one over that.": right(x, u, 90),
        }
        # The slack lets immunity fade before or after the day's recoveries.
        close("the next state", after, right(x, u), rtol=0, atol=2e-4, mistakes=mistakes)
    R0 = p.b / p.gamma
    slips = {"That is the share who are not susceptible.": 1 - 1 / R0, "That is R0 itself.": R0}
    close("the settled share", settled, 1 / R0, atol=0.005, mistakes=slips)
