"""A reader's functions must mean the same compiled as they do in plain Python."""

import inspect
import math
import random
from math import exp as imported_exp
from types import SimpleNamespace

import numba
import numpy as np
import pytest
import scipy.special
from hypothesis import given
from hypothesis import strategies as st

from epilib import ModelError, Problem, anneal, sweep
from tests.models import central_differences, lockdown, random_plan, static

SEASON = np.array([0.3, 0.9, 0.4, 0.8, 0.1, 0.7])
PARAMS = {"k": 0.4, "n": 3, "by_day": np.arange(6.0) / 7, "table": np.arange(12.0).reshape(6, 2)}


def helper(u):
    return math.sqrt(u) if u > 0.5 else -u


@numba.njit
def jitted_helper(u):
    return max(u, 0.4) ** 2


def branches(x, u, day, p):
    if u[0] < 0.3 or (day == 2 and not u[0] > 0.9):
        return 2 * u[0]
    elif 0.3 <= u[0] < 0.6:
        return math.log(u[0] - 0.29)
    return u[0] ** p.k


def fills_an_array(x, u, day, p):
    import numpy

    terms = numpy.empty(p.n)
    for i in range(p.n):
        terms[i] = u[0] ** i
    total = terms[0]
    total += terms[1:].max()
    terms *= p.k
    return total + terms @ terms


def guarded(x, u, day, p):
    assert u[0] >= 0
    if u[0] > 5:
        raise ValueError(f"{u[0]:.1f} is impossible")
    if day < 2:
        weight = 1
    elif day >= 2:
        weight = 3
    return weight * u[0] if isinstance(u[0], float) and np.isscalar(day) else 0


class Tariff:
    def __init__(self):
        self.by_day = np.array([1, 2, 3, 4, 5, 6])

    def discount(self, u):
        return math.exp(-u)

    def __call__(self, x, u, day, p):
        return self.by_day[day] * self.discount(u[0])


SETTINGS = {"open": np.array([True, False] * 3), "prices": [3, 1, 4, 1, 5, 9]}

COSTS = [
    guarded,
    Tariff(),
    lambda x, u, day, p, table=SEASON: u[0] * SETTINGS["open"][day] + SETTINGS["prices"][day] + table[day],
    lambda x, u, day, p: np.array(5 * u, dtype=int).sum() + np.round(u[0], 1) + (u > 0.5).astype(float)[0],
    lambda x, u, day, p: np.nan_to_num(np.where(u[0] > 0.5, u[0], np.nan)) + np.clip(u[0], a_min=0.3, a_max=None),
    branches,
    fills_an_array,
    lambda x, u, day, p: helper(u[0]) + jitted_helper(u[0]) + imported_exp(-u[0]),
    lambda x, u, day, p: min(u[0], 0.5, p.k) + max([u[0], 0.2]) + abs(u[0] - 0.5) + float(u[0]) + int(3 * u[0]),
    lambda x, u, day, p: np.where(u > 0.5, np.log(np.abs(u - 0.5)), np.clip(u, 0.1, 0.3)).sum(),
    lambda x, u, day, p: (u[0] > 0.5) * 3.0 + ((u[0] > 0.2) & (day < 3)) + u[0] * (day % 2) + day // 2,
    lambda x, u, day, p: u[0] * (SEASON[day] + p.by_day[day] + p.table[day, 1] + p.by_day[day - 1] + SEASON[-1 - day]),
    lambda x, u, day, p: math.sin(u[0]) * np.cos(u[0]) + math.tanh(u[0]) + math.atan(u[0]) + math.tan(u[0] / 2),
    lambda x, u, day, p: np.log1p(u[0]) - math.expm1(-u[0]) + math.log10(u[0]) + math.log(u[0], 2) + 2 ** u[0],
    lambda x, u, day, p: np.sum(np.array([u[0], p.k], dtype=float) ** 2) + np.mean(np.maximum(SEASON, u[0])),
    lambda x, u, day, p: np.dot(SEASON, np.exp(-SEASON * u[0])) + math.cosh(u[0]) + round(u[0], 1) + math.ceil(u[0]),
    lambda x, u, day, p: (-2.0) ** 2 * u[0] - -u[0] / (1 + u[0]) ** -2 + np.linalg.norm(SEASON * u[0]),
]


