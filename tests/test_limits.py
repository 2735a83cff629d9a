"""Stating limits and a peak, and measuring a plan against them. `tests/solvers/test_under_limits.py` solves them."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epilib import ModelError, Problem, genetic, plot, sweep
from epilib._core.view import view_of
from tests.models import tank, towns

plans = st.lists(st.floats(-1, 2), min_size=4, max_size=4).map(np.array)


def levels(plan):
    return np.r_[0, np.cumsum(plan)]


@given(plans)
def test_excess_is_the_most_by_which_each_ceiling_is_passed(plan):
    problem = tank(
        limits={"level": 2, "flow": (lambda x, u, day, p: u[0] * day, [9, 1, 2, 3])},
        final_limits={"level": 1.5, "shortfall": (lambda x, p: -x[0], -1)},
    )
    level = levels(plan)
    assert problem.excess(plan) == pytest.approx(
        {
            "level": max(0, level.max() - 2, level[-1] - 1.5),
            "flow": max(0, *(plan * range(4) - [9, 1, 2, 3])),
            "shortfall": max(0, 1 - level[-1]),
        }
    )
    assert problem.cost(plan) == tank().cost(plan)


@given(plans)
def test_the_peak_is_added_to_the_cost_over_all_the_days(plan):
    problem = tank(peak_cost=lambda x, p: 3 * x[0] - 7)
    expected = tank().cost(plan) + 3 * levels(plan).max() - 7
    assert [problem.cost(plan), *problem.cost([plan[:, None]] * 2)] == pytest.approx([expected] * 3)
    assert problem.simulate(plan).states.tolist() == tank().simulate(plan).states.tolist()


def test_the_peaks_gradient_reaches_only_the_days_before_it():
    plan, problem = [1, 1, -1, 0.5], tank(peak_cost=lambda x, p: 3 * x[0])
    assert (problem.gradient(plan) - tank().gradient(plan)).ravel() == pytest.approx([3, 3, 0, 0])
    assert problem.costates(plan).ravel() == pytest.approx([3, 3, 3, 0, 0])


@pytest.mark.parametrize("places", [2, 70])
def test_arrays_have_a_ceiling_for_each_entry(places):
    ceilings = np.linspace(0.02, 0.03, places)
    together = (lambda x, u, day, p: x[1].sum() * u[0], 0.1)
    problem = towns(places, limits={"I": ceilings, "I_1": 0.001, "both": together}, peak_cost=lambda x, p: 2 * x[1])
    assert bool(view_of(problem).model.equations.blocks) == (places > 2)
    plan = np.random.default_rng(0).uniform(problem.lower, problem.upper)
    ill = towns(places).simulate(plan)["I"]
    both = ill[:-1].sum(axis=1, keepdims=True) * plan.repeat(problem.hold, axis=0)
    expected = {"I": (ill - ceilings).max(), "I_1": ill[:, 1].max() - 0.001, "both": max(both.max() - 0.1, 0)}
    assert problem.excess(plan) == pytest.approx(expected)
    assert problem.cost(plan) == pytest.approx(towns(places).cost(plan) + 2 * ill.max())


def test_ceilings_go_by_their_labels():
    problem = towns(2, labels=["north", "south"], limits={"I": pd.Series({"south": 0.3, "north": 0.1})})
    assert problem.limits["I"][0].tolist() == [0.1, 0.3]


def test_a_limit_in_continuous_time_is_told_the_time():
    limits = {"clock": (lambda x, u, t, p: t, 1.0), "x": 0.5}
    problem = Problem.from_ode(
        lambda x, u, t, p: u[0], initial={"x": 0}, controls={"u": (0, 1)}, duration=2, steps=8, limits=limits
    )
    assert problem.excess(problem.upper) == pytest.approx({"clock": 0.75, "x": 1.5})


def test_a_reading_that_fails_is_not_taken_to_keep_the_limit():
    problem = tank(limits={"root": (lambda x, u, day, p: np.sqrt(x[0]), 5)})
    assert np.isnan(problem.excess([-1, 0, 0, 0])["root"])


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"limits": {"levl": 1}}, "Did you mean 'level'"),
        ({"limits": {"level": np.nan}}, "must be a number or infinity"),
        ({"limits": {"level": "high"}}, "the ceiling of level must be a number"),
        ({"limits": {"level": (0, 1)}}, "one for each of 5 days"),
        ({"final_limits": {"level": [1] * 5}}, "must be one number"),
        ({"limits": {"flow": lambda x, u, day, p: u[0]}}, "must be a pair"),
        ({"limits": {"flow": (1, lambda x, u, day, p: u[0])}}, "first the function"),
        ({"limits": [("level", 1)]}, "must be a dictionary"),
        ({"limits": {"level": 1}, "final_limits": {"level": (lambda x, p: 2 * x[0], 1)}}, "different things"),
        ({"peak_cost": "level"}, r"a function of \(state, p\)"),
    ],
)
def test_a_limit_that_cannot_be_read_is_refused(settings, said):
    with pytest.raises(ValueError, match=said):
        tank(**settings)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"limits": {"flow": (lambda x, p: x[0], 1)}}, r"called as limits\['flow'\]\(state, control, day, p\)"),
        ({"final_limits": {"end": (lambda x, u, day, p: x[0], 1)}}, r"called as final_limits\['end'\]\(state, p\)"),
        ({"limits": {"flow": (lambda x, u, day, p: [u[0]] * (2 if u[0] > 0 else 1), 1)}}, "the same shape"),
        ({"limits": {"flow": (lambda x, u, day, p: len(str(u[0])), 1)}}, "cannot be compiled"),
        ({"peak_cost": lambda x, p: None}, "peak_cost cannot be compiled"),
    ],
)
def test_its_function_is_held_to_the_rules_of_a_model(settings, said):
    with pytest.raises(ModelError, match=said):
        tank(**settings)


def test_a_result_pickles_with_its_limits_and_prices():
    result = sweep(tank(limits={"level": 2, "tap": (lambda x, u, day, p: u[0], 0.9)}, peak_cost=lambda x, p: x[0] / 9))
    copy = pickle.loads(pickle.dumps(result))
    assert copy.prices["level"].tolist() == result.prices["level"].tolist() != [0] * 5
    assert copy.problem.excess([2] * 4) == pytest.approx({"level": 6, "tap": 1.1})
    assert sweep(copy.problem).cost == result.cost


def test_genetic_says_why_it_cannot_keep_limits():
    with pytest.raises(ValueError, match="Use anneal or sweep"):
        genetic(tank(limits={"level": 2}))


def test_a_results_figure_draws_every_ceiling():
    limits = {"I": 0.03, "effort": (lambda x, u, day, p: u[0].sum(), 0.9)}
    figure = plot.result(sweep(towns(2, limits=limits, final_limits={"S_0": 0.95})))
    drawn = [line.get_ydata()[-2:] for ax in figure.axes for line in ax.lines if line.get_label() == "ceiling"]
    assert np.array(drawn).tolist() == [[0.03, 0.03], [0.9, np.inf], [np.inf, 0.95]]
    plt.close(figure)
