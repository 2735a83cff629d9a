"""Checks for chapter 4, on the SIR and SIS models."""

from typing import Any

import numpy as np

from epilib import outbreaks
from epilib._core.aliases import Array
from epilib.exercises.judging import Function, call, choice, close, feasible, given, numbers, require, same_function
from epilib.problem import Problem

IN_BED = np.array([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4])


def _school(b: float, gamma: float, law: str = "escape") -> Array:
    path = outbreaks.sir(1000, 760, 3, b, gamma, law=law)
    return np.array([path["R"][-1], path["I"].max(), path["I"].argmax()])


def exercise_2(summary: Function, differs: object) -> None:
    results = []
    for days in 4, 2, 10:
        name = f"your result for an illness of {days} days"
        found = numbers(name, call("your function", summary, days), (3,))
        right = _school(2 / days, 1 / days)
        results.append(right)
        mistakes = {
            "It keeps b at 0.5. For the same R₀, b must change along with γ.": _school(0.5, 1 / days),
            "It uses mass action. Use the escape law of (4.1).": _school(2 / days, 1 / days, "mass action"),
            "The total leaves out the first three cases.": right - np.array([3, 0, 0]),
            "The first number counts the boys who escape.": [763 - right[0], *right[1:]],
            "The peak is a day late. The first row is day 0.": right + np.array([0, 0, 1]),
            "The order should be the total, the height and the day.": right[[0, 2, 1]],
        }
        early = np.allclose(found[1:], right[1:], atol=0.6) and right[0] / 2 < found[0] < right[0] - 3.6
        require(not early, f"{name} has too low a total. Simulate until the epidemic is over.")
        close(name, found, right, rtol=0, atol=0.6, mistakes=mistakes)
    spread = np.ptp(results, axis=0) / np.mean(results, axis=0)
    *steady, varying = (("total", "height", "day")[k] for k in spread.argsort())
    nudge = "That one hardly changes. Compare your function's results for the three diseases."
    choice("the one that differs", differs, varying, dict.fromkeys(steady, nudge))


def exercise_3(unstable_above: Function, swing: object) -> None:
    mistakes = {
        "That is where the endemic equilibrium appears. It is stable for a while after.": lambda gamma: gamma,
        "There a departure starts to change sign each day, but it still shrinks.": lambda gamma: gamma + 1,
        "That is the limit on b - γ, and the question asks for b.": lambda gamma: 2,
        "A sign is flipped. Solve 1 - (b - γ) = -1 for b.": lambda gamma: 2 - gamma,
    }
    same_function("your function", unstable_above, lambda gamma: gamma + 2, [(0.9,), (0.25,)], mistakes=mistakes)
    found = np.sort(numbers("the pair of shares", swing, (2,)))

    def late(b: float, law: str) -> Array:
        return np.sort(outbreaks.sis(500, 0.99, 0.01, b, 0.9, law=law)["I"][-2:])

    slips = {
        "That is the escape law, which settles. Use mass action.": late(3.1, "escape"),
        "That is for b = 2.": late(2, "mass action"),
        "That is the equilibrium itself. Start away from it.": np.full(2, 1 - 0.9 / 3.1),
    }
    close("the pair of shares", found, late(3.1, "mass action"), atol=0.006, mistakes=slips)


def _extinction(b: float, gamma: float, infects_on_last_day: bool = True) -> float:
    q = 0.0  # from below, the iteration finds the smaller root
    for _ in range(500):
        offspring = np.exp(b * (q - 1))
        q = gamma * (offspring if infects_on_last_day else 1) + (1 - gamma) * q * offspring
    return q


def exercise_4(died_out: object, dies_out: Function) -> None:
    if died_out is ...:  # the exercise is untouched if the function is empty too
        call("your function", dies_out, 0.5, 0.25)
    found = numbers("the list of chances", died_out, (4,))
    firsts = np.array([1, 2, 3, 5])
    by_day_100 = np.linalg.matrix_power(outbreaks.sis_chain(300, 0.5, 0.25).P, 100)
    right = by_day_100[firsts, 0]
    slips = {
        "Those are the chances that it survives.": 1 - right,
        "The matrix is transposed: you want the chance of going from the first cases to 0.": by_day_100[0, firsts],
        "Each has one case too few. State i of the chain has i infected.": by_day_100[firsts - 1, 0],
        "Those are for a very large population. Use the chain for 300.": _extinction(0.5, 0.25) ** firsts,
    }
    close("the list of chances", found, right, rtol=0, atol=1e-3, mistakes=slips)
    mistakes = {
        "1 always solves the equation. Look for the root below it.": lambda b, gamma: 1,
        "1/R₀ is the answer in continuous time. Ours goes a day at a time.": lambda b, gamma: gamma / b,
        "That is the chance that the line survives.": lambda *x: 1 - _extinction(*x),
        "A case can infect others on the day that he recovers, too.": lambda b, gamma: _extinction(b, gamma, False),
        "That gives every illness the same length.": lambda b, gamma: 1 - outbreaks.final_size(b / gamma),
    }
    cases = [(0.5, 0.25), (0.6, 0.2), (0.9, 0.5)]
    same_function("your function", dies_out, _extinction, cases, atol=1e-3, mistakes=mistakes)


def exercise_5(problem: Any, values: object, curve: object) -> None:
    """Any model may be tried, so the check is that its cost is the one asked for, and that it fits better."""
    require(isinstance(given("your problem", problem), Problem), "Your problem should be an `epilib.Problem`.")
    plan = feasible("your fit", values, problem)
    free = int(np.sum(problem.upper > problem.lower))
    too_free = f"your problem has {free} unknowns for {len(IN_BED)} counts, so a good fit would show nothing."
    require(free < len(IN_BED), f"{too_free} Is `hold` missing?")
    squares = (numbers("your curve", curve, IN_BED.shape) - IN_BED) ** 2
    cost = call("your problem", problem.cost, plan)
    if not np.isclose(cost, squares.sum(), rtol=1e-6):
        last_day = "Your problem's cost leaves out the last day. The running cost stops a day short: add a final cost."
        require(not np.isclose(cost, squares[:-1].sum(), rtol=1e-6), last_day)
    differ = f"your problem gives the fit a cost of {cost:.6g}, but your curve's squared errors add up to"
    same = "Do both costs compare the counts with the compartment that your curve shows?"
    require(np.isclose(cost, squares.sum(), rtol=1e-3), f"{differ} {squares.sum():.6g}. {same}")

    from scipy.optimize import least_squares

    plain = least_squares(lambda x: outbreaks.sir(14, 760, 3, *x)["I"] - IN_BED, (2, 0.5), bounds=(0, (5, 1)))
    error, to_beat = np.sqrt(squares.mean()), np.sqrt(np.mean(plain.fun**2))
    at_bound = (np.isclose(plan, problem.lower) | np.isclose(plan, problem.upper)) & (problem.upper > problem.lower)
    advice = "A fitted value is on its bound: can you widen that?" if at_bound.any() else "Try another assumption."
    require(error <= to_beat - 1, f"your typical error is {error:.1f} boys, not a boy less than before. {advice}")
