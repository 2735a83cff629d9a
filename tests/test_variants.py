"""The same problem with other numbers, from a later day, or with a control that is decided once."""

import pickle
from functools import partial

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from epilib import Problem, anneal, genetic, problems, sweep
from epilib._core.view import view_of
from tests.models import tank, towns

SIZES = pytest.mark.parametrize("places", [2, 70])


def some_plan(problem):
    return np.random.default_rng(0).uniform(problem.lower, problem.upper) / 2


@SIZES
def test_other_numbers_give_what_a_new_problem_would(places):
    initial = {"S": np.full(places, 0.9), "I": np.full(places, 0.02)}
    original = pickle.loads(pickle.dumps(towns(places, limits={"I": 0.05})))
    other = original.changed(params={"beta": 0.6}, initial={"S": 0.9, "I": initial["I"]}, ceilings={"I": 0.03})
    fresh, plan = towns(places, params={"beta": 0.6}, initial=initial, limits={"I": 0.03}), some_plan(original)
    assert other.simulate(plan).states.tolist() == fresh.simulate(plan).states.tolist()
    assert other.excess(plan) == fresh.excess(plan)
    assert view_of(other).model is view_of(original).model
    assert original.params["beta"] == 0.45


@pytest.mark.parametrize(
    ("cost", "value"),
    [
        (lambda x, u, day, p: sum(u[0] for _ in range(p.n)), 2),
        (lambda x, u, day, p: np.ones(5)[: p.n].sum() * u[0], 2),
        (lambda x, u, day, p: u[0] if p.n is True else 0, True),
    ],
)
def test_a_parameter_that_has_shaped_the_model_cannot_be_changed(cost, value):
    problem = Problem(
        lambda x, u, day, p: x, cost, initial={"x": 0}, controls={"u": (0, 1)}, params={"n": value}, days=2
    )
    with pytest.raises(ValueError, match="Make a new problem"):
        problem.changed(params={"n": 0})


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"params": {"bta": 0.1}}, "Did you mean 'beta'"),
        ({"params": {"beta": [0.1, 0.2]}}, "has the shape"),
        ({"params": {"beta": np.nan}}, "NaN"),
        ({"params": {"removal": 1.5}}, "more than 1"),
        ({"initial": {"I": -1}}, "at least 0"),
        ({"ceilings": {"I": 1}}, "no limit named"),
        ({"bounds": {"vaccination": (0, 0.9)}}, "may only be narrower"),
        ({"bounds": {"vaccination": (0, [0.1, 0.2])}}, "does not fit"),
    ],
)
def test_numbers_that_do_not_fit_are_refused(changes, said):
    with pytest.raises(ValueError, match=said):
        problems.vaccination().changed(**changes)


@pytest.mark.parametrize("solve", [sweep, partial(anneal, rng=0)])
@pytest.mark.parametrize(("limits", "best"), [(None, [0, 0.25, 1, 1]), ({"level": 1.75}, [0, 0.25, 0.75, 0.75])])
def test_bounds_that_vary_by_day(solve, limits, best):
    result = solve(tank(limits=limits).changed(bounds={"tap": (0, [0, 0.25, 2, 2])}))
    assert result.converged
    assert result.controls.ravel() == pytest.approx(best, abs=0.01)


@SIZES
def test_the_rest_of_a_plan_goes_on_as_the_whole_did(places):
    whole = towns(places, limits={"I": np.linspace(0.01, 0.02, 21)}, peak_cost=lambda x, p: x[1][0])
    plan = some_plan(whole)
    for rest in (
        whole.from_day(10, plan),
        pickle.loads(pickle.dumps(whole.from_day(5, plan[:1]))).from_day(10, plan[1:]),
    ):
        path = rest.simulate(plan[2:])
        assert path.states.tolist() == whole.simulate(plan).states[10:].tolist()
        assert path.times.tolist() == path.to_frame().index.tolist() == list(range(10, 21))
        assert rest.decision_days.tolist() == [10, 15, 20]
        assert rest.cost(plan[2:]) == pytest.approx(5 * (plan[2:] ** 2).sum() + path["I_0"].max())
        assert rest.limits["I"].tolist() == whole.limits["I"][10:].tolist()


