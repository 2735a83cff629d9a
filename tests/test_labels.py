"""Whatever the order of a Series or a DataFrame, the answer is that of the plain arrays."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epilib import MarkovChain, Network, Problem, problems

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

GROUPS = ["young", "grown", "old"]
PEOPLE, HARM = pd.Series([300.0, 500, 200], GROUPS), pd.Series([0.001, 0.01, 0.1], GROUPS)
CONTACTS = pd.DataFrame([[0, 0.2, 0.05], [0.12, 0, 0.1], [0.03, 0.25, 0]], GROUPS, GROUPS)
orders = st.permutations(GROUPS)


def own(people, harm, contacts, **options):
    return Problem(
        lambda state, control, day, p: (p.harm * (p.contacts @ state[0]) + control[0],),
        initial={"x": people},
        controls={"u": (0, harm)},
        params={"harm": harm, "contacts": contacts},
        baseline={"u": harm / 2},
        budgets={"u": harm * 0.75},
        days=2,
        **options,
    )


@given(orders, orders, orders, orders)
def test_a_readers_own_problem(a, b, c, d):
    expected = HARM * (CONTACTS @ PEOPLE) + HARM / 2
    shuffled = PEOPLE[a], HARM[b], CONTACTS.loc[c, d]
    problem = own(*shuffled, labels=GROUPS)
    assert problem.simulate()["x"][-1] == pytest.approx(expected.to_numpy())
    assert problem.fix(u=HARM[c] / 4).upper[0] == pytest.approx(HARM.to_numpy() / 4)
    assert own(*shuffled).simulate()["x"][-1] == pytest.approx(expected[a].to_numpy())


@given(orders, orders, orders)
def test_the_built_in_problems(a, b, c):
    def costs(people, harm, contacts):
        made = [problems.age_vaccination(people, contacts, harm, days=21)]
        made += [
            make(days=4, susceptible=people, infected=harm, flow=contacts)
            for make in (problems.travel, problems.combined)
        ]
        return [problem.cost(problem.baseline) for problem in made]

    plain = costs(PEOPLE.to_numpy(), HARM.to_numpy(), CONTACTS.to_numpy())
    assert costs(PEOPLE, HARM[a], CONTACTS.loc[b, c]) == plain


def test_a_plan_with_named_columns():
    problem = problems.combined(days=4)
    plan = np.random.default_rng(0).uniform(problem.lower, problem.upper)
    assert problem.cost(pd.DataFrame(plan, columns=problem.control_names).iloc[:, ::-1]) == problem.cost(plan)


def test_names_that_cannot_be_matched_are_never_passed_over():
    with pytest.raises(ValueError, match="labels of harm do not match: none is 'grown'"):
        problems.age_vaccination(PEOPLE, CONTACTS, HARM.set_axis(["old", "adult", "young"]))
    with pytest.warns(UserWarning, match="labels of harm do not match.*by position"):
        problems.age_vaccination(PEOPLE, CONTACTS, HARM.set_axis(["0-19", "20-64", "65+"]))


def _two_tables(first, second):
    return Problem(
        lambda state, control, day, p: state[0] * p.fatality,
        initial={"I": pd.Series([100.0, 200.0], first)},
        controls={"u": (0, 1)},
        params={"fatality": pd.Series([0.1, 0.001], second)},
        days=2,
    )


def test_codes_that_are_numbers_are_labels_too():
    assert _two_tables([1001, 1003], [1003, 1001]).simulate()["I"][-1].tolist() == [0.1, 20]


def test_row_numbers_in_two_orders_are_refused():
    with pytest.raises(ValueError, match="may be only row numbers"):
        _two_tables([0, 1], [1, 0])


@pytest.mark.parametrize("names", [["ill", "well"], [0, 1]])
def test_a_chains_columns_are_put_in_the_order_of_its_rows(names):
    table = pd.DataFrame([[0.9, 0.1], [0.4, 0.6]], names, names)
    assert MarkovChain(table[names[::-1]]).P.tolist() == table.to_numpy().tolist()
    assert MarkovChain(table).distributions(0, pd.Series([1, 0], names[::-1])).tolist() == [[0, 1]]


def test_a_network_whose_tables_share_codes():
    workers = pd.DataFrame([[1, 2], [3, 4]], [7, 5], [7, 5])
    network = Network(["a", "b"], pd.Series([10, 20], [7, 5]), workers.loc[[5, 7], [7, 5]])
    assert network.workers.toarray().tolist() == [[1, 2], [3, 4]]


def test_the_order_of_the_first_table_holds_for_plans_grids_and_fixed_values():
    problem = Problem(
        lambda state, control, day, p: state[0] * control[0] + p.rows[0],
        initial={"x": PEOPLE},
        controls={"u": (0, np.ones(3))},
        params={"rows": [HARM[::-1]]},
        days=2,
    )
    assert problem.params["rows"].tolist() == [HARM.tolist()]
    assert problem.as_plan(HARM[::-1].to_frame().T).tolist() == [HARM.tolist()]
    assert problem.fix(u=HARM[::-1]).lower.tolist() == [HARM.tolist()]
    assert problem.on_grid(step=HARM[::-1]).grid_step.tolist() == [HARM.tolist()]
