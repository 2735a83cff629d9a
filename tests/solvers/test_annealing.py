"""Annealing's schedules, moves and acceptance rule."""

import itertools
import math

import numpy as np
import pytest

from benchmarks import on_or_off
from epilib import Problem, anneal, problems, repeat, sweep
from epilib.neighbourhoods import FallasMonge, Thesis
from tests.models import lockdown, random_plan, static

STAGES = {"start_temperature": 8, "moves": 500, "chain_length": 100}


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"schedule": "geometric", "final_temperature": 0.5}, [8, 4, 2, 1, 0.5]),
        ({"schedule": "linear", "final_temperature": 4}, [8, 7, 6, 5, 4]),
        ({"schedule": "logarithmic"}, 8 / (1 + np.log([1, 2, 3, 4, 5]))),
        ({"schedule": "logarithmic", "final_temperature": 4}, 8 / (1 + np.log([1, 2, 3, 4, 5]) / math.log(5))),
        ({"cooling_rate": 0.25}, [8, 2, 0.5, 0.125, 0.03125]),
        ({"cooling_rate": 0.25, "final_temperature": 0.3}, [8, 2, 0.5]),
    ],
)
def test_schedules(settings, expected):
    history = anneal(problems.vaccination(), rng=0, **STAGES, **settings).history
    assert history["temperature"] == pytest.approx(expected)
    assert history["move"].tolist() == [100 * (k + 1) for k in range(len(expected))]


@pytest.mark.parametrize("acceptance", [0.1, 0.96])
def test_starting_temperature_from_an_acceptance_rate(acceptance):
    problem = static(lambda x, u, day, p: 7 * u[0])  # every move of the thesis changes the cost by 0.07
    history = anneal(problem, rng=0, neighbourhood="thesis", acceptance=acceptance, moves=10).history
    assert math.exp(-0.07 / history["temperature"][0]) == pytest.approx(acceptance, rel=1e-3)


def test_at_one_temperature_the_chain_has_the_boltzmann_distribution():
    problem = static(lambda x, u, day, p: u[0], days=2, bounds=(0, 4)).on_grid(step=1)
    fixed = {"start_temperature": 1.5, "final_temperature": 1.5, "chain_length": 20, "moves": 20_000}
    results = repeat(anneal, problem, runs=20, rng=0, neighbourhood=FallasMonge(step=1, most=1), **fixed)
    visits = np.bincount(np.concatenate([result.history["cost"] for result in results]).astype(int))
    weights = np.exp(-np.arange(5) / 1.5)
    assert visits / visits.sum() == pytest.approx(weights / weights.sum(), abs=0.01)


def one_move(problem, start, neighbourhood, seed):
    """The change made by one move, on a problem where any change is for the better."""
    return anneal(problem, seed, start=start, moves=1, neighbourhood=neighbourhood).controls - start


def away_from(centre, controls):
    cost = lambda x, u, day, p: -np.sum((u - p.centre) ** 2)  # noqa: E731
    return Problem(lambda x, u, day, p: x, cost, initial={"x": 0}, controls=controls, params={"centre": centre}, days=6)


@pytest.mark.parametrize("level", [0.0, 0.5, 1.0])
def test_the_thesis_moves_a_entries_by_a_hundredth_of_their_range(level):
    width = np.array([2.0, 5.0])
    problem = away_from(level * width, {"a": (0, 2), "b": (0, 5)})
    moves = np.array([one_move(problem, level * problem.upper, Thesis(entries=3), seed) for seed in range(40)]) / width
    assert (np.count_nonzero(moves, axis=(1, 2)) == 3).all()
    assert set(moves[moves != 0].round(12)) == {0.0: {0.01}, 0.5: {-0.01, 0.01}, 1.0: {-0.01}}[level]
    assert moves.any(axis=0).all()


def test_fallas_monge_moves_one_day_of_each_control():
    problem = away_from(0.5, {"a": (0, 1), "b": (0, 1)})
    moves = np.array([one_move(problem, problem.upper / 2, "fallas-monge", seed) for seed in range(100)])
    assert np.count_nonzero(moves, axis=1).max() == 1
    assert set((moves * 1000).round(9).ravel()) == set(range(-10, 11))


def test_the_thesis_settings_find_the_best_plan_on_their_lattice():
    problem = problems.vaccination(quadratic_cost=20)
    levels = np.linspace(0, 0.8, 101)
    plans = np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(-1, 3, 1)
    settings = {"start_temperature": 1e4, "final_temperature": 1e-3, "cooling_rate": 0.999, "chain_length": 6}
    result = anneal(problem, rng=0, neighbourhood="thesis", **settings)
    assert result.cost == pytest.approx(problem.cost(plans).min(), rel=1e-12)


