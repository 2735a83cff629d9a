"""The model of commuting, against its equations written out in plain loops."""

import numpy as np
import pytest

import epilib
from epilib import Network, problems
from tests.conftest import ROOT
from tests.models import central_differences, random_plan, run_python

DATA = ROOT.parent / "shared" / "data"
needs_census = pytest.mark.skipif(not DATA.exists(), reason="the census tables are not beside the project")


def random_network(count, seed):
    rng = np.random.default_rng(seed)
    workers = rng.integers(50, size=(count, count)) * (rng.random((count, count)) < 0.5)
    return Network(list(map(str, range(count))), rng.integers(50 * count, 9000, count), workers)


def commuting_by_loops(network, first, plan, days, hold):
    people, count = network.population, len(network.places)
    m = network.workers.toarray() / people[:, None] / 3
    for i in range(count):
        m[i, i] = 1 - sum(m[i, j] for j in range(count) if j != i)
    susceptible, infected, cost = people - first, first, 0.0
    for day in range(days - 1):
        f, q = plan[day // hold].reshape(2, count)
        cost += np.sum(infected + people * (0.1 * f**2 + 0.001 * q**2))
        ill_in = [
            sum(m[i, j] * (1 - q[i]) * infected[i] for i in range(count) if i != j)
            + (m[j, j] + q[j] * (1 - m[j, j])) * infected[j]
            for j in range(count)
        ]
        new = susceptible * (1 - np.exp(-m @ (0.5 * (1 - f) * ill_in / (people @ m))))
        susceptible, infected = susceptible - new, 0.75 * infected + new
    return (cost + infected.sum()) / people.sum()


@pytest.mark.parametrize("count", [1, 3, 20])
def test_commuting_follows_its_equations(count):
    network = random_network(count, count)
    problem = problems.commuting(network, {"0": 20}, days=12, hold=5)
    plan, first = random_plan(problem), 20.0 * (np.arange(count) == 0)
    assert problem.cost(plan) == pytest.approx(commuting_by_loops(network, first, plan, 12, 5), rel=1e-12)
    slopes = central_differences(lambda plan: commuting_by_loops(network, first, plan, 12, 5), plan)
    assert problem.gradient(plan) == pytest.approx(slopes, rel=1e-5, abs=1e-9)
    path = problem.simulate(plan)
    assert path["S"] + path["I"] + path["R"] == pytest.approx(np.tile(network.population, (12, 1)))


def test_a_place_with_nobody_in_it_changes_nothing():
    alone = problems.commuting(Network(["x"], [900], [[0]]), {"x": 9})
    beside = problems.commuting(Network(["x", "y"], [900, 0], [[0, 0], [0, 0]]), {"x": 9})
    assert beside.cost(beside.upper) == pytest.approx(alone.cost(alone.upper))


@pytest.mark.parametrize(
    ("infected", "message"),
    [({"7": 1}, "place.*7"), ({"0": -1}, "infected in 0"), ({"0": 1e9}, "infected in 0"), ([1, 0, 0], "dictionary")],
)
def test_first_cases_are_checked(infected, message):
    with pytest.raises(ValueError, match=message):
        problems.commuting(random_network(3, 0), infected)


@pytest.fixture(scope="module")
def puerto_rico():
    network = epilib.read_network(DATA / "puerto_rico_municipios.csv", DATA / "puerto_rico_commuting.csv")
    return problems.commuting(network, {"72097": 100})


@needs_census
def test_puerto_rico(puerto_rico):
    assert puerto_rico.cost(puerto_rico.baseline) == pytest.approx(3.1871637971, abs=1e-9)
    assert puerto_rico.cost(puerto_rico.upper / 2) == pytest.approx(2.8255007318, abs=1e-9)
    assert epilib.sweep(puerto_rico).cost <= 1.3387869 * (1 + 1e-5)
    assert epilib.anneal(puerto_rico, rng=0).cost <= 1.3387869 * 1.002


@needs_census
def test_the_sweep_solves_every_us_county_in_under_a_gigabyte():
    pytest.importorskip("resource")
    printed = run_python(
        "import epilib, resource, sys\n"
        f"network = epilib.read_network({str(DATA / 'us_counties.csv.gz')!r}, {str(DATA / 'us_commuting.csv.gz')!r})\n"
        "result = epilib.sweep(epilib.problems.commuting(network, {'36061': 100}), tolerance=1e-4, progress=False)\n"
        "peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == 'darwin' else 1024)\n"
        "print(result.converged, result.controls.shape[1], peak < 10**9)"
    )
    assert printed.split() == ["True", "6440", "True"]
