"""The built-in models against the thesis's equations, written out term by term."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epilib import NegativePeopleWarning, anneal, problems, sweep
from tests.models import random_plan

seeds = st.integers(0, 2**32)


def test_vaccination_by_hand():
    problem = problems.vaccination(days=2, quadratic_cost=3, linear_cost=7)
    assert problem.simulate([[0.5]]).states[1] == pytest.approx([45, 9.5, 50])
    assert problem.cost([[0.5]]) == pytest.approx(5 + 3 * 0.25 + 7 * 0.5 + 9.5)


@given(seeds)
def test_travel_follows_equations_4_6_and_4_7(seed):
    problem = problems.travel(days=12, infected=(10, 3), flow=(0.2, 0.1), travel_cost=2)
    plan = random_plan(problem, seed)
    s = {"xx": 1500, "xy": 0, "yx": 0, "yy": 1000}
    i = {"xx": 10, "xy": 0, "yx": 0, "yy": 3}
    free = {"xy": 0.2, "yx": 0.1}

    def squared_prevalences():
        return sum((i["x" + a] + i["y" + a]) ** 2 / sum(i[h + a] + s[h + a] for h in "xy") ** 2 for a in "xy")

    cost = 0
    for leave_xy, return_xy, leave_yx, return_yx in plan:
        leave, back = {"xy": leave_xy, "yx": leave_yx}, {"xy": return_xy, "yx": return_yx}
        cost += squared_prevalences() + 2 * sum((u[r] - free[r]) ** 2 for u in (leave, back) for r in free)
        new = {h + a: 1e-3 * s[h + a] * (i["x" + a] + i["y" + a]) for h in "xy" for a in "xy"}
        s = {group: s[group] - new[group] for group in s}
        i = {group: 0.56 * i[group] + new[group] for group in i}
        for a, b in "xy", "yx":
            for people, out, home in (s, free[a + b], free[b + a]), (i, leave[a + b], back[b + a]):
                people[a + a], people[a + b] = (
                    (1 - out) * people[a + a] + home * people[a + b],
                    (1 - home) * people[a + b] + out * people[a + a],
                )
    assert problem.cost(plan) == pytest.approx(cost + squared_prevalences(), rel=1e-12)
    assert problem.simulate(plan)["I_xy"][-1] == pytest.approx(i["xy"], rel=1e-12)


@given(seeds)
def test_combined_follows_equations_4_8_to_4_10(seed):
    problem = problems.combined(days=9, infected=(40, 5), flow=(0.2, 0.1), survival=0.97, terminal_power=1.5)
    plan = random_plan(problem, seed)
    s, i, free, cost = [1500, 1500], [40, 5], (0.2, 0.1), 0
    for row in plan:
        for a in 0, 1:
            distancing, treatment, flow = row[a::2]
            share = i[a] / (s[a] + i[a])
            cost += share**2 + 0.04 * distancing**2 + 0.004 * treatment**2 + 0.0004 * (flow - free[a]) ** 2
            escape, stay = math.exp(-1.94 * (1 - distancing) * share), 6 / 7 * (1 - treatment)
            s[a], i[a] = 0.97 * (escape * s[a] + (1 - stay) * i[a]), 0.97 * ((1 - escape) * s[a] + stay * i[a])
        s = [(1 - free[a]) * s[a] + free[1 - a] * s[1 - a] for a in (0, 1)]
        i = [(1 - row[4 + a]) * i[a] + row[5 - a] * i[1 - a] for a in (0, 1)]
    assert problem.cost(plan) == pytest.approx(cost + sum((i[a] / (s[a] + i[a])) ** 1.5 for a in (0, 1)), rel=1e-12)


def test_columns_and_baselines():
    travel, combined = problems.travel(), problems.combined(patches=(1,))
    assert travel.control_names == ("leave_xy", "return_xy", "leave_yx", "return_yx")
    assert travel.baseline[0].tolist() == [0.03, 0.03, 0.02, 0.02]
    assert combined.lower[0].tolist() == [0, 0, 0, 0, 0.03, 0.001]
    assert combined.upper[0].tolist() == [0, 0.2, 0, 0.05, 0.03, 0.03]
    assert combined.baseline[0].tolist() == [0, 0, 0, 0, 0.03, 0.03]


@pytest.mark.parametrize("make", [problems.travel, problems.combined])
def test_a_third_patch_that_is_cut_off_changes_nothing(make):
    flow = [[0, 0.03, 0], [0.02, 0, 0], [0, 0, 0]]
    three = make(days=15, susceptible=(1500, 1000, 700), infected=(10, 0, 0), flow=flow)
    two = make(days=15, susceptible=(1500, 1000), infected=(10, 0), flow=(0.03, 0.02))
    assert sweep(three).cost == pytest.approx(sweep(two).cost, rel=1e-7)


@pytest.mark.parametrize("make", [problems.travel, problems.combined])
@given(seed=seeds)
def test_nobody_is_lost(make, seed):
    problem = make(infected=(20, 5))
    totals = problem.simulate(random_plan(problem, seed)).states.sum(axis=1)
    assert totals == pytest.approx(totals[0], rel=1e-12)


@pytest.mark.parametrize("make", [problems.travel, problems.combined])
@pytest.mark.parametrize("flow", [(0, 0), (0.03, 0.03)])
def test_an_empty_patch_gives_no_nan(make, flow):
    problem = make(days=10, susceptible=(1000, 0), infected=(5, 0), flow=flow)
    assert np.isfinite(problem.gradient(problem.baseline)).all()
    assert 0 < anneal(problem, rng=0).cost <= problem.cost(problem.baseline)


def test_mass_action_warns_with_the_compartment_and_day():
    problem = problems.vaccination(days=15, removal=0.01)
    for call in problem.simulate, problem.cost, lambda plan: problem.cost([problem.upper, plan]):
        with pytest.warns(NegativePeopleWarning, match="S turns negative on day 4") as caught:
            call(problem.baseline)
        assert caught[0].filename == __file__


@pytest.mark.parametrize("solver", [anneal, sweep])
def test_solvers_do_not_profit_from_negative_people(solver):
    problem = problems.vaccination(days=9, susceptible=400, quadratic_cost=5000)
    with pytest.warns(NegativePeopleWarning):
        tempting = problem.cost(random_plan(problem, stack=(2000,)) / 2).min()
    result = solver(problem, rng=0)
    assert tempting < 0 < result.cost
    assert problem.simulate(result.controls).states.min() > -1e-9


@pytest.mark.parametrize("solver", [anneal, sweep])
def test_solvers_say_when_every_plan_makes_people_negative(solver):
    with pytest.warns(NegativePeopleWarning, match="Every plan tried.*S turns negative on day 1"):
        result = solver(problems.vaccination(days=3, infected=60), rng=0)
    assert "negative" in result.message


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (problems.vaccination, {"days": 1}, "days must be at least 2"),
        (problems.vaccination, {"days": 10**9}, "days must be at most"),
        (problems.vaccination, {"days": 4.5}, "days must be a whole number"),
        (problems.vaccination, {"removal": 1.2}, "removal must be finite and between 0 and 1"),
        (problems.vaccination, {"infected": -1}, "infected must be finite and at least 0"),
        (problems.vaccination, {"beta": math.nan}, "beta must be finite"),
        (problems.vaccination, {"beta": "0.02"}, "beta must be a number"),
        (problems.travel, {"infected": 10}, "one number for each"),
        (problems.travel, {"min_flow": 0.025}, "min_flow, 0.025, is above the free flow of 0.02"),
        (problems.travel, {"flow": [[0.1, 0.1], [0.1, 0]]}, "diagonal"),
        (problems.combined, {"patches": (2,)}, "patches must be at most 1"),
        (problems.combined, {"patches": ()}, "at least one patch"),
        (
            problems.combined,
            {"susceptible": [9, 9, 9], "infected": [1, 0, 0], "flow": [[0, 0.6, 0.7], [0, 0, 0], [0, 0, 0]]},
            r"flow\[0\]\[1\] to y and flow\[0\]\[2\] to z\) add to 1.3",
        ),
    ],
)
def test_bad_arguments_are_named(make, arguments, message):
    with pytest.raises(ValueError, match=message):
        make(**arguments)


def test_a_misspelt_argument_lists_the_valid_ones():
    with pytest.raises(TypeError, match=r"Did you mean 'beta'\?.*days, susceptible"):
        problems.travel(betta=1)


def test_the_benchmarks_typed_copy_of_travel_is_the_same_problem():
    from benchmarks.speed.library import readers_copy

    built_in = problems.travel()
    plan = np.random.default_rng(0).uniform(built_in.lower, built_in.upper)
    assert readers_copy().cost(plan) == pytest.approx(built_in.cost(plan), rel=1e-12)


@pytest.mark.parametrize("make", [problems.travel, problems.combined])
@pytest.mark.parametrize("pairs", [2, 6])
def test_patches_in_separate_pairs_behave_as_each_pair_alone(make, pairs):
    one = make(susceptible=(900, 700), infected=(10, 0), flow=(0.03, 0.02), days=10)
    flow = np.kron(np.eye(pairs), [[0, 0.03], [0.02, 0]])
    many = make(susceptible=(900, 700) * pairs, infected=(10, 0) * pairs, flow=flow, days=10)
    for plan in "lower", "upper":
        assert many.cost(getattr(many, plan)) == pytest.approx(pairs * one.cost(getattr(one, plan)), rel=1e-12)
    assert sweep(many).cost == pytest.approx(pairs * sweep(one).cost, rel=1e-6)
