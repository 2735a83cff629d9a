"""`sweep` and `anneal` under limits, against closed forms, SciPy, enumeration, and the optima that IPOPT finds."""

import itertools
from functools import partial

import numpy as np
import pytest
from scipy.optimize import minimize

from epilib import Problem, anneal, sweep
from epilib.solvers.annealing.search import AnnealingSearch
from epilib.solvers.interior.search import InteriorSearch
from tests import literature, random_limits
from tests.models import tank, towns

SOLVERS = pytest.mark.parametrize(
    ("solve", "within"), [(sweep, 1e-6), (partial(anneal, rng=0), 1e-3)], ids=["sweep", "anneal"]
)


def assert_solved(result, least, within):
    problem = result.problem
    assert result.converged, result.message
    assert result.cost == problem.cost(problem.feasible_plan("the result", result.controls))
    assert result.cost == pytest.approx(least, rel=within, abs=1e-9)
    for name, excess in problem.excess(result.controls).items():
        assert excess <= 1e-6 * (np.abs(problem.limits[name]).min() or 1)


@SOLVERS
@pytest.mark.parametrize(
    ("settings", "least", "prices"),
    [
        ({"limits": {"level": 2}}, 1.0, [0, 0, 0, 0, 1]),
        ({"final_limits": {"level": 0}}, 4.0, [0, 0, 0, 0, 2]),
        ({"limits": {"level": [9, 9, 1, 9, 9]}}, 0.5, [0, 0, 1, 0, 0]),
        ({"limits": {"level": 2}, "hold": 3}, 1.0, [0, 0, 0, 0, 1]),
        ({"limits": {"level": (lambda x, u, day, p: 10 * u[0], 7)}}, 0.36, [0.06, 0.06, 0.06, 0.06, 0]),
        ({"limits": {"level": [9, 0, 9, 9, 9]}, "budgets": {"tap": 1.5}}, 1.75, [0, 1, 0, 0, 0]),
        ({"limits": {"level": 5}}, 0.0, [0] * 5),
        ({"limits": {"level": np.inf}}, 0.0, [0] * 5),
        ({"limits": {"level": 3}, "peak_cost": lambda x, p: x[0]}, 3.0, [0] * 5),
        ({"limits": {"level": 1}, "peak_cost": lambda x, p: x[0]}, 3.25, [0, 0, 0, 0, 0.5]),
        ({"limits": {"level": 2}, "initial": {"level": 2}}, 4.0, None),
        ({"final_limits": {"level": 6, "at least": (lambda x, p: -x[0], -5)}}, 0.25, [0] * 5),
    ],
)
def test_closed_forms(solve, within, settings, least, prices):
    result = solve(tank(**settings))
    assert_solved(result, least, within)
    assert prices is None or result.prices["level"] == pytest.approx(prices, abs=20 * within)


def test_two_limits_can_ask_for_one_value():
    problem = tank(final_limits={"level": 2, "at least": (lambda x, p: -x[0], -2)})
    assert_solved(sweep(problem), 1.0, 1e-6)
    annealed = anneal(problem, rng=0)
    assert annealed.cost < 1.001 or not annealed.converged


@SOLVERS
@pytest.mark.parametrize("ceiling", [1e-3, 1e-6])
def test_a_tiny_ceiling_has_its_price(solve, within, ceiling):
    assert solve(tank(limits={"level": ceiling})).prices["level"].sum() == pytest.approx(2, rel=0.02)


@SOLVERS
def test_a_plan_that_costs_nothing(solve, within):
    result = solve(towns(2, limits={"I": 0.9}))
    assert_solved(result, 0.0, within)
    assert not result.controls.any()


@SOLVERS
@pytest.mark.parametrize("days", [141, 241])
def test_an_astronomical_cost_elsewhere_does_not_loosen_the_tolerance(solve, within, days):
    functions = lambda x, u, day, p: x[0] * (1.3 - u[0]), lambda x, u, day, p: u[0] ** 2 + 0.001 * x[0]
    growth = partial(Problem, *functions, initial={"I": 1}, controls={"u": (0, 0.6)}, days=days, hold=10)
    assert_solved(solve(growth(limits={"I": 1e6})), sweep(growth()).cost, within)


@pytest.mark.parametrize("most", [1e3, 1e9])
def test_wide_bounds_do_not_loosen_a_ceiling_of_zero(most):
    problem = tank(controls={"tap": (-most, most)}, limits={"half": (lambda x, u, day, p: u[0] - 0.5, 0)})
    assert_solved(sweep(problem), 1.0, 1e-6)
    annealed = anneal(problem, rng=0)
    assert problem.excess(annealed.controls)["half"] < 1e-6
    assert annealed.cost < 1.001 or not annealed.converged


