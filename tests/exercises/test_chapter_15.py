import math

import numpy as np
import pytest
from scipy.optimize import brentq

from epilib import Problem, anneal, sweep
from epilib.exercises import verdict


def step(x, u, day, p):
    new = -x[0] * np.expm1(-5e-6 * (1 - u[0]) * x[1])
    return x[0] - new, 0.75 * x[1] + new, 0.875 * x[2] + 0.005 * x[1]


def city(ill=100, **settings):
    initial = {"S": 100_000 - ill, "I": ill, "patients": 0 * ill}
    return Problem(step, initial=initial, controls={"u": (0, 0.6)}, days=183, **settings)


CITY = city(running_cost=lambda x, u, day, p: u[0] ** 2, limits={"patients": 150})


def riding(S, beds, per_bed=25):
    ill = per_bed * beds
    return brentq(lambda u: S * (1 - math.exp(-0.5 * (1 - u) * ill / 1e5)) - ill / 4, -9, 1)


def lowest_peak(ill, solve):
    return solve(city(np.array(ill), peak_cost=lambda x, p: x[2], budgets={"u": 10}, hold=7)).controls


@pytest.mark.parametrize(
    ("exercise", "answers", "said"),
    [
        ("15.1", (riding,), "correct"),
        ("15.1", (lambda S, beds: 1 - riding(S, beds),), "contacts that remain"),
        ("15.1", (lambda S, beds: 1 - 50_000 / S,), "mass action"),
        ("15.1", (lambda S, beds: riding(S, beds, 1),), "patients are not the ill"),
        ("15.1", (lambda S, beds: riding(S, beds, 50 / 8),), "illnesses that end"),
        ("15.2", (0.65, 29), "correct"),
        ("15.2", (0.65 / 30, 29), "for one bed"),
        ("15.2", (30 * 0.039, 29), "whole epidemic"),
        ("15.2", (0.65, 34), "that the prices choose"),
        ("15.2", (0.65, 54), "another day saves more"),
        ("15.3", (19, 4.08), "correct"),
        ("15.3", (22, 4.08), "overflows the hospital"),
        ("15.3", (18, 3.95), "can wait longer"),
        ("15.3", (19, 163 * 0.36), "less will do"),
        ("15.3", (19, 3.75), "begin on day 0"),
        ("15.5", ((14, 53, 0.353),), "correct"),
        ("15.5", ((14, 53, 0.3),), "breaks a limit"),
        ("15.5", ((14, 70, 0.36),), "another needs less"),
        ("15.5", ((0.353, 14, 53),), "two whole days"),
    ],
)
def test_verdicts(exercise, answers, said):
    assert said in verdict(exercise, *answers, **{} if exercise == "15.1" else {"problem": CITY})


def test_the_insured_plan():
    assert verdict("15.4", lowest_peak([400, 25, 100], lambda problem: anneal(problem, rng=0))) == "correct."
    assert "100 cases alone" in verdict("15.4", lowest_peak([100] * 3, sweep))
    assert "above the best" in verdict("15.4", lowest_peak([25, 100, 100], sweep))
    assert "budget" in verdict("15.4", np.full(26, 0.2))
