"""Checks for chapter 15, on keeping the hospital open."""

import numpy as np

from epilib import Problem, sweep
from epilib._core.aliases import Array
from epilib.exercises.judging import Function, Mistake, cheap, close, feasible, numbers, require, same_function
from epilib.problem import Control, Params, State, Value

_PEOPLE, _CONTACTS, _RECOVERY = 100_000, 0.5, 0.25


def _step(state: State, control: Control, day: Value, p: Params) -> State:
    S, I, patients = state
    new = S * (1 - np.exp(-_CONTACTS * (1 - control[0]) * I / _PEOPLE))
    return S - new, (1 - _RECOVERY) * I + new, 7 / 8 * patients + _RECOVERY * I / 50


def _holding(S: float, ill: float) -> float:
    return float(1 + _PEOPLE / (_CONTACTS * ill) * np.log(1 - _RECOVERY * ill / S))


def exercise_1(riding: Function) -> None:
    mistakes: dict[str, Function] = {
        "That is the share of contacts that remain. Return the share prevented.": lambda S, beds: (
            1 - _holding(S, 25 * beds)
        ),
        "That is right for mass action, but (15.1) has an exponential.": lambda S, beds: 1 - _PEOPLE / (2 * S),
        "The patients are not the ill. How many are ill when the beds are full?": _holding,
        "Admissions are a fiftieth of the illnesses that end, not of the ill.": lambda S, beds: _holding(
            S, 6.25 * beds
        ),
    }
    cases = [(80_000.0, 150.0), (60_000.0, 300.0), (70_000.0, 75.0)]
    same_function("your function", riding, lambda S, beds: _holding(S, 25 * beds), cases, 1e-5, mistakes=mistakes)


def exercise_2(promised: object, opening_day: object, *, problem: Problem) -> None:
    numbers("the promised saving", promised, ())
    day, best = float(numbers("the opening day", opening_day, ())), sweep(problem)
    fortnights = np.convolve(best.prices["patients"], np.ones(14), "valid")
    mistakes = {
        "That is for one bed, and there are thirty.": fortnights.max(),
        "That is for the whole epidemic. Add the prices of fourteen days.": 30 * best.prices["patients"].sum(),
    }
    close("the promised saving", promised, 30 * fortnights.max(), rtol=0.015, mistakes=mistakes)
    require(day % 1 == 0, "The opening day should be a whole number.")
    require(day != fortnights.argmax(), "That is the day that the prices choose. Solve again for each day.")

    def saving(first: float) -> float:
        tents = 30 * ((first <= np.arange(problem.days)) & (np.arange(problem.days) < first + 14))
        return best.cost - sweep(problem.changed(ceilings={"patients": problem.limits["patients"] + tents})).cost

    most = max(map(saving, range(fortnights.argmax() - 8, fortnights.argmax())))
    require(saving(day) >= 0.98 * most, f"Opening on day {day:g} saves {saving(day):.3f}, and another day saves more.")


def exercise_3(last_day: object, effort: object, *, problem: Problem) -> None:
    day = float(numbers("the last day", last_day, ()))
    later = (problem.from_day(first) for first in range(problem.days - 1))
    too_late = next(rest for rest in later if rest.excess(rest.upper)["patients"])
    right = too_late.decision_days[0] - 1
    require(day <= right, f"From day {day:g}, even going all out overflows the hospital. Admissions lag behind cases.")
    require(day == right, f"She can wait longer than day {day:g}. The first day is day 0.")
    rest = problem.from_day(right)
    mistakes = {
        "That is going all out until the end, and less will do.": rest.cost(rest.upper),
        "That is the effort if she can begin on day 0.": sweep(problem).cost,
    }
    close("the effort", effort, sweep(rest).cost, rtol=3e-3, mistakes=mistakes)


def _outbreaks(ill: Array) -> Problem:
    initial = {"S": _PEOPLE - ill, "I": ill, "patients": 0 * ill}
    return Problem(
        _step,
        initial=initial,
        controls={"distancing": (0, 0.6)},
        days=183,
        hold=7,
        budgets={"distancing": 10},
        peak_cost=lambda state, p: state[2],
    )


def exercise_4(plan: object) -> None:
    three, middle = _outbreaks(np.array([25.0, 100.0, 400.0])), _outbreaks(np.full(3, 100.0))
    controls = feasible("your plan", plan, three)
    is_for_one = middle.cost(controls) < 1.02 * sweep(middle).cost
    require(not is_for_one, "Your plan is the best for 100 cases alone. One plan must serve all three outbreaks.")
    cheap("your plan", controls, three, sweep(three).cost, within=0.01)


def exercise_5(order: object, *, problem: Problem) -> None:
    first, end, strength = numbers("your order", order, (3,))
    require(first % 1 == end % 1 == 0 and first < end, "Your order should be two whole days, and then the fraction.")
    days = np.arange(problem.days - 1)

    def plan_of(first: float, end: float, strength: float) -> Array:
        return np.where((first <= days) & (days < end), strength, 0.0)

    cost = problem.cost(feasible("your order", plan_of(first, end, strength), problem))
    # For each pair of days, the strongest order that is 1% cheaper. Too strong a one can also fail, by a second wave.
    for start in range(25):
        for stop in range(45, 90):
            for share in 1.0, 0.98, 0.96:
                rival = plan_of(start, stop, min(share * np.sqrt(0.99 * cost / (stop - start)), 0.6))
                if problem.simulate(rival)["patients"].max() <= problem.limits["patients"].min():
                    raise Mistake(
                        f"Your order keeps the limit, at an effort of {cost:.3f}, but another needs less, by over 1%."
                    )