@pytest.mark.parametrize("seed", range(4))
def test_annealing_looks_for_a_start_at_which_the_limits_can_be_read(seed):
    problem = tank(limits={"root": (lambda x, u, day, p: np.sqrt(u[0] - 0.4), 0.5)})
    assert_solved(anneal(problem, rng=seed), 4 * 0.35**2, 1e-3)


def test_a_limit_that_is_passed_between_the_steps_is_mentioned():
    limits = {"speed": (lambda x, u, t, p: u[0] * x[0], 1)}
    growth = Problem.from_ode(
        lambda x, u, t, p: u[0] * x[0], final_cost=lambda x, p: -x[0],
        initial={"x": 1}, controls={"u": (0, 2)}, duration=1, steps=10, limits=limits,
    )  # fmt: skip
    assert "Halfway through a step, speed passes its ceiling by 5.1%" in sweep(growth).message  # exp(0.05) - 1


def test_a_sweep_ends_exactly_on_the_bounds_and_within_the_ceiling():
    result = sweep(literature.flatten_the_curve())
    assert (result.controls[40:] == 0).all()
    assert (result.prices["I"][40:] == 0).all()
    assert result.problem.excess(result.controls) == {"I": 0.0}


@pytest.mark.parametrize("name", list(literature.PROBLEMS)[2:8])
def test_the_sweep_reaches_the_optima_of_the_literature(name):
    make, least = literature.PROBLEMS[name]
    result = sweep(make())
    assert_solved(result, min(least, result.cost), 1e-5)
    assert result.cost > 0.999 * least


@pytest.mark.parametrize("name", ["flatten the curve", "doses a day", "a stock of doses"])
def test_annealing_reaches_them_too(name):
    make, least = literature.PROBLEMS[name]
    assert_solved(anneal(make(), rng=0), least, 1e-3)


def by_scipy(problem, start):
    """SLSQP, with the limits read off a simulation and no derivatives from epilib."""
    shape, ceiling = problem.lower.shape, problem.limits["I"]
    constraints = [{"type": "ineq", "fun": lambda u: (1 - problem.simulate(u.reshape(shape))["I"] / ceiling).ravel()}]
    bounds = list(zip(problem.lower.ravel(), problem.upper.ravel(), strict=True))
    return lambda *more: minimize(
        lambda u: problem.cost(u.reshape(shape)), start.ravel(), bounds=bounds, constraints=constraints + list(more),
        method="SLSQP", tol=1e-12, options={"maxiter": 500},
    ).fun  # fmt: skip


@SOLVERS
@pytest.mark.parametrize("kind", ["none", "total", "each", "daily"])
def test_arrays_with_budgets_against_scipy(solve, within, kind):
    settings, left = {
        "none": ({}, lambda u: 1.0),
        "total": ({"budgets": {"u": 20.35}}, lambda u: 20.35 - 5 * u.sum()),
        "each": ({"budgets": {"u": [5.5, 9, 9]}}, lambda u: [5.5, 9, 9] - 5 * u.reshape(-1, 3).sum(axis=0)),
        "daily": ({"daily_budgets": {"u": 1.05}}, lambda u: 1.05 - u.reshape(-1, 3).sum(axis=1)),
    }[kind]
    problem = towns(3, limits={"I": [0.03, 0.04, 0.035]}, **settings)
    assert_solved(solve(problem), by_scipy(problem, problem.upper / 3)({"type": "ineq", "fun": left}), within)


