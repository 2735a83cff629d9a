"""Problems in continuous time, against closed forms, SciPy's integrator and IPOPT's optima."""

import math
import pickle
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from epilib import ModelError, NegativePeopleWarning, Problem, anneal, genetic, plot, sweep
from epilib._core.view import view_of
from epilib.widgets.runs import fixed_parts
from tests import literature
from tests.models import central_differences, random_plan

PARAMS = {"beta": 0.5, "recovery": 0.25}


def rates(state, control, t, p):
    susceptible, infected = state
    new = p.beta * (1 + 0.3 * np.sin(t)) * (1 - control[0]) * susceptible * infected
    return -new, new - p.recovery * infected


def running_cost(state, control, t, p):
    return np.sum(state[1] + 0.1 * control[0] ** 2) * np.exp(-t / 50)


def epidemic(**changes):
    settings = {"rates": rates, "running_cost": running_cost, "final_cost": lambda state, p: np.sum(state[1])}
    settings |= {"initial": {"S": 0.99, "I": 0.01}, "controls": {"u": (0, 0.5)}, "params": PARAMS}
    return Problem.from_ode(**{**settings, "duration": 30, "steps": 120, **changes})


def by_scipy(plan):
    def everything(t, y, control):
        return *rates(y[:2], control, t, SimpleNamespace(**PARAMS)), running_cost(y, control, t, None)

    y = [0.99, 0.01, 0]
    for k, control in enumerate(plan):
        y = solve_ivp(everything, (10 * k, 10 * k + 10), y, "DOP853", args=(control,), rtol=1e-13, atol=1e-15).y[:, -1]
    return y[2] + y[1]


def test_the_error_falls_as_the_fourth_power_of_the_step_with_no_new_compilation():
    plan = [[0.1], [0.5], [0.2]]
    coarse, fine = epidemic(steps=240, hold=80), epidemic(steps=480, hold=160)
    assert fine.cost(plan) == pytest.approx(by_scipy(plan), rel=1e-6)
    assert (coarse.cost(plan) - by_scipy(plan)) / (fine.cost(plan) - by_scipy(plan)) == pytest.approx(16, rel=0.2)
    assert view_of(coarse).model is view_of(fine).model


@pytest.mark.parametrize("places", [2, 200])
def test_arrays_of_states_and_the_gradient(places):
    problem = epidemic(initial={"S": np.full(places, 0.99), "I": np.full(places, 0.01)}, hold=40)
    plan = random_plan(problem)
    assert problem.cost(plan) == pytest.approx(places * by_scipy(plan), rel=1e-6)
    assert problem.gradient(plan) == pytest.approx(central_differences(problem.cost, plan), rel=1e-6)


def test_the_regulator_against_its_closed_form():
    problem = Problem.from_ode(
        lambda x, u, t, p: u[0],
        lambda x, u, t, p: x[0] ** 2 + u[0] ** 2,
        initial={"x": 1},
        controls={"u": (-2, 2)},
        duration=1,
        steps=400,
    )
    assert sweep(problem).cost == pytest.approx(math.tanh(1), rel=1e-6)


@pytest.mark.parametrize("name", ["SEIR vaccination", "two-strain tuberculosis"])
def test_the_optima_of_the_literature(name):
    make, least = literature.PROBLEMS[name]
    swept, annealed = sweep(make()), anneal(make(), rng=0)
    assert (swept.cost, annealed.cost) == pytest.approx((least, least), rel=1e-6)
    assert swept.converged
    assert annealed.converged


def test_a_budget_is_an_integral_over_time():
    problem = epidemic(budgets={"u": 2.0}, hold=3)
    swept, annealed = sweep(problem), anneal(problem, rng=0)
    assert [0.75 * result.controls.sum() for result in (swept, annealed)] == pytest.approx([2, 2])
    assert annealed.cost == pytest.approx(swept.cost, rel=1e-6)
    with pytest.raises(ValueError, match="uses 15, but the budget of u is 2"):
        problem.feasible_plan("it", problem.upper)


def test_rates_may_change_their_arguments_and_return_them_by_name():
    def changing(state, control, t, p):
        found = rates(state, control, t, p)
        state[0] = control[0] = 0
        return {"I": found[1], "S": found[0]}

    assert epidemic(rates=changing).cost(epidemic().upper) == epidemic().cost(epidemic().upper)


@pytest.mark.parametrize("solver", [sweep, anneal, genetic])
def test_a_step_that_is_too_long_is_reported(solver):
    with pytest.warns(RuntimeWarning, match="unresolved. The step of 6 is too long"):
        result = solver(epidemic(steps=5), rng=0)
    assert not result.converged
    assert "Use more steps" in result.message
    assert epidemic().unresolved(epidemic().baseline) is None


def test_tables_figures_widgets_and_messages_show_times():
    result = pickle.loads(pickle.dumps(sweep(epidemic(hold=50))))
    problem, figure = result.problem, plot.result(result)
    table = problem.simulate().to_frame()
    assert (table.index.name, table.index[-1], problem.decision_days.tolist()) == ("time", 30, [0, 12.5, 25, 30])
    assert [ax.get_xlabel() for ax in figure.axes] == ["time", "time"]
    assert {line.get_xdata()[-1] for line in figure.axes[0].lines} == {30}
    plt.close(figure)
    assert (fixed_parts(problem)["clock"], dict(problem.params)) == ("time", PARAMS)
    assert repr(problem.on_grid(levels=2)).startswith("Problem(120 steps to time 30, 3 decisions, on a grid")
    with pytest.warns(NegativePeopleWarning, match="I turns negative at time 0.25"):
        epidemic(rates=lambda x, u, t, p: (0.1, -0.1)).simulate()


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"rates": lambda x, u, t, p: (x[0],)}, ModelError, "(?s)rates cannot.* 1 values, but there are 2.*test_ode"),
        ({"rates": lambda x, u, t, p: x * p.betta}, ModelError, "(?s)names are: beta, recovery\\n.*test_ode"),
        ({"rates": lambda t, x: x}, ModelError, r"called as rates\(state, control, t, p\)"),
        ({"rates": lambda x, u, t, p: None}, ModelError, "returns nothing"),
        ({"running_cost": lambda x, u, t, p: x}, ModelError, "a cost must be one number"),
        ({"rates": None}, ValueError, "rates must be a function"),
        ({"duration": 0}, ValueError, "duration must be above 0"),
        ({"steps": 2.5}, ValueError, "steps must be a whole number"),
        ({"days": 30}, TypeError, "no argument named 'days'"),
    ],
)
def test_mistakes_are_named(changes, error, message):
    with pytest.raises(error, match=message):
        epidemic(**changes)
