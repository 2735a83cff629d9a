import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epilib import MarkovChain, sampling


@given(st.lists(st.floats(1e-6, 1e6), min_size=2, max_size=8), st.integers(0, 999))
def test_metropolis_balances_any_weights_on_any_connected_graph(weights, seed):
    n = len(weights)
    joined = (np.random.default_rng(seed).random((n, n)) < 0.2) | np.eye(n, k=1, dtype=bool)
    chain = sampling.metropolis_chain(weights, [np.flatnonzero(row) for row in joined | joined.T])
    assert chain.stationary_distributions[0] == pytest.approx(np.array(weights) / sum(weights), rel=1e-9)
    assert chain.is_reversible


def test_metropolis_by_hand():
    chain = sampling.metropolis_chain([4, 2, 3, 1], [[1], [0, 2], [1], []])
    expected = [[3 / 4, 1 / 4, 0, 0], [1 / 2, 0, 1 / 2, 0], [0, 1 / 3, 2 / 3, 0], [0, 0, 0, 1]]
    np.testing.assert_allclose(chain.P, expected)


def test_metropolis_that_never_rejects_can_be_periodic():
    assert sampling.metropolis_chain([1] * 14, [range(7, 14)] * 7 + [range(7)] * 7).period == 2


def test_boltzmann_at_extreme_temperatures():
    assert sampling.boltzmann([-1e6, 5, -1e6], 1e-9).tolist() == [0.5, 0, 0.5]
    assert sampling.boltzmann([1, 2], 1e30).tolist() == [0.5, 0.5]


@pytest.mark.parametrize("switch", [0.05, 0.5, 0.7])
def test_autocorrelation_of_two_states_in_closed_form(switch):
    path = MarkovChain([[1 - switch, switch], [switch, 1 - switch]]).simulate(400_000, rng=0)
    memory = 1 - 2 * switch
    assert sampling.autocorrelation(path)[:6] == pytest.approx(memory ** np.arange(6), abs=0.01)
    assert sampling.autocorrelation_time(path) == pytest.approx((1 + memory) / (1 - memory), rel=0.06)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (sampling.metropolis_chain, ([1, 1], [[1], []]), "state 1 does not list 0"),
        (sampling.metropolis_chain, ([1, 0], [[1], [0]]), "weight must be above 0"),
        (sampling.metropolis_chain, ([1, 1], [[2], [0]]), "neighbour of state 0 must be at most 1"),
        (sampling.metropolis_chain, ([1, 1], [[1]]), "2 weights but 1"),
        (sampling.boltzmann, ([1, 2], 0), "temperature must be above 0"),
        (sampling.boltzmann, ([], 1), "one or more"),
        (sampling.autocorrelation_time, ([3, 3, 3],), "all the same"),
    ],
)
def test_bad_input_is_named(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)


def test_a_chain_that_mostly_alternates_has_a_short_but_positive_autocorrelation_time():
    chain = MarkovChain([[0.05, 0.95], [0.95, 0.05]])
    times = [sampling.autocorrelation_time(chain.simulate(500, rng=seed)) for seed in range(25)]
    assert min(times) > 0
    assert np.median(times) == pytest.approx((1 - 0.9) / (1 + 0.9), rel=0.3)
