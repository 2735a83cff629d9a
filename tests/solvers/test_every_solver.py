"""What every solver promises."""

import math
import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epilib import Problem, anneal, genetic, problems, repeat, sweep
from epilib.solvers import driver
from tests.models import linear_quadratic, lockdown, static

SOLVERS = {
    "anneal": anneal,
    "sweep": sweep,
    "random sweep": partial(sweep, start="random"),
    "thesis": partial(anneal, neighbourhood="thesis", moves=3000),
    "fallas-monge": partial(anneal, neighbourhood="fallas-monge", moves=3000),
    "genetic": partial(genetic, patience=2, max_evaluations=5000),
}
each_solver = pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)
both_defaults = pytest.mark.parametrize("solver", [anneal, sweep])


@each_solver
@given(seed=st.integers(0, 2**64), low=st.floats(0, 0.3), width=st.floats(0, 0.3), hold=st.integers(1, 9))
def test_the_result_is_in_bounds_and_has_its_own_cost(solver, seed, low, width, hold):
    problem = lockdown(controls={"lockdown": (low, low + width)}, hold=hold, days=20)
    result = solver(problem, rng=seed)
    assert ((problem.lower <= result.controls) & (result.controls <= problem.upper)).all()
    assert result.cost == problem.cost(result.controls)


@both_defaults
@pytest.mark.parametrize("bound", [1, 10, 1000])
def test_linear_quadratic_problem_against_riccati(solver, bound):
    value = 1.0  # the cost to go is value * x^2 / 2
    for _ in range(10):
        gain = value / (1 + value)
        value = 1 + gain
    result = solver(linear_quadratic(bound), rng=0)
    assert result.cost == pytest.approx(value / 2, rel=1e-6)
    assert result.controls[0, 0] == pytest.approx(-gain, abs=1e-3)
    assert result.converged


@both_defaults
@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e6), (1, -5), (1, 0)])
def test_the_units_and_the_zero_of_the_cost_do_not_matter(solver, scale, offset):
    cost = lambda x, u, day, p: p.scale * (u[0] - day / 7) ** 2 + p.offset  # noqa: E731
    result = solver(static(cost, params={"scale": scale, "offset": offset}), rng=0)
    assert result.controls.ravel() == pytest.approx(np.arange(5) / 7, abs=1e-3)
    assert result.converged


@each_solver
def test_a_flat_cost_ends_at_once(solver):
    result = solver(static(lambda x, u, day, p: 3.0), rng=0)
    assert (result.cost, result.converged) == (15, False)
    assert "Check that the controls bear on the cost" in result.message
    assert result.evaluations < 1000


@each_solver
@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_a_plan_without_a_finite_cost_is_never_returned(solver, bad):
    result = solver(static(lambda x, u, day, p: bad if u[0] > 0.4 else -u[0]), rng=0)
    assert -2 <= result.cost < 0
    assert np.isfinite(result.history["cost"]).all()


@each_solver
def test_no_finite_plan_is_an_error(solver):
    with pytest.raises(ValueError, match="no plan with a finite cost"):
        solver(static(lambda x, u, day, p: np.log(-1 - u[0])), rng=0)


@both_defaults
def test_a_fixed_control_stays_and_the_other_is_optimised(solver):
    problem = Problem(
        lambda x, u, day, p: x,
        lambda x, u, day, p: (u[0] - u[1]) ** 2 + u[1],
        initial={"x": 0},
        controls={"free": (0, 1), "fixed": (0.3, 0.3)},
        days=4,
    )
    result = solver(problem, rng=0)
    assert result.controls[:, 1].tolist() == [0.3] * 3
    assert result.controls[:, 0] == pytest.approx(0.3, abs=1e-3)


@pytest.mark.parametrize(
    ("solver", "limit"), [(anneal, {"moves": 10}), (sweep, {"max_iterations": 2}), (genetic, {"max_evaluations": 50})]
)
def test_hitting_the_limit_is_not_convergence(solver, limit):
    result = solver(problems.travel(), rng=0, **limit)
    assert not result.converged
    assert "limit" in result.message
    assert "converged=False" in repr(result)


