"""Checks for chapter 10, on comparing random algorithms."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epilib import Problem, anneal, sweep
from epilib.comparison import CASES, TOLERANCE
from epilib.exercises.judging import Function, Mistake, call, close, given, numbers, require

SETTINGS = ("acceptance", "chain_length", "cooling_rate", "final_temperature", "moves", "start_temperature")


def exercise_2(spin_each: Function, one_spin: object, five_spins: object) -> None:
    rng, slices, count, trials = np.random.default_rng(0), np.array([5.0, 3, 1, 1]), 5, 2000
    chances = slices / slices.sum()
    chosen = np.array(
        [
            numbers("the survivors", call("your function", spin_each, slices, count, rng), (count,))
            for _ in range(trials)
        ]
    )
    require(np.isin(chosen, range(4)).all(), "Your function should return the survivors' positions, counted from 0.")
    seen = np.bincount(chosen.astype(int).ravel(), minlength=4) / chosen.size
    # Both margins are over six standard errors.
    require(np.allclose(seen, chances, atol=0.035), "Your function does not choose in proportion to the slices.")
    mean = count * chances[0]
    spread = np.sqrt(mean * (1 - chances[0]))
    independent = abs((chosen == 0).sum(axis=1).std() - spread) < 0.12
    require(independent, "Your spins are not independent. Each survivor needs a random number of its own.")

    # Evenly spaced pointers give the whole number just below the mean, or that just above.
    even = mean, np.sqrt(mean % 1 * (1 - mean % 1)), 0.0
    binomial = mean, spread, (1 - chances[0]) ** count
    for way, answer, right, other in ("one spin", one_spin, even, binomial), ("five spins", five_spins, binomial, even):
        found = numbers(f"the list for {way}", answer, (3,))
        share = {"That is the share of the survivors. Count the copies.": chances[0]}
        close(f"the mean for {way}", found[0], right[0], atol=0.07, mistakes=share)
        slips = {"That is the variance.": right[1] ** 2, "It belongs to the other way of spinning.": other[1]}
        close(f"the standard deviation for {way}", found[1], right[1], atol=0.05, mistakes=slips)
        require(right[2] or not found[2], "Can five evenly spaced pointers all miss a slice that is half of the wheel?")
        close(f"the chance of loss for {way}", found[2], right[2], atol=0.01)


def exercise_3(settings: Any) -> None:
    known = isinstance(given("your dictionary", settings), Mapping) and all(key in SETTINGS for key in settings)
    require(known, f"Your settings should be a dictionary, with keys among {', '.join(SETTINGS)}.")
    case = CASES["SIR2P"]
    problem = case.on_grid()
    allowed = case.annealer()(problem, rng=0).evaluations
    changes = {"acceptance": None, **settings} if "start_temperature" in settings else dict(settings)
    errors = []
    for seed in range(7):
        try:
            # The limit stops a very slow cooling, which has lost already.
            moves = min(changes.get("moves") or 2 * allowed, 2 * allowed)
            result = case.annealer(**{**changes, "moves": moves})(problem, rng=seed)
        except (TypeError, ValueError, ArithmeticError) as error:
            raise Mistake(f"the annealer refuses your settings: {error}") from None
        require(result.evaluations < 1.25 * allowed, "Your annealer tries more plans than the paper's. Cool faster.")
        errors.append((result.cost / case.reference - 1, result.evaluations, result.history["temperature"][-1]))
    excess, plans, coldest = np.median(errors, axis=0)
    cure = "It stops while it is still too warm." if coldest > 1e-6 else "It freezes before it has found the way down."
    require(excess <= 1e-6, f"A typical run ends {excess:.0e} above the optimum. {cure}")
    require(
        plans < allowed, "Your annealer is accurate enough, but tries no fewer plans than the paper's. Cool faster."
    )


def exercise_5(awkward: Any) -> None:
    require(isinstance(given("your problem", awkward), Problem), "Your problem should be an `epilib.Problem`.")
    small = awkward.days * (len(awkward.state_names) + len(awkward.control_names)) <= 1000
    require(small, "Your problem is too large for a quick check: keep days × (states + controls) within 1,000.")
    try:
        costs = [CASES["SIR1P"].annealer()(awkward, rng=seed).cost for seed in range(5)]
        rivals = [anneal(awkward, rng=0, moves=50_000).cost]
        rivals += [] if awkward.is_on_grid else [sweep(awkward, max_iterations=2000).cost]
    except (ValueError, ArithmeticError) as error:
        raise Mistake(f"the solvers cannot run on your problem: {error}") from None
    least = min(costs + rivals)
    fails = np.median(costs) - least > TOLERANCE * abs(least)
    require(fails, "The paper's annealer succeeds on your problem. Which of its settings have units?")