def switching_lockdown():
    def step(state, control, day, p):
        new = 0.5 * (1 - control[0]) * state[0] * state[1]
        return state[0] - new, 0.75 * state[1] + new, control[0]

    def cost(state, control, day, p):
        return 0.05 * control[0] + 0.1 * abs(control[0] - state[2]) + (state[1] > 0.06)

    initial = {"S": 0.99, "I": 0.01, "yesterday": 0}
    return lockdown(step=step, running_cost=cost, initial=initial, days=71, hold=5).on_grid(levels=2)


def test_on_or_off_plans_against_enumeration():
    problem = switching_lockdown()
    best = problem.cost(np.reshape(list(itertools.product([0, 0.5], repeat=14)), (-1, 14, 1))).min()
    results = repeat(anneal, problem, runs=50, rng=0)
    assert [result.cost for result in results] == [best] * 50
    assert set(results[0].controls.ravel()) == {0, 0.5}


def test_99_seeds_in_100_find_the_best_of_all_lockdowns_with_switches_hospitals_or_budgets():
    assert sum(on_or_off.successes(on_or_off.random_problem(seed), runs=25) for seed in range(8)) >= 198


def test_many_local_minima():
    rastrigin = static(lambda x, u, day, p: 11 + u[0] ** 2 - 10 * np.cos(2 * np.pi * u[0]), days=11, bounds=(-3, 5))
    assert sweep(rastrigin).cost > 19
    assert [result.cost for result in repeat(anneal, rastrigin, runs=10, rng=0)] == pytest.approx([10] * 10, rel=1e-6)


def test_a_plateau_is_not_taken_for_a_flat_cost():
    problem = static(lambda x, u, day, p: 1 - (0.61 < u[0] < 0.66), days=2)
    assert [result.cost for result in repeat(anneal, problem, runs=20, rng=0)] == [0] * 20


def test_a_warm_start_is_polished_and_never_made_worse():
    problem = problems.travel()
    best = sweep(problem)
    assert anneal(problem, rng=0, start=best.controls, moves=50, start_temperature=10).cost <= best.cost
    start = 0.99 * best.controls + 0.01 * random_plan(problem)
    kept = start.copy()
    polished = anneal(problem, rng=0, start=start)
    assert polished.cost == pytest.approx(best.cost, rel=1e-6)
    assert polished.evaluations < anneal(problem, rng=0).evaluations
    assert (start == kept).all()


@pytest.mark.parametrize("moves", [1023, 1024, 1025, 1026, 5000, 70_001])
def test_a_long_history_is_thinned_evenly_and_keeps_its_end(moves):
    result = anneal(problems.vaccination(), rng=0, moves=moves, chain_length=1)
    clock = result.history["move"]
    assert 512 <= len(clock) <= 1024
    assert (clock[0], clock[-1]) == (1, moves)
    assert len(set(np.diff(clock[:-1]))) == 1
    assert result.history["best"][-1] == result.cost


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"moves": 0}, "moves must be at least 1"),
        ({"cooling_rate": 1}, "cooling_rate must be above 0 and below 1"),
        ({"cooling_rate": 0.9, "schedule": "linear"}, "belongs to the geometric"),
        ({"schedule": "fast"}, "geometric, linear, logarithmic"),
        ({"start_temperature": 0}, "start_temperature must be above 0"),
        ({"start_temperature": 1, "final_temperature": 2}, "is above start_temperature"),
        ({"start_temperature": 1, "acceptance": 0.5}, "only one"),
        ({"acceptance": 96}, "acceptance must be above 0 and below 1"),
        ({"chain_length": 0}, "chain_length must be at least 1"),
        ({"neighbourhood": "nearby"}, "adaptive, thesis, fallas-monge"),
        ({"neighbourhood": Thesis(entries=4)}, "cannot change 4 entries of a plan that has 3"),
        ({"rng": -1}, "rng must be"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        anneal(problems.vaccination(), **settings)


def test_cooling_after_every_move():
    assert anneal(problems.travel(), rng=0, chain_length=1).cost == pytest.approx(4.523385156, rel=1e-6)


def test_moves_too_short_for_the_grid_are_refused():
    with pytest.raises(ValueError, match="cannot reach the next level"):
        anneal(lockdown().on_grid(levels=2), neighbourhood="fallas-monge")


def test_trials_that_never_agree_are_not_convergence():
    scramble = lambda x, u, day, p: np.sin(1e9 * (x + u + 1))  # noqa: E731
    noise = Problem(scramble, lambda x, u, day, p: x + 2, initial={"x": 0}, controls={"u": (0, 1)}, days=41)
    result = anneal(noise, rng=0)
    assert not result.converged
    assert "Only one of 24 trials" in result.message