@pytest.mark.parametrize("running_cost", COSTS)
def test_python_and_the_kernels_agree(running_cost):
    problem = static(running_cost, params=PARAMS)

    def plain(plan):
        return sum(running_cost([0.0], row, day, SimpleNamespace(**PARAMS)) for day, row in enumerate(plan))

    plans = random_plan(problem, stack=(12,))
    assert problem.cost(plans) == pytest.approx([plain(plan) for plan in plans], rel=1e-13)
    assert problem.cost(plans).tolist() == [problem.cost(plan) for plan in plans]
    for plan in plans:
        assert problem.gradient(plan) == pytest.approx(central_differences(plain, plan, 1e-7), rel=1e-5, abs=1e-6)


@given(st.lists(st.floats(-708, 709), min_size=1))
def test_exp_is_within_two_units_in_the_last_place(values):
    problem = static(lambda x, u, day, p: math.exp(u[0]), days=2)
    for found, value in zip(problem.cost(np.reshape(values, (-1, 1, 1))), values, strict=True):
        assert abs(found - math.exp(value)) <= 2 * math.ulp(math.exp(value))


def test_exp_at_its_ends():
    problem = static(lambda x, u, day, p: math.exp(u[0]), days=2)
    found = problem.cost(np.reshape([-np.inf, -1e9, 0, 1e9, np.inf, np.nan], (-1, 1, 1)))
    np.testing.assert_array_equal(found, [0, 0, 1, np.inf, np.inf, np.nan])


def test_states_that_swap():
    problem = lockdown(step=lambda x, u, day, p: (x[1], x[0]), days=4)
    assert problem.simulate()["S"].tolist() == [0.99, 0.01, 0.99, 0.01]
    assert problem.costates(problem.baseline)[0].tolist() == [2, 2]


@pytest.mark.parametrize(
    ("step", "final"),
    [
        (lambda x, u, day, p: (2.0, x[0]), lambda u: 2),
        (lambda x, u, day, p: (day, x[0]), lambda u: 3),
        (lambda x, u, day, p: (u[0], x[0]), lambda u: u[1]),
        (lambda x, u, day, p: (x[0], 7 if day == 4 and u[0] > 0.5 else 0), lambda u: 7 * (u[2] > 0.5)),
    ],
)
def test_a_stack_mixes_what_all_plans_share_with_what_they_do_not(step, final):
    problem = Problem(step, None, lambda x, p: x[1], initial={"a": 1, "b": 1}, controls={"u": (0, 1)}, days=6, hold=2)
    plans = random_plan(problem, stack=(11,))
    assert problem.cost(plans).tolist() == [final(plan[:, 0]) for plan in plans]


def test_a_plan_that_goes_wrong_leaves_the_rest_of_its_stack_alone():
    problem = static(lambda x, u, day, p: math.log(u[0]) + 1 / u[0], days=2)
    found = problem.cost(np.reshape([1, -1, 1, np.nan, 1, 1, 1, 0, 1], (-1, 1, 1)))
    np.testing.assert_array_equal(found, [1, np.nan, 1, np.nan, 1, 1, 1, np.nan, 1])


def test_array_valued_states_controls_and_parameters():
    def step(state, control, day, p):
        susceptible, infected = state
        new = susceptible * (1 - control[0]) * (1 - np.exp(-p.contact @ infected))
        return susceptible * (1 - control[0]) - new, 0.7 * infected + new

    contact = np.array([[0.9, 0.2], [0.3, 0.4]])
    problem = Problem(
        step,
        lambda state, control, day, p: state[1].sum() + np.sum(control[0] ** 2),
        initial={"S": [0.6, 0.39], "I": [0.01, 0]},
        controls={"vaccinate": (0, [0.1, 0.2])},
        params={"contact": contact},
        days=15,
        labels=["young", "old"],
    )
    plan, state = random_plan(problem), (np.array([0.6, 0.39]), np.array([0.01, 0]))
    for row in plan:
        state = step(state, [row], 0, SimpleNamespace(contact=contact))
    assert problem.control_names == ("vaccinate_young", "vaccinate_old")
    assert problem.simulate(plan)["I"][-1] == pytest.approx(state[1], rel=1e-13)
    assert problem.gradient(plan) == pytest.approx(central_differences(problem.cost, plan), rel=1e-6)
    assert anneal(problem, rng=0).cost == pytest.approx(sweep(problem).cost, rel=1e-6)


def misspelt(x, u, day, p):
    half = u[0] / 2
    return half * p.betta  # here