@pytest.mark.parametrize("settings", [{"budgets": {"u": 14}}, {"daily_budgets": {"u": 0.7}}])
def test_the_rest_of_the_best_plan_is_the_best_for_the_rest(settings):
    whole = towns(2, limits={"I": 0.034}, **settings)
    best = sweep(whole)
    again = sweep(whole.from_day(10, best.controls))
    assert best.converged
    assert again.converged
    assert again.controls == pytest.approx(best.controls[2:], abs=1e-4)


def test_a_budget_that_is_spent_leaves_nothing():
    rest = tank(controls={"tap": (0, 2)}, budgets={"tap": 3}, limits={"level": 5}).from_day(2, [2, 1])
    assert sweep(rest).controls.tolist() == anneal(rest, rng=0).controls.tolist() == [[0], [0]]


def test_a_later_time_in_continuous_time():
    whole = Problem.from_ode(
        lambda x, u, t, p: t * u[0], initial={"x": 0}, controls={"u": (0, 1)}, duration=2, steps=20
    )
    rest = whole.from_day(0.7, initial={"x": 1})
    assert rest.simulate(rest.upper)["x"][-1] == pytest.approx(1 + (4 - 0.49) / 2)
    assert rest.unresolved(rest.upper) is None
    assert rest.when(1) == "at time 0.8"


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((7,), "the nearest begins at 5"),
        ((20,), "begins at 15"),
        ((10, [[0, 0]]), "first 2 decisions"),
        ((5, [[1, 0]]), "bounds"),
    ],
)
def test_a_later_day_that_cannot_be_reached_is_refused(arguments, said):
    with pytest.raises(ValueError, match=said):
        towns(2).from_day(*arguments)


def with_a_drain(padding=0, **settings):
    """The drain's size is chosen once, and costs its square each day."""

    def step(x, u, day, p):
        return x[0] + u[1] - u[0], *(0.5 * part + np.sin(part) * x[0] for part in x[1:])

    def cost(x, u, day, p):
        return (u[1] - day) ** 2 + u[0] ** 2

    initial = {"level": 0.0} | ({"padding": np.ones(padding)} if padding else {})
    controls = {"drain": (0, 2), "tap": (-1, 2)}
    return Problem(
        step, cost, lambda x, p: x[0] ** 2, initial=initial, controls=controls, days=4, once="drain", **settings
    )


@pytest.mark.parametrize("padding", [0, 300])
@pytest.mark.parametrize("limits", [None, {"level": 0.2}])
@pytest.mark.parametrize("solve", [sweep, partial(anneal, rng=0)])
def test_a_control_that_is_decided_once(solve, limits, padding):
    problem = with_a_drain(padding, limits=limits)
    best = minimize_scalar(lambda drain: sweep(problem.fix(drain=drain)).cost, bounds=(0, 2))
    result = solve(problem)
    assert result.converged
    assert result.cost == problem.cost(result.controls) == pytest.approx(best.fun, rel=1e-4)
    assert result.controls[:, 0] == pytest.approx([best.x] * 3, abs=0.01)
    assert solve(problem, start=result.controls).cost == pytest.approx(result.cost, rel=1e-4)
    assert result.problem is problem


def test_what_goes_with_a_control_that_is_decided_once():
    problem, plan = with_a_drain(), np.array([[0.5, 0], [0.5, 1], [0.5, 2]])
    assert problem.cost([plan, plan]).tolist() == [0.75 + 1.5**2] * 2
    assert problem.gradient(plan)[:, 0] == pytest.approx([3 - 9, 0, 0])
    assert genetic(problem, rng=0).cost == pytest.approx(sweep(problem).cost, rel=1e-3)
    assert sweep(problem.from_day(1, plan)).controls[:, 0].tolist() == [0.5, 0.5]
    with pytest.raises(ValueError, match="same value in every row"):
        problem.cost(plan[:, ::-1])
    with pytest.raises(ValueError, match="limit it by its bounds"):
        with_a_drain(budgets={"drain": 1})


def test_a_new_ceiling_keeps_the_final_limit_and_replaces_an_infinite_one():
    problem = tank(limits={"level": np.inf}, final_limits={"level": 1})
    assert problem.changed(ceilings={"level": 3}).limits["level"].tolist() == [3, 3, 3, 3, 1]
    assert problem.from_day(2).changed(ceilings={"level": 0.5}).limits["level"].tolist() == [0.5] * 3
    assert tank(final_limits={"level": 1}).changed(ceilings={"level": 3}).limits["level"].tolist() == [np.inf] * 4 + [3]
