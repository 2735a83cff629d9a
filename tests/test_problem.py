"""`Problem`: plans, trajectories, derivatives and grids."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epilib import NegativePeopleWarning, problems
from epilib._core.view import view_of
from tests.models import central_differences, linear_quadratic, lockdown, lockdown_step, random_plan

EXAMPLES = {
    "vaccination": lambda: problems.vaccination(days=8, beta=0.005, linear_cost=2),
    "travel": lambda: problems.travel(days=12, infected=(10, 2)),
    "combined": lambda: problems.combined(days=9, terminal_power=1.5, survival=0.98),
    "lockdown": lockdown,
    "weekly lockdown": lambda: lockdown(hold=7),
    "linear-quadratic": linear_quadratic,
}
each_example = pytest.mark.parametrize("make", EXAMPLES.values(), ids=EXAMPLES)


@given(days=st.integers(2, 30), hold=st.integers(1, 35), seed=st.integers(0, 99))
def test_cost_matches_a_plain_loop(days, hold, seed):
    problem = lockdown(days=days, hold=hold)
    plan = random_plan(problem, seed)
    assert len(plan) == len(range(0, days - 1, hold))
    state, cost, p = (0.99, 0.01), 0, type("p", (), dict(problem.params))
    for day in range(days - 1):
        cost += state[1] + 0.1 * plan[day // hold, 0] ** 2
        state = lockdown_step(state, plan[day // hold], day, p)
    assert problem.cost(plan) == pytest.approx(cost + state[1], rel=1e-14)
    assert problem.simulate(plan).states[-1].tolist() == list(state)


@each_example
@pytest.mark.parametrize("count", [0, 1, 64, 131])
def test_a_stack_costs_exactly_what_its_plans_do(make, count):
    problem = make()
    plans = random_plan(problem, stack=(count,))
    assert problem.cost(plans).tolist() == [problem.cost(plan) for plan in plans]


@each_example
def test_gradient_matches_central_differences(make):
    problem = make()
    plan = random_plan(problem)
    assert problem.gradient(plan) == pytest.approx(central_differences(problem.cost, plan), rel=1e-6, abs=1e-7)


def test_a_costate_is_the_price_of_its_state():
    problem = lockdown(days=20)
    plan, day = random_plan(problem), 6

    def cost_from(state):
        return lockdown(days=20 - day, initial=dict(zip("SI", state, strict=True))).cost(plan[day:])

    prices = central_differences(cost_from, problem.simulate(plan).states[day])
    assert problem.costates(plan)[day] == pytest.approx(prices, rel=1e-7)
    assert problem.costates(plan)[-1].tolist() == [0, 1]


def test_a_state_that_does_not_bear_on_the_cost_is_free():
    problem = problems.vaccination()
    costates = problem.costates(problem.upper)
    assert costates.shape == (4, 3)
    assert costates[0, :2].all()
    assert not costates[:, 2].any()


def test_any_array_like_is_a_plan():
    problem = linear_quadratic(days=4)
    expected = problem.cost(np.array([[1.0], [0.0], [-1.0]]))
    wide = np.array([[1.0, 9], [0, 9], [-1, 9]])
    forms = [[[1], [0], [-1]], (1, 0, -1), wide[:, :1], wide.astype(int)[:, :1], wide[:, :1].astype(">f4")]
    for plan in [*forms, np.ma.array(wide[:, :1])]:
        assert problem.cost(plan) == expected == 6
        assert problem.gradient(plan).tolist() == [[6], [3], [0]]


@pytest.mark.parametrize("shape", [(), (29,), (28, 4), (4, 29), (29, 3), (2, 28, 4), (1, 1, 29, 4)])
@pytest.mark.parametrize("method", ["cost", "simulate", "gradient", "costates"])
def test_a_wrong_shape_is_refused_with_both_shapes(method, shape):
    with pytest.raises(ValueError, match=r"\(29, 4\)") as caught:
        getattr(problems.travel(), method)(np.zeros(shape))
    assert str(shape) in str(caught.value)


@pytest.mark.parametrize("plan", [[[0], [0, 1], [0]], ["a", "b", "c"], [None, 0, 0], [1j, 0, 0]])
def test_a_plan_that_is_not_numbers_is_refused(plan):
    with pytest.raises(ValueError, match="a plan must be"):
        problems.vaccination().cost(plan)


def test_a_problem_cannot_be_changed_by_accident():
    with pytest.raises(ValueError, match="read-only"):
        problems.vaccination().baseline[0] = 1
    with pytest.raises(AttributeError, match="make a new problem"):
        problems.vaccination().days = 40
    with pytest.raises(TypeError):
        problems.vaccination().params["beta"] = 1


def test_trajectory():
    path = problems.travel().simulate()
    assert path["I"].shape == (30, 2, 2)
    assert (path["I"][:, 0, 1] == path["I_xy"]).all()
    assert path.to_frame().loc[0, ["S_xx", "S_yy", "I_xx"]].tolist() == [1500, 1000, 1]
    assert "E" not in path
    with pytest.raises(KeyError, match="valid names are: S, I, R, S_xx"):
        path["infected"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"controls": {"lockdown": (0.5, 0.1)}}, "lower bound of lockdown, 0.5, is above"),
        ({"controls": {"lockdown": (0, np.inf)}}, "bounds of lockdown must be finite"),
        ({"controls": {"lockdown": 0.5}}, "pair of bounds"),
        ({"controls": {"lockdown": [(0, 0.5), (0, 0.8)]}}, "not a list of pairs"),
        ({"controls": {}}, "controls must not be empty"),
        ({"initial": [0.99, 0.01]}, "initial must be a dictionary"),
        ({"initial": {"S": 1, "I": -0.1}}, "initial I must be finite and at least 0"),
        ({"params": {"beta": np.nan, "recovery": 0.2}}, "parameter beta is NaN"),
        ({"hold": 0}, "hold must be at least 1"),
        ({"baseline": {"lockdown": 0.7}}, "baseline sets lockdown to 0.7"),
        ({"baseline": {"lockdwn": 0.1}}, "valid names are: lockdown"),
        ({"compartments": ["E"]}, "valid names are: S, I"),
    ],
)
def test_bad_definitions_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        lockdown(**changes)


def test_two_exits_that_add_to_over_one_are_refused():
    def step(state, control, day, p):
        new = p.beta * state[0] * state[1]
        return state[0] - new, state[1] + new - (p.recovery + control[0]) * state[1]

    lockdown(step=step, controls={"treatment": (0, 0.75)})
    with pytest.raises(ValueError, match=r"leave I each day \(treatment and recovery\) add to 1.05"):
        lockdown(step=step, controls={"treatment": (0, 0.8)})


def test_only_compartments_must_stay_positive():
    problem = linear_quadratic()
    assert problem.simulate(problem.lower)["x"][-1] == -19
    fast = {"params": {"beta": 9, "recovery": 0.1}, "days": 5}
    assert lockdown(**fast, compartments=()).simulate()["S"].min() < 0
    with pytest.warns(NegativePeopleWarning, match="S turns negative on day 3"):
        lockdown(**fast).simulate()


def test_other_parameter_values_share_the_compiled_model():
    other = lockdown(params={"beta": 1, "recovery": 0}, days=7, hold=2, initial={"S": 0.5, "I": 0.5})
    assert view_of(other).model is view_of(lockdown()).model


def test_a_grid_of_steps_keeps_the_baseline():
    problem = problems.travel().on_grid(step=0.004)
    assert (problem.upper == problem.baseline).all()
    assert problem.lower[0] == pytest.approx([0.002, 0.002, 0.004, 0.004])
    assert not problems.travel().is_on_grid


@pytest.mark.parametrize("arguments", [{}, {"levels": 1}, {"levels": 2.5}, {"step": 0}, {"levels": 2, "step": 0.1}])
def test_bad_grids_are_refused(arguments):
    with pytest.raises(ValueError, match=r"levels|step"):
        problems.vaccination().on_grid(**arguments)


def test_fixing_controls():
    problem = problems.combined().fix(treatment=None, flow_yx=0.001, distancing_x=0.1)
    assert problem.lower[0].tolist() == [0.1, 0, 0, 0, 0.001, 0.001]
    assert problem.baseline[0].tolist() == [0.1, 0, 0, 0, 0.03, 0.001]
    assert problem.upper[0].tolist() == [0.1, 0.2, 0, 0, 0.03, 0.001]
    with pytest.raises(ValueError, match=r"fix sets flow_yx to 0\.5"):
        problem.fix(flow_yx=0.5)
    with pytest.raises(ValueError, match="Did you mean 'treatment'"):
        problem.fix(treatmnt=0)
