"""Checks for chapter 11, on scarce treatment."""

from collections.abc import Callable
from typing import Any

import numpy as np

from epilib import rationing, sweep
from epilib._core.aliases import Array
from epilib.exercises.judging import (
    Function,
    call,
    cheap,
    choice,
    close,
    feasible,
    given,
    numbers,
    require,
    same_function,
)

LEAST, MOST = rationing.POLICIES
ZONE_B, ZONE_C = (0.085, 0.18), (0.1, 0.25)


def _threshold(holds: Callable[[float], bool], low: float, high: float) -> float:
    """Where a condition that is false at `low` and true at `high` begins to hold."""
    for _ in range(14):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def exercise_2(burdens: Function) -> None:
    def right(path: rationing.Path, discount: float = 0.1) -> Array:
        return np.asarray(np.trapezoid(np.exp(-discount * path.times) * path.infected.T, path.times))

    mistakes = {
        "The discount is missing.": lambda path: right(path, discount=0),
        "A sign is flipped: the future should count for less.": lambda path: right(path, discount=-0.1),
        "The length of a step is missing: integrate over `path.times`.": lambda path: right(path) / path.times[1],
        "The regions are exchanged: x is column 0.": lambda path: right(path)[::-1],
    }
    cases = ((rationing.follow(policy, start),) for start in (ZONE_C, ZONE_B) for policy in (LEAST, MOST))
    same_function("your function", burdens, right, cases, rtol=0.01, mistakes=mistakes)


def exercise_3(theta: object) -> None:
    found = float(numbers("your exponent", theta, ()))

    def minister_wins(exponent: float) -> bool:
        hers, other = (rationing.follow(policy, ZONE_C, exponent=exponent).cost for policy in (MOST, LEAST))
        return hers < other

    right = _threshold(minister_wins, 1, 10)
    require(found > right - 0.1, "At that exponent the less-hit rule still wins, from the start in zone C.")
    require(found < right + 0.1, "Her rule wins from a smaller exponent than that. Find where the two costs cross.")


def exercise_4(least_supply: Function) -> None:
    def right(policy: str, start: tuple[float, float]) -> float:
        return _threshold(lambda supply: rationing.follow(policy, start, capacity=supply).contained, 0.2, 0.4)

    for policy, start in (LEAST, ZONE_C), (MOST, ZONE_C), (LEAST, (0.05, 0.35)):
        found = call("your function", least_supply, policy, start)
        mistakes = {
            "That is what the other rule needs.": right(MOST if policy == LEAST else LEAST, start),
            "That is enough for everybody from the start, and less will do.": sum(start),
            "The search has run to its lower end. Does it keep the wrong half, or never pass `capacity`?": 0.2,
            "The search has run to its upper end. Does it keep the wrong half, or never pass `capacity`?": 0.4,
        }
        name = f"the result of your function for {policy} from {start}"
        close(name, found, right(policy, start), rtol=0, atol=1.1e-3, mistakes=mistakes)


def exercise_5(winner: object, start: object, plan: object) -> None:
    given("the winner", winner)
    crossed: dict[str, Any] = {"beta": 0.03, "coupling": 0.25}
    better, worse = sorted(rationing.POLICIES, key=lambda policy: rationing.follow(policy, ZONE_B, **crossed).cost)
    choice("the winner", winner, better, {worse: "Look at the sign of the second term of (11.3), now that b' > b."})

    shares = numbers("your start", start, (2,))
    require(((shares >= 0) & (shares <= 1)).all(), "Your start should be two shares, each between 0 and 1.")
    wins, also = (rationing.follow(policy, shares, **crossed).contained for policy in (better, worse))
    require(not also, "From your start both rules contain the disease. Begin with more infection.")
    require(wins, "From your start neither rule contains the disease. Begin with less infection.")

    problem = rationing.problem(ZONE_B, **crossed)
    controls = feasible("your plan", plan, problem)
    split, least = controls[:, 0], sweep(problem).cost
    if problem.cost(controls) > 1.001 * least:
        require(split[0] <= 0.5, "Your plan begins by serving x, the less-hit region. A split of 0 serves y first.")
        require(split.max() > 0.25, "Your plan goes on serving y after it has drawn level. What does the rule do then?")
    cheap("your plan", controls, problem, least)
