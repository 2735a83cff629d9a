"""Vaccination by age, against closed forms and what must be conserved."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import fsolve

import epilib
from epilib import problems

PEOPLE, CONTACTS = np.array([3e6, 2e6, 1e6]), np.array([[9.0, 2, 0.5], [3, 5, 1], [1.5, 2, 2]])


def test_unvaccinated_age_groups_reach_the_final_size_equation():
    problem = problems.age_vaccination(PEOPLE, CONTACTS, reproduction_number=2, days=600)
    mixing = 2 * CONTACTS / np.abs(np.linalg.eigvals(CONTACTS)).max()
    attack = fsolve(lambda z: 1 - (1 - 1e-4) * np.exp(-mixing @ z) - z, np.ones(3))
    assert problem.simulate()["R"][-1] == pytest.approx(attack * PEOPLE, rel=1e-8)
    assert problem.cost(problem.baseline) == pytest.approx(attack @ PEOPLE, rel=1e-8)


@given(st.integers(0, 10**6), st.floats(0, 0.2), st.floats(0, 1))
def test_nobody_is_lost_and_no_more_doses_are_given_than_there_are(seed, supply, efficacy):
    problem = problems.age_vaccination(PEOPLE, CONTACTS, supply=supply, efficacy=efficacy)
    path = problem.simulate(np.random.default_rng(seed).dirichlet(np.ones(3), len(problem.lower)))
    assert sum(path[name] for name in "SVIR") == pytest.approx(np.tile(PEOPLE, (problem.days, 1)))
    assert (-np.diff(path["waiting"].sum(axis=1)) <= supply * PEOPLE.sum() + 1e-6).all()
    if efficacy == 0:
        assert path["R"] == pytest.approx(problem.simulate()["R"])


def test_splitting_a_group_in_two_changes_nothing():
    whole = problems.age_vaccination([4e6], [[10]])
    halves = problems.age_vaccination([3e6, 1e6], [[7.5, 2.5], [7.5, 2.5]])
    assert halves.cost(np.tile([0.75, 0.25], (24, 1))) == pytest.approx(whole.cost(whole.upper), rel=1e-12)


def test_doses_go_to_the_sociable_against_infections_and_to_the_frail_against_deaths():
    for harm, first in (1, 0), ([1e-4, 1e-3, 0.1], 2):
        problem = problems.age_vaccination(PEOPLE, CONTACTS, harm=harm, reproduction_number=2.5, hold=20)
        swept, annealed = epilib.sweep(problem), epilib.anneal(problem, rng=0)
        assert annealed.cost == pytest.approx(swept.cost, rel=1e-6)
        assert swept.controls[0].argmax() == first
        assert max(swept.controls.sum(axis=1).max(), annealed.controls.sum(axis=1).max()) <= 1 + 1e-12


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"contacts": CONTACTS[:2]}, r"shape \(3, 3\)"),
        ({"contacts": 0 * CONTACTS}, "no chain of infection"),
        ({"population": [1, 0, 1]}, "positive number for each"),
        ({"harm": [1, 2]}, "one for each of the 3 groups"),
        ({"labels": ["young", "old"]}, "2 labels for 3 groups"),
        ({"supply": 5000}, "supply must be"),
    ],
)
def test_age_groups_are_checked(changes, message):
    with pytest.raises(ValueError, match=message):
        problems.age_vaccination(**{"population": PEOPLE, "contacts": CONTACTS, **changes})
