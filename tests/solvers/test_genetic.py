"""The genetic algorithm's operators and stopping rule."""

from types import SimpleNamespace

import numpy as np
import pytest

from epilib import anneal, genetic, problems
from epilib._compiler.backend.records import new_record
from epilib.comparison import CASES
from epilib.solvers.genetic import loop, state
from tests.models import linear_quadratic, run_python


@pytest.mark.parametrize("name", ["SIR1P", "SIR2P"])
def test_it_reaches_the_papers_reference_values(name):
    case = CASES[name]
    assert case.breeder()(case.on_grid(), rng=0).cost == pytest.approx(case.reference, rel=1e-12)


def test_every_pair_has_two_children_and_patience_ends_the_run():
    result = genetic(problems.vaccination(), rng=0, crossover=1, patience=7)
    history = result.history
    assert result.evaluations == 15 + 15 * 14 * len(history["generation"])
    assert history["best"][-10] > history["best"][-9] == history["best"][-1] == result.cost


def test_with_no_crossover_there_are_no_children():
    assert genetic(problems.vaccination(), rng=0, crossover=0).evaluations == 15


def test_on_or_off_controls_mutate():
    problem = problems.travel(days=12).on_grid(levels=2)
    assert genetic(problem, rng=0).cost == pytest.approx(anneal(problem, rng=0).cost, rel=1e-9)


def test_the_operators_uncompiled():
    code = """import tests.solvers.test_genetic as t
t.check_crossover(1); t.check_crossover(2); t.check_selection(); print('ok')"""
    assert run_python(code, NUMBA_DISABLE_JIT="1", PYTHONWARNINGS="ignore").strip() == "ok"


def check_crossover(cuts):
    run = new_record(state.Run)
    run.population, run.crossover, run.cuts = 2, 1, cuts
    pool, switches = np.zeros((4, 6, 2)), set()
    pool[1] = 1
    for _ in range(200):
        assert loop._cross(SimpleNamespace(pool=pool, best=pool[0]), run) == 4
        assert (pool[2] + pool[3] == 1).all()
        switches.add(tuple(np.flatnonzero(np.diff(pool[2, :, 0]))))
    pairs = {(i, j) for i in range(5) for j in range(i + 1, 5)} | {()}
    assert switches == ({(i,) for i in range(5)} if cuts == 1 else pairs)


def check_selection():
    """Universal sampling gives each member its expected number of copies, rounded up or down."""
    costs = np.array([4.0, 1.0, np.nan, 2.0, 8.0])
    for selection, shares in enumerate([[1 / 3, 1, 0, 1 / 2, 1 / 4], [2, 4, 0, 3, 1], [1 / 4, 1, 0, 1 / 2, 1 / 8]]):
        run = new_record(state.Run)
        run.population, run.selection = 5, selection
        copies = []
        for _ in range(400):
            pool = np.arange(5.0).reshape(5, 1, 1)
            spare = {"order": np.zeros(5, int), "survivors": 0 * pool, "survivor_costs": 0 * costs, "best": pool[0]}
            work = SimpleNamespace(pool=pool, costs=costs.copy(), **spare)
            loop._select(work, run, loop._sort(work, 5))
            copies.append(np.bincount(pool.ravel().astype(int), minlength=5))
        expected = 5 * np.array(shares) / sum(shares)
        assert np.abs(np.array(copies) - expected).max() < 1
        assert np.mean(copies, axis=0) == pytest.approx(expected, abs=0.08)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"population": 1}, "population must be at least 2"),
        ({"population": 10**6}, "population must be at most"),
        ({"mutation": 55}, "mutation must be finite and between 0 and 1"),
        ({"cuts": 3}, "cuts must be at most 2"),
        ({"selection": "best"}, "inverse rank, rank, inverse cost"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        genetic(linear_quadratic(), **settings)
