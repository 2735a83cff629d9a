"""Epidemics left to themselves: SIR and SIS in discrete time, and what can be said of them without simulating.

`contacts` is the number of infectious contacts that a person has in a day, and `recovery` the fraction of the infected
who recover in a day, so the basic reproduction number is contacts / recovery.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from epilib._core import checks, people
from epilib._core.aliases import Array
from epilib.layout import Layout
from epilib.markov import MAX_STATES, MarkovChain
from epilib.trajectory import Trajectory

MAX_DAYS = 10**6

# The chance that a susceptible person is infected today, given their expected number of infectious contacts.
_RISKS: dict[str, Callable[[float], float]] = {
    "escape": lambda exposure: -np.expm1(-exposure),
    "mass action": lambda exposure: exposure,
}


@checks.lists_its_arguments
def sir(
    days: int,
    susceptible: float,
    infected: float,
    contacts: float,
    recovery: float,
    immune: float = 0.0,
    law: str = "escape",
) -> Trajectory:
    """An illness that leaves people immune. `days` counts the states, the first included.

    A susceptible person is infected with probability 1 - exp(-contacts I / N) if `law` is "escape", and
    contacts I / N if it is "mass action".

    Example:
        >>> sir(2, 990, 10, contacts=0.5, recovery=0.25, law="mass action").states[1].round(2).tolist()
        [985.05, 12.45, 2.5]
    """
    return _simulate(days, {"S": susceptible, "I": infected, "R": immune}, contacts, recovery, law, recover_to="R")


@checks.lists_its_arguments
def sis(
    days: int, susceptible: float, infected: float, contacts: float, recovery: float, law: str = "escape"
) -> Trajectory:
    """As `sir`, but those who recover are susceptible again.

    Example:
        >>> sis(200, 760, 3, contacts=0.5, recovery=0.25).states[-1].round().tolist()
        [425.0, 338.0]
    """
    return _simulate(days, {"S": susceptible, "I": infected}, contacts, recovery, law, recover_to="S")


def _simulate(
    days: int, start: dict[str, float], contacts: float, recovery: float, law: str, recover_to: str
) -> Trajectory:
    arguments = {"S": "susceptible", "I": "infected", "R": "immune"}
    state = {name: checks.number(arguments[name], value, 0) for name, value in start.items()}
    contacts, recovery = checks.number("contacts", contacts, 0), checks.fraction("recovery", recovery)
    risk = _RISKS[checks.one_of("law", law, _RISKS)]
    population = sum(state.values()) or 1.0  # with nobody there, nothing happens
    rows = []
    for _ in range(checks.whole("days", days, 1, MAX_DAYS)):
        rows.append(list(state.values()))
        newly_infected = state["S"] * risk(contacts * state["I"] / population)
        newly_recovered = recovery * state["I"]
        state["S"] -= newly_infected
        state["I"] += newly_infected - newly_recovered
        state[recover_to] += newly_recovered
    states = np.array(rows)
    if trouble := people.first_negative(states, range(len(state)), list(state), -1e-12 * population):
        people.warn(trouble)
    return Trajectory(states, Layout(dict.fromkeys(state, ())))


def peak_day(curve: ArrayLike) -> float:
    """When a daily curve peaks: the top of the parabola through its highest day and that day's two neighbours.

    A curve that is highest on its first or last day peaks there.

    Example:
        >>> peak_day([0, 8, 8, 0])
        1.5
    """
    values = checks.vector("curve", curve)
    day = int(values.argmax())
    if day in (0, len(values) - 1):
        return float(day)
    before, top, after = values[day - 1 : day + 2]
    return float(day + (before - after) / (2 * ((before - top) + (after - top))))


def final_size(reproduction_number: float, susceptible: float = 1.0, infected: float = 0.0) -> float:
    """The fraction z of everybody whom an SIR epidemic infects, not counting its first cases.

    It solves z = susceptible (1 - exp(-R0 (z + infected))), which is exact for `sir` under the law "escape".
    `susceptible` and `infected` are fractions on day 0; no infected stands for a vanishingly small number.

    Example:
        >>> round(final_size(2), 4)
        0.7968
    """
    number = checks.number("reproduction_number", reproduction_number, 0)
    susceptible, infected = checks.fraction("susceptible", susceptible), checks.fraction("infected", infected)
    if susceptible + infected > 1 + 1e-12:
        raise ValueError(f"the fractions susceptible and infected add to {susceptible + infected:g}, more than 1")
    return _largest_root(lambda z: susceptible * _RISKS["escape"](number * (z + infected)) - z)


def endemic_prevalence(contacts: float, recovery: float) -> float:
    """The fraction infected at which infections balance recoveries in `sis` under the law "escape"; 0 if R0 <= 1.

    Example:
        >>> round(endemic_prevalence(0.5, 0.25), 4)
        0.4426
    """
    contacts, recovery = checks.number("contacts", contacts, 0), checks.fraction("recovery", recovery)
    return _largest_root(lambda share: (1 - share) * _RISKS["escape"](contacts * share) - recovery * share)


def _largest_root(concave: Callable[[float], float]) -> float:
    """The largest root in [0, 1] of a concave function that is not negative at 0 nor positive at 1."""
    from scipy.optimize import brentq

    tiny = 1e-100  # steps over the root at 0 itself
    return float(brentq(concave, tiny, 1, xtol=1e-15, maxiter=500)) if concave(tiny) > 0 else 0.0


def sis_chain(population: int, contacts: float, recovery: float) -> MarkovChain:
    """The SIS model with whole people and chance. The chain's state is the number infected.

    Each day every susceptible person is infected with probability 1 - exp(-contacts I / N), and every infected person
    recovers with probability `recovery`, all independently.

    Example:
        >>> sis_chain(30, contacts=0.5, recovery=0.25).closed_classes
        [[0]]
    """
    from scipy.stats import binom

    population = checks.whole("population", population, 1, MAX_STATES - 1)
    contacts, recovery = checks.number("contacts", contacts, 0), checks.fraction("recovery", recovery)
    rows = []
    for infected in range(population + 1):
        susceptible, risk = population - infected, _RISKS["escape"](contacts * infected / population)
        still_infected = binom.pmf(np.arange(infected + 1), infected, 1 - recovery)
        newly_infected = binom.pmf(np.arange(susceptible + 1), susceptible, risk)
        rows.append(np.convolve(still_infected, newly_infected))
    return MarkovChain(rows)


def next_generation_matrix(new_cases: ArrayLike, carried_over: ArrayLike) -> Array:
    """K = F (1 - C)^-1, for a small outbreak that follows I' = (F + C) I with I a column.

    K[i, j] is the number of cases that first appear in group i, caused over a whole illness by one that first appeared
    in group j. The basic reproduction number is the largest modulus of its eigenvalues.

    Args:
        new_cases: F. Entry [i, j] is tomorrow's new cases in group i for each case in group j today.
        carried_over: C. Entry [i, j] is the chance that a case in group j today is still a case, in group i, tomorrow.

    Example:
        >>> next_generation_matrix([[0.4, 0.1], [0, 0.05]], 0.75 * np.eye(2)).tolist()
        [[1.6, 0.4], [0.0, 0.2]]
    """
    F, C = checks.within("new_cases", new_cases, 0), checks.within("carried_over", carried_over, 0, 1)
    if F.ndim != 2 or F.size == 0 or F.shape != F.T.shape or F.shape != C.shape:
        raise ValueError(f"new_cases and carried_over must be square and alike, not {F.shape} and {C.shape}")
    too_many = C.sum(axis=0) > 1 + 1e-12
    if too_many.any():
        j = too_many.argmax()
        raise ValueError(f"column {j} of carried_over sums to {C[:, j].sum():g}, but it holds one case's chances")
    if _spectral_radius(C) > 1 - 1e-12:
        raise ValueError("some cases in carried_over never recover, so they cause no finite number of others")
    return F @ np.linalg.inv(np.eye(len(C)) - C)


def reproduction_number(new_cases: ArrayLike, carried_over: ArrayLike) -> float:
    """R0 for several groups or patches; see `next_generation_matrix`.

    Example:
        >>> reproduction_number([[0.5]], [[0.75]])
        2.0
    """
    return _spectral_radius(next_generation_matrix(new_cases, carried_over))


def _spectral_radius(matrix: Array) -> float:
    return float(np.abs(np.linalg.eigvals(matrix)).max())
