"""Where the cost is smooth its gradient is finite, even if a step on the way to it is infinite."""

import math

import numpy as np
import pytest
from scipy import special

from epilib import Problem, anneal, sweep
from epilib._core.view import view_of
from tests.models import central_differences, random_plan, static


def epidemic(incidence, penalty, places, empty=False):
    """Head counts, in places that mix. If `empty`, the last is cut off from the others and has no cases."""
    mixing, infected = np.full((places, places), 1 / places), np.full(places, 100.0)
    if empty:
        mixing[-1, :-1] = mixing[:-1, -1] = infected[-1] = 0

    def step(state, control, day, p):
        susceptible, infected = state
        new = 0.4 * (1 - control[0]) * incidence(susceptible, p.mixing @ infected) / 1e5
        return susceptible - new, 0.8 * infected + new

    def running_cost(state, control, day, p):
        return np.mean(state[1] / 1e4 + penalty(state[1], p)) + control[0] ** 2

    initial, params = {"S": 1e5 - infected, "I": infected}, {"mixing": mixing, "never": math.inf}
    return Problem(step, running_cost, initial=initial, controls={"u": (0, 0.8)}, params=params, days=12)


def penalties(infected, p):
    over = infected - 2000
    logistic = 1 / (1 + np.exp(-over)) + special.expit(over) + (1 + 3 * np.exp(-over)) ** -2
    return logistic + np.tanh(np.exp(-over)) + np.exp(-np.exp(-over)) + 1 / np.cosh(over) + np.exp(-p.never * infected)


def hill(infected, p):
    return 1 / (1 + (500 / infected) ** 2.5) + np.sqrt(infected) ** 2 / 1e3 + np.hypot(infected, infected) ** 2 / 1e6


@pytest.mark.parametrize("places", [2, 40], ids=["entries", "arrays"])
@pytest.mark.parametrize(
    ("incidence", "penalty", "empty"),
    [
        (lambda s, i: s * i, penalties, False),
        (lambda s, i: s * i**0.9 + np.sqrt(s * i), hill, True),
    ],
    ids=["overflow", "roots of nobody"],
)
def test_the_gradient_is_that_of_finite_differences(incidence, penalty, empty, places):
    problem = epidemic(incidence, penalty, places, empty)
    assert bool(view_of(problem).model.equations.blocks) == (places > 2)
    plan = random_plan(problem)
    assert problem.gradient(plan) == pytest.approx(central_differences(problem.cost, plan), rel=1e-5, abs=1e-8)
    assert sweep(problem).cost == pytest.approx(anneal(problem, rng=0).cost, rel=1e-6)


@pytest.mark.parametrize("places", [3, 300], ids=["entries", "arrays"])
def test_a_nan_that_is_overwritten_leaves_no_trace(places):
    def step(state, control, day, p):
        share = state[0] / p.people
        share[p.empty] = 0
        return state[0] + (1 - control[0]) * (p.mixing @ share) * p.people

    people = np.arange(float(places))
    params = {"people": people, "empty": people == 0, "mixing": np.full((places, places), 0.3 / places)}
    settings = {"initial": {"x": people / 100}, "controls": {"u": (0, 1)}, "params": params, "days": 5}
    problem = Problem(step, final_cost=lambda state, p: state[0].mean(), **settings)
    plan = random_plan(problem)
    assert problem.gradient(plan) == pytest.approx(central_differences(problem.cost, plan), rel=1e-6)


def test_the_slope_of_a_root_at_zero_is_infinite_and_that_of_its_square_is_one():
    problem = static(lambda x, u, day, p: math.sqrt(u[0]) ** (2 if day else 1), days=3)
    assert problem.gradient([0, 0]).ravel().tolist() == [math.inf, 1]