def test_a_model_that_is_compiled_as_whole_arrays():
    problem = towns(70, limits={"I": 0.03}, hold=20)
    least = by_scipy(problem, problem.upper)()
    assert_solved(sweep(problem), least, 1e-6)
    assert_solved(anneal(problem, rng=0), least, 1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_the_two_solvers_agree_on_random_problems(seed):
    problem = random_limits.limited(1000 + seed, hold=20)
    swept, annealed = sweep(problem), anneal(problem, rng=0)
    assert_solved(annealed, sweep(problem, start=annealed.controls).cost, 1e-3)
    assert_solved(swept, annealed.cost, 0.01)


@pytest.mark.parametrize("ceiling", [0.03, 0.05, 0.08])
def test_on_a_grid_against_enumeration(ceiling):
    problem = towns(2, limits={"I": ceiling}, days=26).on_grid(levels=2)
    plans = np.array(list(itertools.product([0, 0.8], repeat=10))).reshape(-1, 5, 2)
    least = min(problem.cost(plan) for plan in plans if problem.simulate(plan)["I"].max() <= ceiling)
    result = anneal(problem, rng=0)
    assert_solved(result, least, 1e-12)
    assert np.isnan(result.prices["I"]).all()


@SOLVERS
@pytest.mark.parametrize(
    ("make", "name", "ceiling"),
    [
        (partial(literature.flatten_the_curve, 1.0), "I", 0.1),
        (partial(literature.seir_vaccination, 1e-3), "doses", 125),
        (partial(literature.stock_of_doses), "V", 0.5),
    ],
)
def test_the_prices_add_up_to_what_a_higher_ceiling_saves(solve, within, make, name, ceiling):
    result = solve(make(ceiling))
    lower, higher = (sweep(make(ceiling * share), start=result.controls).cost for share in (0.9999, 1.0001))
    assert result.prices[name].sum() == pytest.approx((lower - higher) / (0.0002 * ceiling), rel=1e-3 + 50 * within)


def test_each_days_price_is_what_that_days_ceiling_saves():
    problem = literature.seir_vaccination(1e-3, 125)
    result = sweep(problem)
    for day in 3, 40, 190:
        higher = sweep(problem.changed(ceilings={"doses": 125 + 0.05 * (np.arange(200) == day)}))
        assert (result.cost - higher.cost) / 0.05 == pytest.approx(result.prices["doses"][day], rel=0.01, abs=1e-6)


@SOLVERS
def test_limits_that_no_plan_keeps(solve, within):
    problem = literature.flatten_the_curve(ceiling=0.012)
    result, ill = solve(problem), problem.simulate(problem.upper)["I"]
    assert not result.converged
    assert result.message.startswith("No plan was found that keeps the limits")
    assert f"on day {ill.argmax()}, which is {ill.max() - 0.012:.3g} over its ceiling of 0.012" in result.message
    assert np.isnan(result.prices["I"]).all()


@SOLVERS
def test_a_first_state_that_is_over_the_ceiling_does_not_excuse_the_later_days(solve, within):
    result = solve(tank(limits={"level": 2}, initial={"level": 2.5}))
    assert not result.converged
    assert "level reaches 2.5 on day 0" in result.message
    assert result.cost == pytest.approx(1.5**2 + 3, rel=within)


def test_a_symmetric_problem_is_not_left_at_its_saddle():
    def cost(x, u, day, p):
        return -((u[0] - u[1]) ** 2) + (u[0] + u[1] - 1) ** 2

    controls, limits = {"a": (0, 1), "b": (0, 1)}, {"x": 0.9}
    problem = Problem(
        lambda x, u, day, p: u[0] + u[1], cost, initial={"x": 0}, controls=controls, days=2, limits=limits
    )
    assert_solved(sweep(problem), -0.8, 1e-6)


def test_a_sweep_does_not_take_a_step_in_the_cost_for_a_minimum():
    problem = Problem(
        lambda x, u, day, p: x[0] + (1 if u[0] > 0.7 else 0), final_cost=lambda x, p: -x[0],
        initial={"x": 0}, controls={"u": (0, 1)}, days=5, limits={"x": 2},
    )  # fmt: skip
    result = sweep(problem)
    assert not result.converged or result.cost == -2
    assert anneal(problem, rng=0).cost == -2


def test_moves_are_a_limit_on_all_the_rounds_together():
    result = anneal(literature.flatten_the_curve(), rng=0, moves=3000)
    assert (result.converged, result.history["move"][-1]) == (False, 3000)
    assert result.problem.excess(result.controls)["I"] < 1e-9


@pytest.mark.parametrize(("solve", "search"), [(sweep, InteriorSearch), (partial(anneal, rng=0), AnnealingSearch)])
def test_an_interrupted_run_has_its_best_plan(solve, search, monkeypatch):
    advance = search.advance

    def interrupted(self, count):
        advance(self, 3)
        raise KeyboardInterrupt

    monkeypatch.setattr(search, "advance", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(literature.flatten_the_curve())
    result = caught.value.result
    assert result.message.startswith("Interrupted after")
    assert result.cost == result.problem.cost(result.controls)


def test_too_large_a_problem_is_refused_at_once():
    with pytest.raises(ValueError, match="its limit is 60,000,000"):
        sweep(towns(70, limits={"I": 0.03}, days=1001))
