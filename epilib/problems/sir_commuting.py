"""Distancing and screening in many places that are linked by commuters."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from epilib._core import checks
from epilib._core.aliases import Array
from epilib.problem import Control, Params, Problem, State, Value

if TYPE_CHECKING:
    from epilib.networks import Network


def step(state: State, control: Control, day: Value, p: Params) -> State:
    susceptible, infected, recovered = state
    distancing, screening = control
    kept_home = screening * infected
    infected_present = p.time_shares.T @ (infected - kept_home) + kept_home
    force = p.time_shares @ (p.beta * (1 - distancing) * infected_present / p.present)
    newly_infected = susceptible * (1 - np.exp(-force))
    newly_recovered = p.recovery * infected
    return susceptible - newly_infected, infected + newly_infected - newly_recovered, recovered + newly_recovered


def running_cost(state: State, control: Control, day: Value, p: Params) -> Value:
    _, infected, _ = state
    distancing, screening = control
    expense = p.population * (p.distancing_cost * distancing**2 + p.screening_cost * screening**2)
    return np.sum(infected + expense) / p.everybody


def final_cost(state: State, p: Params) -> Value:
    _, infected, _ = state
    return np.sum(infected) / p.everybody


@checks.lists_its_arguments
def commuting(
    network: "Network",
    infected: Mapping[str, float],
    days: int = 120,
    hold: int = 7,
    beta: float = 0.5,
    recovery: float = 0.25,
    time_away: float = 1 / 3,
    max_distancing: float = 0.5,
    max_screening: float = 0.9,
    distancing_cost: float = 0.1,
    screening_cost: float = 0.001,
) -> Problem:
    """Where and when should a country distance, and where should it screen its commuters?

    An SIR model in which people keep their homes; `trajectory["I"]` has shape (days, places). The residents of place i
    spend a share m_ij of their time in place j. Distancing f_j prevents that fraction of the contacts made in j, and
    screening s_i keeps that fraction of i's infected at home:

        infected present in j = sum_i m_ij (1 - s_i) I_i + s_j I_j
        force on residents of i = sum_j m_ij beta (1 - f_j) (infected present in j) / (people present in j)
        newly infected = S_i (1 - exp(-force))

    A plan's columns are f in each place, and then s in each place. A day costs the infected, plus each place's
    population times (distancing_cost f^2 + screening_cost s^2), all per head of the whole population. The last day
    costs the infected per head.

    Args:
        network: From `epilib.read_network`, or from a model of flows in `epilib.networks`.
        infected: The people infected on day 0, by place. Everybody else is susceptible.
        days: The number of states, the initial one included.
        hold: For how many days each decision holds.
        beta: The infectious contacts that a person has in a day.
        recovery: The fraction of the infected who recover each day.
        time_away: The share of a commuter's time that is spent at the place of work.
        max_distancing, max_screening: The upper bounds of f and s.
        distancing_cost, screening_cost: Their weights, in days of illness for each resident and day.

    Example:
        >>> from epilib import Network
        >>> towns = Network(["x", "y"], [1500, 1000], [[0, 90], [60, 0]])
        >>> commuting(towns, {"x": 10}).simulate()["I"].argmax(axis=0).tolist()
        [22, 27]
    """
    from scipy import sparse  # slow to import

    if not all(hasattr(network, part) for part in ("places", "population", "workers")):
        raise TypeError(f"network must be an epilib.Network, as read_network gives, not {type(network).__name__}")
    population = np.asarray(network.population, dtype=float)
    if not population.any():
        raise ValueError("the network has no people in it")
    ill = _first_cases(network, infected)

    commuters = sparse.triu(network.workers, 1) + sparse.tril(network.workers, -1)
    per_resident = checks.fraction("time_away", time_away) / np.where(population > 0, population, 1)
    away = sparse.diags_array(per_resident) @ commuters
    time_shares = away + sparse.diags_array(1 - away.sum(axis=1))
    present = time_shares.T @ population
    everywhere = np.ones(len(population))
    return Problem(
        step,
        running_cost,
        final_cost,
        initial={"S": population - ill, "I": ill, "R": 0 * ill},
        controls={
            "distancing": (0.0, everywhere * checks.fraction("max_distancing", max_distancing)),
            "screening": (0.0, everywhere * checks.fraction("max_screening", max_screening)),
        },
        params={
            "beta": checks.number("beta", beta, 0),
            "recovery": checks.fraction("recovery", recovery),
            "time_shares": time_shares,
            "present": np.where(present > 0, present, 1),  # nobody is infected where there is nobody
            "population": population,
            "everybody": population.sum(),
            "distancing_cost": checks.number("distancing_cost", distancing_cost, 0),
            "screening_cost": checks.number("screening_cost", screening_cost, 0),
        },
        days=days,
        hold=hold,
        compartments=("S", "I"),  # R only gains people, so the search need not follow it
        labels=network.places,
    )


def _first_cases(network: "Network", infected: Mapping[str, float]) -> Array:
    if not hasattr(infected, "items"):
        raise ValueError(f'infected must be a dictionary such as {{"{network.places[0]}": 10}}, not {infected!r:.80}')
    positions = {place: k for k, place in enumerate(network.places)}
    ill = np.zeros(len(positions))
    for place, count in infected.items():
        k = positions[checks.one_of("place", str(place), positions)]
        ill[k] = checks.number(f"the number infected in {place}", count, 0, network.population[k])
    return ill
