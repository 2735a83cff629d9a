import math
import pickle

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from epilib import Network
from epilib.networks import distances, gravity, radiation
from tests.models import run_python

DEGREE = 6371.0088 * math.pi / 180
GOOD = {"places": ["a", "b"], "population": [10, 0], "workers": [[4, 6], [0, 0]]}
LINE = {"places": list("abc"), "population": [100, 200, 300], "latitude": [0, 0, 0], "longitude": [0, 1, 3]}


def test_import_loads_no_heavy_library():
    """numba itself loads the top of scipy, to check its version."""
    code = "import sys, numba; before = set(sys.modules); import epilib; print(*set(sys.modules) - before)"
    loaded = {name.partition(".")[0] for name in run_python(code).split()}
    assert loaded & {"epilib", "pandas", "scipy", "matplotlib", "ipywidgets", "openpyxl", "dask"} == {"epilib"}


@pytest.mark.parametrize("form", [list, np.array, scipy.sparse.coo_matrix, scipy.sparse.csr_array])
def test_a_network_takes_any_matrix_and_pickles(form):
    made = Network(np.array(["a", "b"]), [10, 0], form(GOOD["workers"]))
    for network in made, pickle.loads(pickle.dumps(made)):
        assert isinstance(network.workers, scipy.sparse.csr_array)
        assert network.workers.dtype == network.population.dtype == float
        assert (network.places, network.population.tolist()) == (("a", "b"), [10, 0])
        assert network.workers.toarray().tolist() == GOOD["workers"]
        assert repr(network) == "Network(2 places: a, b; 10 people, of whom 6 work in another place)"


def test_a_network_keeps_its_own_copy():
    population, workers = np.array([5.0]), scipy.sparse.csr_array([[1.0]])
    network = Network(["a"], population, workers)
    population[0] = workers.data[0] = -1
    assert (network.population[0], network.workers[0, 0]) == (5, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"places": ["a", "a"]}, "'a' appears 2 times"),
        ({"places": "ab"}, "list of labels"),
        ({"places": [1, 2]}, "text label"),
        ({"places": []}, "at least one place"),
        ({"population": [10]}, r"shape \(2,\).*not \(1,\)"),
        ({"population": [10, -1]}, "population of 'b' must be finite and at least 0, not -1"),
        ({"population": [math.nan, 1]}, "population of 'a'.*nan"),
        ({"workers": [1, 2]}, r"shape \(2, 2\).*not \(2,\)"),
        ({"workers": [[0, 0], [-1, 0]]}, "from 'b' to 'a'.*-1"),
        ({"workers": scipy.sparse.csr_array([[1, math.inf], [0, 0]])}, "from 'a' to 'b'.*inf"),
        ({"workers": [[5, 6], [0, 0]]}, r"'a' has more workers \(11\) than people \(10\)"),
    ],
)
def test_a_bad_network_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        Network(**GOOD | change)


@pytest.mark.parametrize(
    ("latitude", "longitude", "degrees"),
    [([0, 0], [179, -179], 2), ([60, 60], [0, 180], 60), ([10, -10], [20, -160], 180), ([0, 45], [0, 45], 60)],
)
def test_known_distances(latitude, longitude, degrees):
    assert distances(latitude, longitude) == pytest.approx(degrees * DEGREE * (1 - np.eye(2)))


@given(st.lists(st.tuples(st.floats(-90, 90), st.floats(-180, 180)), min_size=1, max_size=6))
def test_distances_against_angles_between_vectors(points):
    phi, lam = np.radians(points).T
    v = np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
    angles = np.arctan2(np.linalg.norm(np.cross(v[:, None], v[None]), axis=2), v @ v.T)
    assert distances(*np.transpose(points)) == pytest.approx(np.degrees(angles) * DEGREE, abs=1e-3)


def test_gravity_by_hand():
    # From a the weights are 200/1 and 300/9; from b, 100/1 and 300/4; from c, 100/9 and 200/4.
    expected = [[0, 60 / 7, 10 / 7], [80 / 7, 0, 60 / 7], [60 / 11, 270 / 11, 0]]
    assert gravity(**LINE).workers.toarray() == pytest.approx(np.array(expected))


def test_radiation_by_hand():
    # From a the weights are 2/3 and 1/6; from b, 1/3 and 1/3; from c, 1/10 and 2/5.
    expected = [[0, 8, 2], [10, 0, 10], [6, 24, 0]]
    assert radiation(**LINE).workers.toarray() == pytest.approx(np.array(expected))


def test_rounding_does_not_break_a_tie():
    network = radiation(list("abc"), [100, 100, 100], [18, 18, 18], [-66.1, -66.2, -66.3])
    assert network.workers.toarray()[1] == pytest.approx([5, 0, 5])


@given(
    st.lists(st.integers(-5, 5), min_size=2, max_size=7, unique=True),
    st.lists(st.sampled_from([0, 1, 70, 5000]), min_size=5, max_size=5),
    st.lists(st.sampled_from([0, 0.2, 1]), min_size=7, max_size=7),
    st.floats(0, 10),
)
def test_both_models_against_brute_force(x, people, shares, exponent):
    """The places are a whole number of steps along the equator, so ties are exact here."""
    n = len(x)
    N, shares = [30, 400, *people][:n], shares[:n]

    def pull(i, j):
        return N[j] / abs(x[i] - x[j]) ** exponent

    def absorption(i, j):
        s = sum(N[k] for k in range(n) if k not in (i, j) and abs(x[k] - x[i]) < abs(x[j] - x[i]))
        return N[i] * N[j] / ((N[i] + s) * (N[i] + N[j] + s))

    arguments = list("abcdefg"[:n]), N, [0] * n, [17 + 0.1 * step for step in x], shares
    for network, weight in (gravity(*arguments, exponent), pull), (radiation(*arguments), absorption):
        for i, row in enumerate(network.workers.toarray()):
            weights = np.array([weight(i, j) if j != i and N[i] else 0 for j in range(n)])
            assert row == pytest.approx(shares[i] * N[i] * weights / (weights.sum() or 1))


def test_two_places_at_one_point():
    together = LINE | {"longitude": [0, 0, 3]}
    assert radiation(**together).workers.toarray()[0] == pytest.approx([0, 8, 2])
    assert gravity(**together | {"population": [100, 0, 300]}).workers.toarray()[0] == pytest.approx([0, 0, 10])
    with pytest.raises(ValueError, match="'a' and 'b' are at one point"):
        gravity(**together)


@pytest.mark.parametrize("model", [gravity, radiation])
def test_a_lone_place_can_send_nobody(model):
    assert model(["a"], [5], [0], [0], commuters=0).workers.nnz == 0
    assert model(**LINE | {"population": [0, 0, 0]}).workers.nnz == 0
    with pytest.raises(ValueError, match="only 'a' has people"):
        model(["a"], [5], [0], [0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"latitude": [0, 0, 91]}, "latitude of 'c' must be finite and between -90 and 90"),
        ({"longitude": [0, 1]}, r"longitude must have shape \(3,\)"),
        ({"commuters": 10}, "commuters must be finite and between 0 and 1"),
        ({"commuters": [0.1, 0.2]}, r"commuters must have shape \(3,\)"),
        ({"exponent": -2}, "exponent must be"),
    ],
)
def test_bad_arguments_of_a_model(change, message):
    with pytest.raises(ValueError, match=message):
        gravity(**LINE | change)


def test_too_many_places():
    with pytest.raises(ValueError, match="at most 5,000 places, not 5,001"):
        radiation(map(str, range(5001)), *np.ones((3, 5001)))
