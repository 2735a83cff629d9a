import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from epilib import MarkovChain, markov

sparse_chains = (
    st.integers(1, 6)
    .flatmap(lambda n: arrays(float, (n, n), elements=st.sampled_from([0, 0, 0, 1, 3]), fill=st.nothing()))
    .map(lambda counts: counts + np.diag(~counts.any(axis=1)))
    .map(lambda counts: MarkovChain(counts / counts.sum(axis=1, keepdims=True)))
)


def test_the_identity_has_a_stationary_distribution_for_each_state():
    chain = MarkovChain(np.eye(3))
    assert (chain.is_irreducible, chain.period) == (False, 1)
    assert (chain.stationary_distributions == np.eye(3)).all()


def test_a_periodic_chain():
    chain = MarkovChain([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]])
    assert (chain.period, chain.is_reversible) == (2, True)
    assert chain.convergence_rate == pytest.approx(1)
    assert chain.stationary_distributions.tolist() == [[0.25, 0.5, 0.25]]


def test_two_states_in_closed_form():
    chain = MarkovChain([[0.9, 0.1], [0.3, 0.7]])
    assert chain.distributions(20)[:, 1] == pytest.approx(0.25 * (1 - 0.6 ** np.arange(21)))
    assert chain.convergence_rate == pytest.approx(0.6)


def test_a_cycle_is_not_reversible():
    assert not MarkovChain([[0.5, 0.5, 0], [0, 0.5, 0.5], [0.5, 0, 0.5]]).is_reversible


@given(sparse_chains)
def test_structure_against_powers_of_the_matrix(chain):
    n = len(chain.P)
    possible = [np.linalg.matrix_power(chain.P, k) > 0 for k in range(3 * n + 1)]
    reaches = np.any(possible, axis=0)
    closed = sorted({tuple(np.flatnonzero(reaches[i])) for i in range(n) if reaches[reaches[i], i].all()})
    periods = [math.gcd(*(k for k, step in enumerate(possible) if step[first, first])) for first, *_ in closed]
    assert chain.is_irreducible == reaches.all()
    assert chain.period == math.lcm(*periods)
    assert [tuple(np.flatnonzero(row)) for row in chain.stationary_distributions] == closed
    assert chain.stationary_distributions @ chain.P == pytest.approx(chain.stationary_distributions)
    assert chain.stationary_distributions.sum(axis=1) == pytest.approx(1)


def test_blocks_joined_by_tiny_probabilities():
    P = [[0.5, 0.5, 0, 0], [0.5, 0.5 - 1e-15, 1e-15, 0], [0, 3e-15, 0.5 - 3e-15, 0.5], [0, 0, 0.5, 0.5]]
    assert MarkovChain(P).stationary_distributions[0] == pytest.approx([3 / 8, 3 / 8, 1 / 8, 1 / 8], rel=1e-14)


def test_a_distribution_that_spans_more_than_the_range_of_floats():
    P = np.eye(200, k=1) * 0.999 + np.eye(200, k=-1) * 0.001
    P[0, 0], P[-1, -1] = 0.001, 0.999
    assert MarkovChain(P).stationary_distributions[0, -1] == pytest.approx(1 - 1 / 999)


def test_a_path_has_the_chains_transition_frequencies():
    P = np.array([[0.2, 0.8, 0], [0, 0.5, 0.5], [0.7, 0, 0.3]])
    path = MarkovChain(P).simulate(2_500_000, start=2, rng=0)
    counts = np.bincount(3 * path[:-1] + path[1:], minlength=9).reshape(3, 3)
    assert (len(path), path[0]) == (2_500_001, 2)
    assert counts / counts.sum(axis=1, keepdims=True) == pytest.approx(P, abs=0.002)
    assert not counts[P == 0].any()
    assert (MarkovChain(P).simulate(50, start=2, rng=0) == path[:51]).all()


@pytest.mark.parametrize("draw", [0.0, np.nextafter(1, 0)])
def test_extreme_draws_land_on_possible_states_when_rows_are_rounded(draw, monkeypatch):
    walk = markov._walk
    monkeypatch.setattr(markov, "_walk", lambda cumulative, draws, path: walk(cumulative, 0 * draws + draw, path))
    for row in [0, *[0.1] * 10, 0], [0, *[0.3333333] * 3, 0]:
        path = MarkovChain([row] * len(row)).simulate(5, start=1)
        assert set(path[1:]) == {len(row) - 2 if draw else 1}


def test_other_forms_of_a_matrix():
    for P in scipy.sparse.csr_array([[0, 1], [0.5, 0.5]]), [[0, 1], [Fraction(1, 2)] * 2]:
        assert MarkovChain(P).stationary_distributions[0] == pytest.approx([1 / 3, 2 / 3])


@pytest.mark.parametrize(
    ("P", "message"),
    [
        ([[0.5, 0.5], [0.9, 0.9]], r"row 1 of P sums to 1\.8"),
        ([[1.2, -0.2], [0, 1]], r"row 0 of P has the negative entry -0\.2 \(and sums to 1\)"),
        ([[0.9, 0.3], [0.1, 0.7]], "transpose"),
        ([[np.nan, 1], [0, 1]], "row 0 of P sums to nan"),
        ([[0.5, 0.5]], r"square.*\(1, 2\)"),
        ([], "square"),
        (scipy.sparse.eye_array(10**6), "at most 5,000 states"),
    ],
)
def test_bad_matrices_are_named(P, message):
    with pytest.raises(ValueError, match=message):
        MarkovChain(P)


@pytest.mark.parametrize("arguments", [(-1, 0), (10**12, 0), (5, 2), (5, -1), (5, [0.5, 0.6]), (5, [1, 0, 0])])
def test_bad_paths_are_refused(arguments):
    with pytest.raises(ValueError, match=r"steps|start"):
        MarkovChain(np.eye(2)).simulate(*arguments)


def test_rows_that_miss_only_by_rounding_are_accepted():
    a, b = 0.8, 0.2
    chain = MarkovChain([[a, b, 1 - a - b], [0.5, 0.5, 0], [1, 0, 0]])
    assert chain.P[0, 2] == 0
    assert chain.stationary_distributions[0] == pytest.approx([5 / 7, 2 / 7, 0])
    np.testing.assert_allclose(MarkovChain([[0.33333] * 3] * 3).P, 1 / 3, rtol=1e-12)
    with pytest.raises(ValueError, match=r"sums to 0\.9999, not 1$"):
        MarkovChain([[0.3333] * 3] * 3)
