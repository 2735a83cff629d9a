"""Checks for chapter 6, on optimal control."""

from functools import partial

import numpy as np

from epilib import Problem, sweep
from epilib._core.aliases import Array
from epilib.exercises.judging import Function, call, cheap, close, feasible, given, numbers, require, same_function
from epilib.problem import Control, Params, State, Value

_CONTACTS, _RECOVERY, _PRICE = 0.5, 0.25, 0.2


def _town(days: int = 100, moved: float = 0.0) -> Problem:
    """The chapter's town, with so many decisions. Its equations are the notebook's, so they are compiled already."""

    def step(state: State, control: Control, day: Value, p: Params) -> State:
        S, I = state
        new = p.b * (1 - control[0]) * S * I
        return S - new, I + new - p.gamma * I

    return Problem(
        step,
        lambda state, u, day, p: state[1] + p.B * u[0] ** 2 + p.B1 * u[0],
        lambda state, p: state[1],
        initial={"S": 0.99 - moved, "I": 0.01 + moved},
        controls={"distancing": (0, 0.5)},
        params={"b": _CONTACTS, "gamma": _RECOVERY, "B": _PRICE, "B1": 0.0},
        days=days + 1,
    )


def _sis_gradient(plan: Array, slip: str = "") -> Array:
    I = [0.01]
    for u in plan:
        I.append((1 - _RECOVERY + _CONTACTS * (1 - u) * (1 - I[-1])) * I[-1])
    price, gradient = float(slip != "final cost"), np.zeros(len(plan))
    for t in reversed(range(len(plan))):
        contacts = _CONTACTS * (1 if slip == "distancing" else 1 - plan[t])
        spread = contacts * (1 - (1 if slip == "product" else 2) * I[t])
        earlier = (slip != "running cost") + price * (1 - _RECOVERY + spread)
        worth = (earlier if slip == "day" else price) * _CONTACTS * (1 - I[t]) * I[t]
        gradient[t] = (slip != "expense") * 2 * _PRICE * plan[t] + (worth if slip == "sign" else -worth)
        price = earlier
    return gradient


def exercise_3(sis_gradient: Function) -> None:
    slips = {
        "final cost": "The final cost is missing. The last day's illness is charged, so the last costate is not 0.",
        "running cost": "The running cost is missing from the adjoint equation: each day's illness adds to the price.",
        "day": "It uses today's costate. The decision of day t changes tomorrow's state, at tomorrow's price.",
        "distancing": "The factor 1 - u is missing from the adjoint equation.",
        "product": "I appears twice in (1 - I) I. Differentiate both factors.",
        "expense": "The slope of the expense, B u², is missing.",
        "sign": "The worth of distancing has the wrong sign: more distancing means fewer infections.",
    }
    mistakes = {explanation: partial(_sis_gradient, slip=slip) for slip, explanation in slips.items()}
    plans = np.random.default_rng(6).uniform(0, 0.5, (2, 30))
    same_function("your function", sis_gradient, _sis_gradient, [(plan,) for plan in plans], 1e-4, 1e-6, mistakes)


def exercise_4(three_prices: Function) -> None:
    # Larger than the question's millionth, which would magnify a solver's small error a million times.
    found = {x: numbers("your result", call("your function", three_prices, x), (3,)) for x in (0.01, 0.002)}
    town = _town()
    best = sweep(town)
    price_S, price_I = town.costates(best.controls)[0]
    for moved, answers in found.items():
        shaken = _town(moved=moved)
        kept, replanned = (shaken.cost(best.controls) - best.cost) / moved, (sweep(shaken).cost - best.cost) / moved
        rows = {
            "the costates' prediction": (
                price_I - price_S,
                {"That is the price of one more case. An infection also takes a person out of S.": price_I},
            ),
            "the cost under the same plan": (kept, {"That is the cost with a new plan. Keep the old.": replanned}),
            "the cost with a new plan": (replanned, {"That is the old plan's. Solve from the new start.": kept}),
        }
        for answer, (name, (right, mistakes)) in zip(answers, rows.items(), strict=True):
            mistakes["Divide by the share moved, to get a cost for each person."] = right * moved
            close(f"{name}, when {moved:g} of the town is moved,", answer, right, rtol=0.01, mistakes=mistakes)


def exercise_5(shortsighted: object, farsighted: object) -> None:
    given("your first plan", shortsighted)
    short = _town(40)
    length = numbers("your first plan", getattr(shortsighted, "controls", shortsighted)).size
    require(length != 39, "Your first plan is a day short. `days` counts the states, so 40 decisions need days=41.")
    plan = feasible("your first plan", shortsighted, short)
    # With nothing charged for the last state, the last decision is idle and the rest solve a shorter problem.
    careless = np.vstack([sweep(_town(39)).controls, [[0]]])
    require(
        not np.allclose(plan, careless, atol=0.01),
        "Your first plan is the best when the final cost is missing. The illness of day 40 counts too.",
    )
    cheap("your first plan", plan, short, sweep(short).cost)

    plan, long = feasible("your second plan", farsighted, short), _town(200)
    whole = np.vstack([plan, long.baseline[40:]])
    least = sweep(long).cost
    if long.cost(whole) > 1.03 * least:
        require(
            short.simulate(plan)["S"][-1] < _RECOVERY / _CONTACTS,
            "Your second plan leaves the town short of herd immunity, so a wave follows day 40. "
            "Your final cost must charge for those who are still susceptible, as well as for the ill.",
        )
    cheap("your second plan, followed by 160 days without distancing,", whole, long, least, within=0.03)
