"""`repeat` on a Dask cluster of two processes on this computer."""

import os

import pytest

import epilib

distributed = pytest.importorskip("distributed", reason="Dask is not installed: it is epilib's extra 'dask'")


@pytest.fixture(scope="module")
def client():
    # Even with no dashboard, the scheduler serves a health page, by default on every interface.
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(params=["the client", "its executor"])
def executor(request, client):
    return client if request.param == "the client" else client.get_executor()


def own_problem():
    return epilib.Problem(
        lambda state, control, day, p: (state[0] * (p.growth - control[0]),),
        running_cost=lambda state, control, day, p: state[0] + control[0] ** 2,
        initial={"I": 0.1},
        controls={"lockdown": (0.0, 0.5)},
        params={"growth": 1.2},
        days=6,
    )


def summary(result):
    return result.cost, result.controls.tolist(), result.evaluations, result.message, result.history["cost"].tolist()


@pytest.mark.parametrize("make", [epilib.problems.vaccination, own_problem])
def test_the_results_are_those_of_the_default_executor(executor, make):
    expected = epilib.repeat(epilib.anneal, make(), runs=4, rng=1, moves=200)
    results = epilib.repeat(epilib.anneal, make(), runs=4, rng=1, moves=200, executor=executor)
    assert list(map(summary, results)) == list(map(summary, expected))
    assert len({str(summary(result)) for result in results}) == 4


def test_the_runs_happen_in_the_workers(client, executor):
    processes = epilib.repeat(lambda problem, rng: os.getpid(), own_problem(), runs=3, executor=executor)
    assert len(processes) == 3
    assert set(processes) <= set(client.run(os.getpid).values()) - {os.getpid()}


def test_a_run_may_outlast_many_spells_of_waiting(executor):
    def solver(problem, rng):
        import time

        time.sleep(0.5)
        return problem.days

    assert epilib.repeat(solver, own_problem(), runs=1, executor=executor) == [6]


def test_a_solvers_error_reaches_the_caller(executor):
    with pytest.raises(ValueError, match="moves must be"):
        epilib.repeat(epilib.anneal, own_problem(), runs=3, executor=executor, moves=-1)
