"""A model too large to write out entry by entry must still mean what it means in plain NumPy."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from epilib import ModelError, NegativePeopleWarning, Problem, anneal, genetic, sweep
from epilib._compiler.graph import Graph
from epilib._core.view import view_of
from tests.models import random_plan, run_python

N, DAYS = 400, 4
rng = np.random.default_rng(0)
ORDER, GROUP, WEIGHTS = rng.permutation(N), rng.integers(7, size=N), rng.random(N)
PARAMS = {
    "k": 0.3,
    "dense": rng.random((N, N)) / N,
    "sparse": sparse.random_array((N, N), density=0.01, rng=rng),
    "by_day": rng.random((DAYS, N)),
    "group": GROUP,
}


def assigns(x, u, day, p):
    y = np.zeros(N)
    y[1:] = x[:-1] * u[1:]
    y[0] = x[-1] ** 2
    y[::2] += p.k
    np.add.at(y, GROUP, 0.01 * u)
    return y


def branches(x, u, day, p):
    if x.mean() > 0.6 or day == 1:
        return x * u
    return np.where(u > 0.5, np.sqrt(np.abs(u - 0.5)), x)


def in_two_dimensions(x, u, day, p):
    table = (x * u).reshape(20, 20)
    return (table @ table.T / 20 + table.max(axis=0) - table.mean(axis=1, keepdims=True)).ravel()


STEPS = {
    "dense": lambda x, u, day, p: p.dense @ (x * u) + x @ p.dense,
    "sparse": lambda x, u, day, p: p.sparse.T @ np.exp(-p.k * x) * u + (x @ p.sparse) / 9,
    "gather": lambda x, u, day, p: x[ORDER] * u[::-1] + np.roll(x, 3) * WEIGHTS,
    "by day": lambda x, u, day, p: p.by_day[day] * x + u * day / 4,
    "sums": lambda x, u, day, p: np.cumsum(x * u) / np.sum(x) + x.dot(u) / N,
    "groups": lambda x, u, day, p: np.bincount(p.group.astype(int), x * u)[GROUP] / 20,
    "joins": lambda x, u, day, p: np.concatenate([np.diff(x * u), [u[3] * x.min()]]).clip(-0.2, None),
    "assigns": assigns,
    "branches": branches,
    "two dimensions": in_two_dimensions,
}
START = rng.random(N)


def large(step, **changes):
    settings = {"initial": {"x": START}, "controls": {"u": (0, np.ones(N))}, "params": PARAMS, "days": DAYS}
    return Problem(
        lambda state, control, day, p: step(state[0], control[0], day, p),
        lambda state, control, day, p: np.mean(state[0] ** 2 + control[0] * np.sin(control[0])),
        lambda state, p: state[0][7] + WEIGHTS @ state[0] / N,
        **{**settings, **changes},
    )


def by_numpy(step, plan, hold=1):
    x, cost = START, 0.0
    for day in range(DAYS - 1):
        u = plan[day // hold]
        cost += np.mean(x**2 + u * np.sin(u))
        x = step(x, u, day, SimpleNamespace(**PARAMS))
    return cost + x[7] + WEIGHTS @ x / N, x


@pytest.mark.parametrize("name", STEPS)
def test_cost_states_and_gradient_agree_with_numpy(name):
    problem = large(STEPS[name], hold=2)
    assert view_of(problem).model.equations.blocks == (N,)
    plan, nudge = random_plan(problem), 1e-7 * random_plan(problem, 1)
    cost, last = by_numpy(STEPS[name], plan, hold=2)
    assert problem.cost(plan) == pytest.approx(cost, rel=1e-12)
    assert problem.simulate(plan)["x"][-1] == pytest.approx(last, rel=1e-11, abs=1e-13)
    rise = (by_numpy(STEPS[name], plan + nudge, 2)[0] - by_numpy(STEPS[name], plan - nudge, 2)[0]) / 2
    assert np.sum(problem.gradient(plan) * nudge) == pytest.approx(rise, rel=1e-5)


@given(st.integers(0, 10**6), st.floats(0.001, 0.05))
def test_any_sparse_matrix_is_stored_faithfully(seed, density):
    matrix = sparse.random_array((N, N), density=density, rng=seed)
    problem = large(lambda x, u, day, p: p.sparse @ (x * u), params={"sparse": matrix}, days=2)
    (after,) = view_of(problem).model.equations.next_state
    graph = Graph(view_of(problem).model.equations.nodes)
    inputs = {"state": START, "control": WEIGHTS, "param": view_of(problem).params}
    assert graph.evaluate([after], inputs)[0] == pytest.approx(matrix @ (START * WEIGHTS), rel=1e-12)


def test_a_new_parameter_value_needs_no_compilation():
    problem, other = (large(STEPS["sparse"], params={**PARAMS, "k": k, "sparse": k * PARAMS["sparse"]}) for k in (2, 3))
    assert view_of(problem).model is view_of(other).model
    assert problem.cost(problem.upper) != other.cost(other.upper)


def test_a_stack_costs_what_each_plan_does_and_a_pickle_too():
    problem = large(STEPS["sparse"], hold=2)
    plans = random_plan(problem, stack=(3,))
    assert problem.cost(plans).tolist() == [problem.cost(plan) for plan in plans]
    again = pickle.loads(pickle.dumps(problem))
    assert again.cost(plans[0]) == problem.cost(plans[0])
    assert (again.params["sparse"] != PARAMS["sparse"]).nnz == 0


def test_every_solver_takes_a_large_model():
    problem = Problem(
        lambda state, control, day, p: state[0] + control[0],
        final_cost=lambda state, p: np.sum((state[0] - 0.25) ** 2) + 1,
        initial={"x": np.zeros(N)},
        controls={"u": (0, 1)},
        days=3,
    )
    assert view_of(problem).model.equations.blocks
    for result in sweep(problem), anneal(problem, rng=0), genetic(problem, rng=0):
        assert result.controls.sum() == pytest.approx(0.25, abs=1e-4)


def test_one_negative_entry_is_named():
    problem = Problem(
        lambda state, control, day, p: state[0] - control[0],
        initial={"S": np.where(np.arange(N) == 123, 1.5, 9.0)},
        controls={"u": (0, 1)},
        days=4,
    )
    with pytest.warns(NegativePeopleWarning, match="S_123 turns negative on day 2"):
        problem.cost(problem.upper)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda x, u, day, p: np.sort(p.sparse @ x), "not one of the functions that a large model can use"),
        (lambda x, u, day, p: (p.sparse @ x)[x > 0.5], "Use np.where"),
        (lambda x, u, day, p: p.sparse @ x[1:], r"shape \(400, 400\) by an array of shape \(399,\)"),
        (lambda x, u, day, p: np.array([sum(x[i] * u[j] for j in range(N)) for i in range(N)]), "whole arrays"),
    ],
)
def test_what_cannot_be_compiled_points_at_its_line(step, message):
    with pytest.raises(ModelError, match=message) as error:
        large(step, params={"sparse": PARAMS["sparse"]})
    assert f"line {step.__code__.co_firstlineno}" in str(error.value)


def test_the_same_without_the_compiler():
    code = (
        "from tests.compiler.test_arrays import *;"
        "problem = large(STEPS['sparse'], hold=2); plan = random_plan(problem);"
        "print(problem.cost(plan), problem.gradient(plan).sum())"
    )
    problem = large(STEPS["sparse"], hold=2)
    plan = random_plan(problem)
    printed = run_python(code, NUMBA_DISABLE_JIT="1")
    assert list(map(float, printed.split())) == [problem.cost(plan), problem.gradient(plan).sum()]
