"""Checks for chapter 3, on simulated annealing."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from epilib._core.aliases import Array
from epilib.exercises.judging import Function, Mistake, call, close, numbers, require, same_function

COSTS = np.array([2, 1, 2, 3, 2.5, 1.5, 0, 1.5])
TRAP, BEST = 1, 6
MOVES = 1000
VILLAGES = 18


def _matrices(temperatures: ArrayLike, costs: Array = COSTS) -> Array:
    T = np.maximum(np.reshape(temperatures, (-1, 1, 1)), 1e-6)  # any colder is the same, and might overflow
    P = (np.eye(8, k=1) + np.eye(8, k=-1)) / 2 * np.exp(-np.maximum(costs - costs[:, None], 0) / T)
    return P + np.eye(8) * (1 - P.sum(axis=2, keepdims=True))


def _ending(temperatures: ArrayLike, costs: Array = COSTS) -> Array:
    """The distribution over the eight states at the end of a run from the trap."""
    mu = np.eye(8)[TRAP]
    for P in _matrices(temperatures, costs):
        mu = mu @ P
    return mu


def exercise_2(constant: object, schedule: object) -> None:
    T = float(numbers("the constant temperature", constant, ()))
    require(T > 0, "The constant temperature should be above 0.")
    tried = np.append(np.geomspace(0.1, 3, 200), T)
    chances = np.linalg.matrix_power(_matrices(tried), MOVES)[:, TRAP, BEST]
    too_cold = "too cold: the run seldom climbs out of the trap"
    fault = too_cold if tried[chances.argmax()] > T else "too hot: the run finds the best state, but does not stay"
    require(chances[-1] >= chances.max() - 0.02, f"the constant temperature is {fault}.")

    temperatures = numbers("your schedule", schedule, (MOVES,))
    require((temperatures > 0).all(), "Every temperature should be above 0. For descent, use a tiny one.")
    geometric, chance = _ending(np.geomspace(3, 0.05, MOVES))[BEST], _ending(temperatures)[BEST]
    if temperatures[-1] > temperatures[0]:
        advice = "It ends hotter than it starts. Is it backwards?"
    elif _ending(temperatures)[:3].sum() < 1 - geometric and temperatures[-1] > 0.2:
        advice = "It ends warm, so some runs that reach the right valley are left on its slopes."
    else:
        advice = "Spend more of the moves near the best constant temperature."
    require(chance > geometric + 1e-9, f"your schedule has a chance of {chance:.3f}, which does not win. {advice}")


def exercise_3(propose: Function) -> None:
    rng = np.random.default_rng(0)

    def change(layout: Array, name: str = "your proposal") -> tuple[int, int]:
        """How many clinics a proposal opens, and how many it closes."""
        handed = layout.copy()
        result = call(name, partial(propose, handed) if callable(propose) else propose, rng)
        in_place = "changes the layout that it is given, so a refused move could not be undone. Work on a copy."
        require(np.array_equal(handed, layout), f"{name} {in_place}")
        trial = numbers("the proposed layout", result, (VILLAGES,))
        require(((trial == 0) | (trial == 1)).all(), "The proposed layout should hold only zeros and ones.")
        return int(np.sum(trial > layout)), int(np.sum(trial < layout))

    # With half of the villages open, no way of picking them is at a disadvantage.
    counts = Counter(change(rng.permutation(np.arange(VILLAGES) % 2)) for _ in range(2000))
    for opened, closed in counts:
        one = "One step should move one clinic, or flip one."
        require(max(opened, closed) <= 1, f"your proposal opened {opened} and closed {closed} at once. {one}")
    moves, flips = counts[1, 1], counts[1, 0] + counts[0, 1]
    require(moves, "Your proposal never moves a clinic. Close one that is open, and open one that is closed.")
    require(flips, "Your proposal never changes the number of clinics, so most layouts are out of its reach.")
    require(counts[1, 0] and counts[0, 1], "Your flips go only one way. They should both open clinics and close them.")
    require(moves > 0.75 * flips, "Your proposal usually flips a clinic, and it should usually move one.")
    for value, where in (0, "no clinics"), (1, "a clinic in every village"):
        changes = {change(np.full(VILLAGES, value), f"your proposal, given {where},") for _ in range(500)}
        require(changes != {(0, 0)}, f"your proposal is stuck when given {where}. Flip one instead.")


def _distances() -> Array:
    sites = np.random.default_rng(11).uniform(0, 30, (VILLAGES, 2))
    return np.linalg.norm(sites[:, None] - sites, axis=2)


@cache
def _shortest_round_trip() -> float:
    """By dynamic programming. Entry [j, s] is the shortest way from the last village, through the set s, to j."""
    distance, others = _distances(), VILLAGES - 1
    sets = np.arange(2**others)
    sizes = sum((sets >> j) & 1 for j in range(others))
    shortest = np.full((others, len(sets)), np.inf)
    shortest[np.arange(others), 2 ** np.arange(others)] = distance[-1, :-1]
    for size in range(1, others):
        layer = sets[sizes == size]
        for j in range(others):
            before = layer[(layer >> j) & 1 == 0]
            shortest[j, before + 2**j] = (shortest[:, before] + distance[:-1, j, None]).min(axis=0)
    return float((shortest[:, -1] + distance[:-1, -1]).min())


def exercise_4(length: Function, route: object) -> None:
    distance, rng = _distances(), np.random.default_rng(0)

    def legs(order: NDArray[Any]) -> Array:
        return distance[order, np.roll(order, -1)]

    # All start from village 0, for a student who has fixed the start there.
    cases = [(np.append(0, 1 + rng.permutation(VILLAGES - 1)),) for _ in range(3)]
    mistakes = {"The last leg is missing: the van must return to its start.": lambda order: legs(order)[:-1].sum()}
    same_function("your function", length, lambda order: legs(order).sum(), cases, rtol=1e-3, mistakes=mistakes)

    stops = numbers("your route", route).squeeze()
    if stops.shape == (VILLAGES + 1,) and stops[0] == stops[-1]:
        stops = stops[:-1]
    stops = numbers("your route", stops, (VILLAGES,))
    missed = np.setdiff1d(range(VILLAGES), stops)
    if len(missed):
        raise Mistake(f"your route misses village {missed[0]}. It should list each of 0 to {VILLAGES - 1} once.")
    km = legs(stops.astype(int)).sum()
    blind = distance.sum() / (VILLAGES - 1)  # the mean length of a random route
    require(km < blind, f"your route, of {km:.1f} km, is no better than a random one. Is a sign flipped?")
    again = "Cool more slowly, try another move, or keep the best of several runs."
    require(km <= 1.01 * _shortest_round_trip(), f"your route is {km:.1f} km, over 1% above the shortest. {again}")


def _metropolis(rise: float, T: float) -> float:
    return math.exp(-max(rise, 0) / T)


def exercise_5(rule: Function, loop: Function, flipped_end: object) -> None:
    with np.errstate(all="ignore"):  # min(1, np.exp(1e6)) is right, though NumPy grumbles
        _judge_rule(rule)
        _judge_loop(loop)
    end = numbers("the state", flipped_end, ())
    require(end in range(8), "The state should be one of the numbers 0 to 7.")
    likeliest = _ending(np.geomspace(3, 0.05, MOVES), -COSTS).argmax()
    require(end == likeliest, "Most broken runs end elsewhere. Which moves does the flipped rule always accept?")


def _judge_rule(rule: Function) -> None:
    """Several mistakes agree on any one move, so each is recognised by its answers to all of them."""
    cases = [(3.0, 2.0), (0.5, 0.25), (1.0, 5.0), (0.0, 2.0), (-3.0, 2.0), (-0.5, 0.25)]
    rise, T = np.array(cases).T
    results = [call("your rule", rule, *case) for case in cases]
    decides = all(isinstance(result, bool | np.bool_) for result in results)
    require(not decides, "Your rule should return the chance of accepting, and leave the draw to the loop.")
    found = np.array([numbers("the result of your rule", result, ()) for result in results])
    exponents = {
        "The sign is flipped, so it favours going uphill. A rise should make the exponent negative.": rise / T,
        "It multiplies by T, and should divide: the hotter it is, the likelier a climb.": -rise * T,
        "It leaves out the temperature.": -rise,
    }
    for explanation, exponent in exponents.items():
        weight = np.exp(exponent)
        for mistaken in weight, np.minimum(weight, 1), np.where(rise <= 0, 1, weight):
            require(not np.allclose(found, mistaken), f"your rule is wrong. {explanation}")
    uphill = np.exp(-rise / T)
    others = {
        "The cap at 1 is missing: a downhill move gets a chance above 1.": uphill,
        "It takes the larger of 1 and the exponential, and should take the smaller.": np.maximum(uphill, 1),
        "It never goes uphill, which is descent.": rise <= 0,
        "It treats a fall like a rise. A downhill move is always accepted.": np.exp(-np.abs(rise) / T),
        "It divides by T outside the exponential.": np.where(rise <= 0, 1, np.exp(-rise) / T),
        "That is the chance of refusing.": 1 - np.minimum(uphill, 1),
    }
    for explanation, mistaken in others.items():
        require(not np.allclose(found, mistaken), f"your rule is wrong. {explanation}")
    same_function("your rule", rule, _metropolis, cases)
    steep = "your rule, on a steep fall in the cold, where the exponential is enormous and need not be computed,"
    close(steep, call(steep, rule, -1000.0, 1e-3), 1)


def _judge_loop(loop: Function) -> None:
    rng = np.random.default_rng(0)
    hot, cold = 1e15, 0.01

    def run(
        costs: Sequence[float], temperatures: list[float], rule: Callable[[float, float], float] = _metropolis
    ) -> tuple[float, float]:
        """From state 0, the states 1, 2, … are proposed in turn. At `hot` and `cold`, luck plays no part."""
        origins: list[Any] = []

        def propose(state: int, rng: object) -> int:
            origins.append(state)
            return min(len(origins), len(costs) - 1)

        result = call("your loop", loop, rule, lambda i: costs[i], propose, 0, np.array(temperatures), rng)
        last, best = numbers("the pair of states that your loop returns", result, (2,))
        require(len(origins) == len(temperatures), "Your loop should propose exactly one move at each temperature.")
        require({last, best} <= set(range(len(costs))), "Your loop should return two states, and not their costs.")
        if temperatures[0] == hot and len(origins) > 1:
            require(any(origins), "Your loop always proposes from the first state, and should from the current one.")
        return last, best

    down, up = run([7.5, 6.5], [cold])[0], run([6.5, 7.5], [cold])[0]
    if (down, up) == (0, 1):
        backwards = run([6.5, 7.5], [hot])[0] == 0
        require(not backwards, "Your loop's comparison is backwards. Accept if the random number is below the chance.")
    sign = "A sign is flipped in your loop: the rise is the trial's cost less the current cost."
    require((down, up) != (0, 1), sign)
    require(down == 1, "Your loop did not take a downhill move. Does it replace the state with the trial?")
    require(up == 0, "Your loop took a steep climb in the cold. A refused move leaves the state as it was.")
    last, best = run([6.5, 7.5], [hot])
    require((last, best) != (0, 1), "Your loop returns its states the wrong way round. The last state comes first.")
    require(last == 1, "Your loop refused a climb at a huge temperature. Does it return the last state first?")
    forgets = "Your loop loses the best state. Start with the first, and replace it only by one cheaper than the best."
    require(best == 0, forgets)
    stale = "Your loop compares with an old cost. Update the current cost when a move is accepted."
    require(run([9.5, 5.5, 7.5], [cold, cold])[0] == 1, stale)
    hasty = "Your loop compares with the cost of a refused move. Keep the current cost until one is accepted."
    require(run([5.5, 9.5, 7.5], [cold, cold])[0] == 0, hasty)
    require(run([5.5, 6.5, 7.5], [hot, cold])[0] == 1, "Your loop does not use each temperature in turn.")
    require(run([6.5, 5.5, 8.5, 6.0], [hot] * 3)[1] == 1, forgets)
    require(run([6.5, 7.5, 5.5], [hot] * 2)[1] == 2, "Your loop overlooks the best state when it comes last.")
    obeys = run([7.5, 6.5], [cold], lambda *_: 0.0)[0] == 0 and run([6.5, 7.5], [cold], lambda *_: 1.0)[0] == 1
    require(obeys, "Your loop should leave every move to the `rule` that it is given, downhill ones too.")
    share = np.mean([run([6.5, 7.5], [1.0], lambda *_: 0.3)[0] for _ in range(1000)])
    drawn = f"Given a chance of 0.3, your loop accepted {share:.0%} of the moves. Compare it with one `rng.random()`."
    require(abs(share - 0.3) < 0.08, drawn)  # five and a half standard deviations
