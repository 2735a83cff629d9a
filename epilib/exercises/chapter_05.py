"""Checks for chapter 5, on metapopulations."""

from collections.abc import Callable

import numpy as np

from epilib import problems
from epilib._core.aliases import Array
from epilib.exercises.judging import Function, call, close, numbers, require, same_function
from epilib.trajectory import Trajectory

_X_TO_Y, _Y_TO_X = np.s_[:2], np.s_[2:]
_WRONG_WAY = "The checkpoint faces the wrong way. The first two columns of a plan go from x to y."


def _screened(let_through: float, days: int, columns: slice = _X_TO_Y) -> Trajectory:
    towns = problems.travel(days=days, min_flow=0)
    plan = towns.baseline.copy()
    plan[:, columns] = let_through
    return towns.simulate(plan)


def exercise_1(next_generation: Function) -> None:
    # Only unequal flows tell a travel matrix from its transpose.
    cases = [
        (np.array([[0.7, 0.3], [0.1, 0.9]]), np.array([0.4, 0.05]), 0.25),
        (np.array([[0.97, 0.03], [0.02, 0.98]]), np.array([0.3, 0.3]), 0.1),
    ]

    def generation(new: Array, carried: Array) -> Array:
        return new @ np.linalg.inv(np.eye(2) - carried)

    def right(M: Array, b: Array, gamma: float) -> Array:
        return generation(M.T * b, (1 - gamma) * M.T)

    turned = "the rows of M say where people come from, and in F and C the columns must."
    mistakes: dict[str, Callable[..., Array]] = {
        f"The travel matrix needs to be transposed: {turned}": lambda M, b, g: right(M.T, b, g),
        f"The travel matrix is transposed in F, but not in C: {turned}": lambda M, b, g: generation(
            M.T * b, (1 - g) * M
        ),
        f"The travel matrix is transposed in C, but not in F: {turned}": lambda M, b, g: generation(
            M * b, (1 - g) * M.T
        ),
        "People are infected first, and then travel. Swap the factors of F.": lambda M, b, g: generation(
            np.diag(b) @ M.T, (1 - g) * M.T
        ),
        "C carries over those who stay ill, not those who recover.": lambda M, b, g: right(M, b, 1 - g),
        "In Python, 1 - C takes every entry from 1. Use the identity.": lambda M, b, g: (
            (M.T * b) @ np.linalg.inv(1 - (1 - g) * M.T)
        ),
    }
    same_function("your function", next_generation, right, cases, mistakes=mistakes)


def exercise_3(attack: Function) -> None:
    def total(let_through: float, days: int = 150, columns: slice = _X_TO_Y) -> float:
        return float(_screened(let_through, days, columns)["R"][-1].sum())

    call("your function", attack, 0.003)
    mistakes: dict[str, Callable[..., float]] = {
        "Thirty days end before the second wave does. Simulate 150.": lambda m: total(m, days=30),
        _WRONG_WAY: lambda m: total(m, columns=_Y_TO_X),
        "It screens one of the two flows from x to y. Visitors go home too.": lambda m: total(m, columns=np.s_[:1]),
        "It screens both directions. Only the first two columns go from x to y.": lambda m: total(m, columns=np.s_[:]),
        "That is days of illness, which count a case many times.": lambda m: _screened(m, 150)["I"].sum(),
        "That is a share. Give a number of people.": lambda m: total(m) / 2501,
    }
    # The margin lets the first case be counted or not.
    same_function("your function", attack, total, [(0.0003,), (0.003,), (0.03,), (0,)], 0, 1.5, mistakes)


def exercise_4(crossings: Function, nobody: object) -> None:
    def expected(let_through: float, place: int = 0, columns: slice = _X_TO_Y) -> float:
        return let_through * float(_screened(let_through, 60, columns)["I"][:, :, place].sum())

    call("your function", crossings, 0.003)
    mistakes: dict[str, Callable[..., float]] = {
        "It counts the ill who are in y. Those who cross set out from x.": lambda m: expected(m, place=1),
        "It counts the ill in both towns. Those who cross set out from x.": lambda m: expected(m) + expected(m, 1),
        "That is all the days of illness in x. Only a fraction of the ill cross.": lambda m: expected(m) / m,
    }
    # Counting heads before the day's journey or after it makes a difference of a few percent.
    cases = [(0.00003,), (0.0003,), (0.003,), (0.03,)]
    same_function("your function", crossings, expected, cases, rtol=0.05, mistakes=mistakes)
    none = np.exp(-expected(0.0003))
    close("the chance", nobody, none, atol=0.02, mistakes={"That is the chance that somebody does cross.": 1 - none})


def exercise_5(roads: Function) -> None:
    for m, direct in (0.003, 0.001), (0.02, 0.0005):
        right = np.array([[0, m, direct], [m, 0, m], [0, m, 0]])
        flow = numbers("your matrix", call("your function", roads, m, direct), (3, 3))
        require(not flow.diagonal().any(), "The diagonal of `flow` must be zero: it lists only those who move.")
        mistakes = {
            "It is transposed, so the direct road runs backward. Entry [i][j] is from town i to town j.": right.T,
            "The direct road should be one-way, from the first town to the last.": np.maximum(right, right.T),
            "The roads between neighbours should carry people in both directions.": np.triu(right),
        }
        close("your matrix", flow, right, atol=1e-12, mistakes=mistakes)
