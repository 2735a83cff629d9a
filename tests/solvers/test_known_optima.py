"""The solvers against costs found independently."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from epilib import anneal, problems, repeat, sweep
from tests.scenarios import SCENARIOS

each_scenario = pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.source)


@each_scenario
@pytest.mark.filterwarnings("ignore::epilib.NegativePeopleWarning")  # SIR1P's baseline
def test_cost_of_doing_nothing(scenario):
    problem = scenario.problem()
    assert problem.cost(problem.baseline) == pytest.approx(scenario.no_control, rel=1e-9)


@each_scenario
@pytest.mark.parametrize("solver", [anneal, sweep])
def test_default_solver_finds_the_optimum(scenario, solver):
    result = solver(scenario.problem(), rng=0)
    assert result.cost == pytest.approx(scenario.optimum, rel=1e-6)
    assert result.converged


@pytest.mark.parametrize("scenario", SCENARIOS[-4:], ids=lambda scenario: scenario.source)
def test_annealing_succeeds_for_99_percent_of_200_seeds(scenario):
    results = repeat(anneal, scenario.problem(), runs=200, rng=2011)
    assert sum(result.cost <= scenario.optimum * (1 + 1e-6) for result in results) >= 198


@pytest.mark.parametrize(
    ("scenario", "printed"), [*zip(SCENARIOS[-3:], [144.660452399522, 4.52338522907883, 50.2170566977095], strict=True)]
)
def test_fallas_monge_reference_values_on_their_grid(scenario, printed):
    assert anneal(scenario.problem().on_grid(step=0.001), rng=0).cost == pytest.approx(printed, rel=1e-12)


def quasi_newton(problem):
    """SciPy's L-BFGS-B from mid-range, in units of each control's range."""
    width = problem.upper - problem.lower

    def cost_and_slope(shares):
        plan = problem.lower + width * shares.reshape(width.shape)
        return problem.cost(plan), (problem.gradient(plan) * width).ravel()

    options = {"ftol": 1e-15, "gtol": 1e-13}
    start = np.full(width.size, 0.5)
    return minimize(cost_and_slope, start, jac=True, bounds=[(0, 1)] * width.size, options=options).fun


days = st.integers(2, 45)
weight = st.floats(-3, 1).map(lambda power: 10**power)
cases = st.tuples(st.integers(1, 100), st.integers(0, 50))
other_problems = st.one_of(
    st.builds(
        problems.vaccination,
        days=days,
        beta=st.floats(0.002, 0.009),
        removal=st.floats(0, 0.6),
        max_vaccination=st.floats(0.05, 1),
        quadratic_cost=weight.map(lambda w: 100 * w),
        linear_cost=st.floats(0, 50),
    ),
    st.builds(
        problems.travel,
        days=days,
        infected=cases,
        beta=st.floats(3e-4, 1e-3),
        flow=st.tuples(st.floats(0.01, 0.1), st.floats(0.01, 0.1)),
        min_flow=st.sampled_from([0, 0.001]),
        travel_cost=weight,
    ),
    st.builds(
        problems.combined,
        days=days,
        infected=cases,
        beta=st.floats(0.9, 2.5),
        recovery=st.floats(0.1, 0.6),
        distancing_cost=weight,
        treatment_cost=weight,
        travel_cost=weight,
    ),
)


@given(other_problems)
@settings(max_examples=60)
def test_other_arguments_need_no_tuning(problem):
    reference = quasi_newton(problem)
    swept = sweep(problem)
    assert anneal(problem, rng=0).cost <= min(reference, swept.cost) * (1 + 1e-6)
    if "distancing_x" not in problem.control_names:  # `combined` has local minima
        assert swept.cost <= reference * (1 + 1e-6)