@each_solver
def test_a_seed_decides_everything_and_the_global_generators_are_untouched(solver, monkeypatch):
    before = random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]  # noqa: NPY002
    first = solver(lockdown(), rng=5)
    monkeypatch.setattr(driver, "_FIRST_BURST_OPERATIONS", 1)
    monkeypatch.setattr(driver, "_BURST_SECONDS", 1e-9)  # a pause after every move
    second = solver(lockdown(), rng=np.random.default_rng(5))
    assert (first.controls == second.controls).all()
    assert before == (random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2])  # noqa: NPY002


@both_defaults
def test_bad_calls(solver):
    with pytest.raises(TypeError, match=r"Did you mean travel\(\)"):
        solver(problems.travel)
    with pytest.raises(ValueError, match=r"start sets vaccination to 0\.9 in decision 1"):
        solver(problems.vaccination(), start=[0, 0.9, 0])
    with pytest.raises(TypeError, match=r"valid names are: .*rng"):
        solver(problems.vaccination(), seed=0)


def test_the_textbook_sweep_diverges_where_ours_never_rises():
    problem = linear_quadratic(bound=1e6)
    for relaxation in 1, 0.5, 0.1:
        plan = np.zeros((10, 1))
        for _ in range(12):
            plan += relaxation * (-problem.costates(plan)[1:] - plan)
        assert problem.cost(plan) > 1e6
    costs = sweep(problem).history["cost"]
    assert (np.diff(costs) < 0).all()
    assert costs[[0, -1]] == pytest.approx([5.5, 0.809017])


def test_sweep_refuses_a_grid():
    with pytest.raises(ValueError, match="grid"):
        sweep(problems.vaccination().on_grid(levels=2))


def test_sweep_admits_to_being_stuck_at_a_corner():
    result = sweep(static(lambda x, u, day, p: 1 + abs(u[0] - 1 / 3 - day / 10)))
    assert not result.converged
    assert "corner" in result.message


def test_sweep_leaves_an_infinite_slope():
    result = sweep(static(lambda x, u, day, p: u[0] - np.sqrt(u[0])), start=np.zeros(5))
    assert result.cost == pytest.approx(-1.25)


def test_sweep_can_stop_in_a_local_minimum_of_combined():
    costs = {round(r.cost, 4) for r in repeat(sweep, problems.combined(), runs=100, rng=0, start="random")}
    assert {53.0806, 53.3604} <= costs


def test_repeat_gives_the_same_runs_on_any_executor():
    def plans(executor):
        return [r.controls.tolist() for r in repeat(anneal, lockdown(), runs=4, rng=1, executor=executor, moves=500)]

    expected = plans(None)
    assert len({str(plan) for plan in expected}) == 4
    for executor in ThreadPoolExecutor(1), ThreadPoolExecutor(2), ProcessPoolExecutor(2, get_context("spawn")):
        with executor:
            assert plans(executor) == expected


def test_repeat_passes_on_errors():
    with pytest.raises(ValueError, match="moves must be at least 1"):
        repeat(anneal, lockdown(), runs=3, moves=0)
    with pytest.raises(ValueError, match="runs must be at least 1"):
        repeat(anneal, lockdown(), runs=0)


@both_defaults
def test_a_compartment_is_guarded_though_the_cost_ignores_it(solver):
    doses = lockdown(
        step=lambda x, u, day, p: (x[0] - u[0], x[1] + u[0]),
        running_cost=None,
        final_cost=lambda x, p: -x[1],
        initial={"S": 1, "V": 0},
    )
    assert solver(doses, rng=0).cost == pytest.approx(-1)


def test_sweep_admits_to_a_plateau():
    result = sweep(static(lambda x, u, day, p: u[0] > 0.2))
    assert not result.converged
    assert "gradient is zero" in result.message


@pytest.mark.parametrize("solver", [anneal, sweep, genetic])
def test_an_overflow_is_traced_to_negative_people(solver):
    with pytest.raises(ValueError, match=r"finite cost.* S turns negative on day 1 \(-1500\)"):
        solver(problems.vaccination(days=40, susceptible=1000, beta=0.5))
