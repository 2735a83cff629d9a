"""Checks for chapter 8, on travel restrictions."""

from collections.abc import Callable

import numpy as np

from epilib import problems, sweep
from epilib._core.aliases import Array
from epilib.exercises.judging import Function, choice, close, feasible, require, same_function


def exercise_2(checkpoint: object, share: object) -> None:
    leaky = problems.travel()
    names = leaky.control_names
    alone = {name: sweep(leaky.fix(**dict.fromkeys(set(names) - {name}))).cost for name in names}
    best = min(alone, key=alone.__getitem__)
    nudge = "Another does better alone. Hold the other three at their baseline, and not the one that you are trying."
    choice("the checkpoint", checkpoint, best, dict.fromkeys(set(names) - {best}, nudge))
    nothing, least = leaky.cost(leaky.baseline), sweep(leaky).cost
    saving = nothing - alone[best]
    mistakes = {
        "That is a share of the cost of doing nothing. Divide by what all four checkpoints save.": saving / nothing,
        "That is a ratio of costs. A saving is the cost of doing nothing, less the plan's.": least / alone[best],
    }
    close("the share", share, saving / (nothing - least), atol=0.01, mistakes=mistakes)


def exercise_3(late: Function, ill: object) -> None:
    leaky = problems.travel()

    def shutting(columns: slice, level: float = 0.001, delay: int = 0) -> Callable[[int], Array]:
        def plan(first_day: int) -> Array:
            controls = leaky.baseline.copy()
            controls[first_day + delay :, columns] = level
            return controls

        return plan

    mistakes = {
        "It is out of bounds: the strictest screening still lets through 0.001.": shutting(np.s_[:2], level=0),
        "It shuts all four flows. Only the first two columns go from x to y.": shutting(np.s_[:]),
        "It leaves `return_xy` open, which also goes from x to y.": shutting(np.s_[:1]),
        "It starts a day late. Row 0 of a plan is day 0.": shutting(np.s_[:2], delay=1),
    }
    same_function("your function", late, shutting(np.s_[:2]), [(0,), (4,), (8,)], mistakes=mistakes)
    in_x = leaky.simulate()["I"].sum(axis=1)[:, 0]
    other_days = {
        "Closing on that day buys less than two days.": in_x[6],
        "Closing later than that still buys two days.": in_x[2],
    }
    close("the number ill", ill, in_x[4], atol=0.6, mistakes=other_days)


def exercise_4(share_ill: Function) -> None:
    rng = np.random.default_rng(0)
    cases = [tuple(rng.uniform(1, 500, (3, 2, 2))) for _ in range(3)]

    def right(S: Array, I: Array, R: Array, *, axis: int = 0, power: int = 2) -> float:
        return float(np.sum((I.sum(axis) / (S + I + R).sum(axis)) ** power))

    mistakes = {
        "The removed are still missing from the denominator.": lambda S, I, R: right(S, I, 0 * R),
        "It is transposed: you have counted people by their homes. Add over axis 0.": lambda *x: right(*x, axis=1),
        "Each town's prevalence should be squared.": lambda *x: right(*x, power=1),
    }
    same_function("your function", share_ill, right, cases, mistakes=mistakes)


def exercise_5(plan: object, ill: object) -> None:
    sealed = problems.travel(days=300, min_flow=0)
    controls = feasible("your plan", plan, sealed)
    require(not controls[60:].max() < controls[:60].min(), "Your plan is upside down: here a low control is strict.")
    right = np.where(np.arange(299)[:, None] < 60, 0, sealed.baseline)
    close("your plan", controls, right, atol=1e-9)
    close("the number ill", ill, sealed.simulate(right)["I"][60].sum(), rtol=0.06)