def foreign(x, u, day, p):
    half = u[0] / 2
    return scipy.special.gamma(half)  # here


def through_a_helper(x, u, day, p):
    return foreign(x, u, day, p)


def list_by_day(x, u, day, p):
    weights = [1, 2, 3, 4, 5]
    return weights[day]  # here


def wrong_unpacking(x, u, day, p):
    first, second = u  # here
    return first + second


@pytest.mark.parametrize(
    ("function", "culprit", "message"),
    [
        (misspelt, misspelt, r"Did you mean 'beta'\? The valid names are: beta"),
        (foreign, foreign, "gamma is not one of the functions"),
        (through_a_helper, foreign, "gamma is not one of the functions"),
        (list_by_day, list_by_day, "keep the values in an array in params"),
        (wrong_unpacking, wrong_unpacking, "not enough values"),
    ],
)
def test_an_error_points_at_the_readers_line(function, culprit, message):
    lines, first = inspect.getsourcelines(culprit)
    (line,) = (first + k for k, text in enumerate(lines) if "# here" in text)
    with pytest.raises(ModelError, match=message) as caught:
        static(function, params={"beta": 1})
    assert f'test_tracing.py", line {line}\n' in str(caught.value)


def endless(x, u, day, p):
    value = u[0]
    while value < 1:
        value = value * 2
    return value


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"step": lambda x, u, day, p: None}, "must return the next state"),
        ({"step": lambda x, u, day, p: (x[0],)}, "returns 1 values, but there are 2 states: S, I"),
        ({"step": lambda x, u, day, p: (x[0], x[1] * u)}, r"returns I with shape \(1,\)"),
        ({"step": lambda x, u: x}, r"called as step\(state, control, day, p\)"),
        ({"final_cost": lambda x, p: x}, "a cost must be one number"),
        ({"final_cost": lambda x, p: "high"}, "expected a number"),
        ({"final_cost": lambda x, p: x[0] * random.random()}, "cannot be random"),
        ({"running_cost": endless}, "which is the limit"),
        ({"final_cost": lambda x, p: sum(1 if x[0] > k else 2 for k in range(9))}, "ways through its if statements"),
        ({"final_cost": lambda x, p: sum(x[0] * k for k in range(10**9))}, "operations, which is the limit"),
    ],
)
def test_functions_that_cannot_be_models(changes, message):
    with pytest.raises(ModelError, match=message):
        lockdown(**changes)


def keeps_a_peak(x, u, day, p):
    global peak
    peak = x[0]
    return peak


def changes_a_parameter(x, u, day, p):
    p.k *= 0.95
    return p.k


def swallows_the_error(x, u, day, p):
    try:
        return [1, 2, 3, 4, 5][day]
    except Exception:
        return 0


def storing_in(memory, key):
    def cost(x, u, day, p):
        memory[key] = u[0]
        return u[0]

    return cost


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (keeps_a_peak, "remember nothing"),
        (changes_a_parameter, "remember nothing"),
        (storing_in([0], 0), "remember nothing"),
        (storing_in({}, "yesterday"), "remember nothing"),
        (storing_in(np.zeros(1), 0), "remember nothing"),
        (lambda x, u, day, p, seen=[]: seen.append(u[0]) or seen[0], "remember nothing"),
        (lambda x, u, day, p, memo=SimpleNamespace(): setattr(memo, "u", u), "remember nothing"),  # noqa: B008
        (lambda x, u, day, p: random.random() < 1e-9, "cannot be random"),
        (lambda x, u, day, p: np.random.default_rng().random() < 1e-9, "cannot be random"),
        (lambda x, u, day, p, rng=np.random.default_rng(0): rng.random() < 1e-9, "cannot be random"),  # noqa: B008
        (swallows_the_error, "cannot depend on the state"),
        (lambda x, u, day, p: day & 1, "only on comparisons"),
        (lambda x, u, day, p: np.divide(1, u, where=u > 0), "use np.where"),
        (lambda x, u, day, p: day in {3, 4}, "Use a tuple"),
        (lambda x, u, day, p: x["x"], "in order, not by name"),
    ],
)
def test_what_would_silently_change_its_meaning_is_refused(function, message):
    with pytest.raises(ModelError, match=message):
        static(function, params=PARAMS)


def test_a_plan_that_breaks_an_assert_has_no_cost():
    assert np.isnan(static(guarded, bounds=(0, 9)).cost([0, 0, 6, 0, 0]))
