"""Checks for chapter 13, on age groups. Its problems are built from data that epilib lacks, so they are passed in."""

from typing import Any

import numpy as np

from epilib import Problem, problems, sweep
from epilib._core.aliases import Array
from epilib.exercises.judging import Function, Mistake, call, cheap, close, feasible, given, require, same_function


def _like(problem: Problem, **changes: object) -> Problem:
    p = problem.params
    settings = {"population": p["population"], "contacts": p["contacts"], "harm": p["harm"], **changes}
    return problems.age_vaccination(**settings, days=problem.days, hold=problem.hold)


def exercise_2(final_size: Function) -> None:
    def right(beta: float, gamma: float, contacts: Array, rounds: int = 1000) -> Array:
        z = np.ones(len(contacts))
        for _ in range(rounds):
            z = -np.expm1(-beta / gamma * contacts @ z)
        return z

    mistakes = {
        "Zero solves the equation too, and an iteration that starts there never leaves.": lambda b, g, c: 0 * c[0],
        "The matrix is transposed: row i holds the contacts of group i.": lambda b, g, c: right(b, g, c.T),
        "Those are the shares who escape.": lambda *x: 1 - right(*x),
        "That is only the first round. Repeat it until nothing changes.": lambda b, g, c: right(b, g, c, 1),
    }
    contacts = np.array([[9.0, 4, 2, 1], [2, 7, 3, 1], [2, 6, 4, 1], [2, 4, 2, 2]])
    cases = [(0.03, 0.2, contacts), (0.05, 0.25, contacts[::-1, ::-1])]
    same_function("your function", final_size, right, cases, atol=2e-3, mistakes=mistakes)


def exercise_3(compromise: Function, *, problem: Problem) -> None:
    for c in 50, 500, 5000:
        name = f"your plan for c = {c}"
        plan = feasible(name, call("your function", compromise, c), problem)
        mixed = _like(problem, harm=1 + c * problem.params["harm"])
        least = sweep(mixed).cost
        if mixed.cost(plan) > 1.005 * least:
            for aim, extreme in ("deaths", problem), ("infections", _like(problem, harm=1)):
                only = extreme.cost(plan) < 1.001 * sweep(extreme).cost
                require(not only, f"Your plan for c = {c} minds only {aim}. The weights are `1 + c * fatality`.")
        cheap(name, plan, mixed, least, within=0.005)


def _in_order(problem: Problem, order: slice) -> Array:
    """The plan that gives each group in turn as many doses as it has people."""
    p = problem.params
    months = p["population"][order] / (problem.hold * p["doses"])
    served = np.clip(np.arange(len(problem.lower) + 1)[:, None] - (months.cumsum() - months), 0, months)
    return np.diff(served, axis=0)[:, order]


def exercise_4(late: Any, gap: object, *, problem: Problem) -> None:
    given("your problem", late)
    alike = isinstance(late, Problem) and late.lower.shape == problem.lower.shape
    require(alike, "Your problem should be one that `campaign` makes, with its usual groups and months.")
    young, old = _in_order(problem, np.s_[:]), _in_order(problem, np.s_[::-1])

    def toll(**changes: object) -> Array:
        return _like(problem, **{"reproduction_number": 1.4, "prevalence": 0.01, **changes}).cost([young, old])

    right, found = toll(), late.cost([young, old])
    mistakes = {
        "The virus has no head start: set `prevalence`, which is a fraction.": toll(prevalence=1e-4),
        "Its R0 is still 1.8: set `reproduction_number`.": toll(reproduction_number=1.8),
        "It counts infections, and should count deaths.": toll(harm=1),
        "Everybody is ill from the start: `prevalence` is a fraction, not a percentage.": toll(prevalence=1),
    }
    if not np.allclose(found, right, rtol=1e-3):
        known = (why for why, costs in mistakes.items() if np.allclose(found, costs, rtol=1e-3))
        raise Mistake(f"your problem is wrong. {next(known, 'Change only the prevalence and R0 of `deaths`.')}")
    swapped = {"Subtract the deaths under oldest first from those under youngest first.": right[1] - right[0]}
    close("the gap", gap, right[0] - right[1], rtol=0.02, mistakes=swapped)


def exercise_5(spread: Function, finest: object, *, people: Array, meetings: Array, fatality: Array) -> None:
    def right(plan: Array, bands: Array) -> Array:
        return np.repeat(plan / bands.reshape(4, 4).sum(axis=1), 4, axis=1) * bands

    mistakes = {
        "Each band gets its whole group's share, which is too many doses.": lambda plan, _: np.repeat(plan, 4, axis=1),
        "The bands of a group get equal shares, but differ in size.": lambda plan, _: np.repeat(plan, 4, axis=1) / 4,
        "Divide a band's people by its group's, not the country's.": lambda plan, n: plan.repeat(4, 1) * n / n.sum(),
    }
    plan = np.random.default_rng(0).dirichlet(np.ones(4), 12)
    same_function("your function", spread, right, [(plan, people)], mistakes=mistakes)

    given("the finest plan", finest)
    fine = problems.age_vaccination(people, meetings / people[:, None], fatality, days=361, hold=30)
    cost, least = fine.cost(feasible("the finest plan", finest, fine)), sweep(fine).cost
    if cost > 1.005 * least:
        turned = sweep(_like(fine, contacts=meetings / people)).controls
        transposed = "Your contact matrix seems to be transposed: divide row i of `meetings` by the people of band i."
        require(not np.isclose(cost, fine.cost(turned), rtol=1e-3), transposed)
    cheap("the finest plan", finest, fine, least, within=0.005)
