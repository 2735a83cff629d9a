"""Checks for chapter 1, on Markov chains."""

import numpy as np

from epilib._core.aliases import Array
from epilib.exercises.judging import Function, call, close, numbers, require, same_function, transition_matrix
from epilib.markov import MarkovChain

NURSES, WEEKS = 160, 104


def _weekly(falls_ill: float = 0.1, recovers: float = 0.5, wanes: float = 0.05) -> Array:
    return np.array([[1 - falls_ill, falls_ill, 0], [0, 1 - recovers, recovers], [wanes, 0, 1 - wanes]])


def _from_state_0(P: Array) -> Array:
    """As `MarkovChain.distributions`, but it also takes a matrix that is the wrong way round."""
    rows = [np.eye(len(P))[0]]
    for _ in range(WEEKS):
        rows.append(rows[-1] @ P)
    return np.array(rows)


def exercise_3(weekly: Function, long_run: object, peak: object) -> None:
    for chances in (0.1, 0.5, 0.05), (0.3, 0.2, 0.6):
        P = call("your function", weekly, *chances)
        name = f"your matrix for {chances}"
        close(name, transition_matrix(name, getattr(P, "P", P), 3), _weekly(*chances), atol=1e-9)

    def measures(recovers: float = 1.0, wanes: float = 0.025) -> list[Array]:
        return [_weekly(falls_ill=0.05), _weekly(recovers=recovers), _weekly(wanes=wanes)]

    def settled(matrices: list[Array]) -> Array:
        return NURSES * np.array([MarkovChain(P).stationary_distributions[0, 1] for P in matrices])

    def worst(matrices: list[Array]) -> Array:
        return NURSES * np.array([_from_state_0(P)[:, 1].max() for P in matrices])

    backwards = "The matrix has been used transposed. The distribution is a row, and goes on the left: `mu @ P`."
    right_eigenvector = "That comes from solving P π = π, which has the matrix transposed. You want π P = π."
    for name, answer, measure, transposed in (
        ("the long-run list", long_run, settled, {right_eigenvector: np.full(3, NURSES / 3)}),
        ("the list of peaks", peak, worst, {backwards: worst([P.T for P in measures()])}),
    ):
        right = measure(measures())
        mistakes = {
            "Those are shares. Multiply by the number of nurses.": right / NURSES,
            "An illness half as long has twice the weekly chance of ending.": measure(measures(recovers=0.25)),
            "Immunity twice as long has half the weekly chance of ending.": measure(measures(wanes=0.1)),
            "A stay's length is one over the chance of leaving, so to double one you halve the other.": measure(
                measures(recovers=0.25, wanes=0.1)
            ),
        }
        close(name, answer, right, atol=0.06, mistakes=mistakes | transposed)


def exercise_4(mean_gap: Function, guess: Function) -> None:
    # Short, and late to reach some states, so that measuring the gaps differs from counting the visits.
    path = np.array([0, 0, 0, 0, 0, 1, 1, 2, 2, 2, 0, 1, 2, 2, 2, 2, 0, 0, 1, 1, 1, 2, 0, 0, 0, 0])

    def gaps(path: Array, i: int) -> Array:
        return np.diff(np.flatnonzero(path == i))

    def between_spells(path: Array, i: int) -> float:
        return np.diff(np.flatnonzero(np.diff(path == i, prepend=False) & (path == i))).mean()

    also_count = "Two weeks running in the same state count too, as a gap of 1."
    mistakes = {
        "It is one week short: from week 3 to week 4 is a gap of 1.": lambda *x: gaps(*x).mean() - 1,
        f"It measures from the start of one spell to the next. {also_count}": between_spells,
        f"It leaves out the shortest gaps. {also_count}": lambda *x: gaps(*x)[gaps(*x) > 1].mean(),
        "It divides the weeks by the visits. Measure the gaps themselves.": lambda path, i: 1 / np.mean(path == i),
    }
    cases = [(path, i) for i in (1, 2, 0)]
    same_function("your measurement", mean_gap, lambda *x: gaps(*x).mean(), cases, rtol=3e-3, mistakes=mistakes)
    guesses = {
        "The rarer a state is, the longer the wait for it should be.": lambda share: share,
        "That counts the weeks in between, which is one less than the gap.": lambda share: 1 / share - 1,
    }
    shares = [(share,) for share in MarkovChain(_weekly()).stationary_distributions[0]]
    same_function("your formula", guess, lambda share: 1 / share, shares, rtol=3e-3, mistakes=guesses)


def exercise_5(matrix: object, ill_states: object, peak: object) -> None:
    """The chain is judged by its sick list, so it may have any number of states, in any order after the first."""
    entries = numbers("your matrix", getattr(matrix, "P", matrix))
    square = entries.ndim == 2 and 0 < entries.shape[0] == entries.shape[1]
    require(square, f"your matrix should be square, but has shape {entries.shape}.")
    P = transition_matrix("your matrix", entries, len(entries))
    listed = numbers("the list of ill states", list(ill_states) if isinstance(ill_states, set) else ill_states)
    known = listed.size and np.isin(listed, range(1, len(P))).all()
    require(known, f"the ill states should be row numbers of your matrix, from 1 to {len(P) - 1}.")
    ill = np.isin(range(len(P)), listed)

    falls_ill = P[0] * ill
    require(np.isclose(falls_ill.sum(), 0.1), "A nurse in state 0 should still fall ill with chance 0.1.")
    second_week = (falls_ill @ P) * ill
    early = "Some of your nurses are back after one week. The chain must know which week of her illness it is."
    require(np.isclose(second_week.sum(), falls_ill.sum()), f"{early} Have you listed every ill state?")
    require(np.isclose((second_week @ P) @ ill, 0), "Some of your nurses are ill for a third week.")

    staged = np.array([[0.9, 0.1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [0.05, 0, 0, 0.95]])
    sick = NURSES * _from_state_0(staged)[:, 1:3].sum(axis=1)
    otherwise = "Your illness is right, but something else has changed. Immunity should follow, and last as before."
    require(np.allclose(NURSES * _from_state_0(P) @ ill, sick), otherwise)
    mistakes = {
        "That is a share. Multiply by the number of nurses.": sick.max() / NURSES,
        "That counts only one of the two weeks of illness.": NURSES * _from_state_0(staged)[:, 1].max(),
        "That is the peak of the chapter's chain, not of yours.": NURSES * _from_state_0(_weekly())[:, 1].max(),
        "That is the level in the long run.": sick[-1],
    }
    close("the peak", peak, sick.max(), atol=0.06, mistakes=mistakes)
